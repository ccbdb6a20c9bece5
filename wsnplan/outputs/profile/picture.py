"""A profile as a picture."""

import textwrap
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wsnplan.outputs.profile.side_view import COLOURS, Profile

_LINE = 135  # characters


def save_profile(profile: Profile, path: Path) -> None:
    figure = Figure((11, 4.2))
    axes, (low, high) = figure.add_subplot(), profile.elevations
    unit, length = ("km", profile.length / 1000) if profile.length >= 1000 else ("m", profile.length)
    along = profile.share * length
    axes.fill_between(along, low, profile.ground, color=COLOURS["ground"], linewidth=0, label="Ground")
    for kind, cover in profile.covers.items():
        if cover.any():
            top = profile.ground + cover
            axes.fill_between(along, profile.ground, top, color=COLOURS[kind], linewidth=0, label=kind.capitalize())
    if profile.wavelength:
        share, z = profile.zone
        axes.fill(share * length, z, color=COLOURS["zone"], alpha=0.22, linewidth=0, label="First Fresnel zone")
    axes.plot([0, length], profile.line(np.array([0, 1])), color=COLOURS["line"], linewidth=1.2, label="Line")
    for end, at, side in zip(profile.ends, (0, length), ("left", "right"), strict=True):
        axes.plot([at, at], [end.ground, end.z], color=COLOURS["line"], linewidth=3, clip_on=False)
        label = f"{end.name}, mast {end.mast:g} m"
        axes.text(float(side == "right"), 1.01, label, ha=side, va="bottom", transform=axes.transAxes, parse_math=False)
    axes.set(xlim=(0, length or 1), ylim=(low, high), xlabel=f"Distance ({unit})", ylabel="Elevation (m)")
    axes.set_title(profile.title, loc="left", pad=22, fontweight="bold", parse_math=False)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    words = "\n".join(textwrap.fill(sentence, _LINE) for sentence in profile.sentences)
    axes.text(0, -0.17, words, va="top", transform=axes.transAxes, linespacing=1.5, parse_math=False)
    figure.savefig(path, dpi=150, bbox_inches="tight", pad_inches=0.2)
