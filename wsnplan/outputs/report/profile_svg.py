"""A profile as SVG, for the report and for QGIS."""

import math

import numpy as np
import shapely

from wsnplan.geometry.arrays import Floats
from wsnplan.outputs.profile.side_view import COLOURS, Profile
from wsnplan.outputs.report.markup import Html, tag

WIDTH, HEIGHT = 1500, 520
LEFT, RIGHT, TOP, BOTTOM = 90, 1480, 50, 470


def profile_svg(profile: Profile, **attributes: object) -> Html:
    low, high = profile.elevations

    def y_of(z: Floats | float) -> Floats:
        return np.asarray(BOTTOM - (BOTTOM - TOP) * (np.minimum(z, high) - low) / (high - low))

    def steps(share: Floats, z: Floats) -> str:
        line = shapely.simplify(
            shapely.linestrings(LEFT + (RIGHT - LEFT) * share, y_of(z)), 0.7, preserve_topology=False
        )
        return " ".join(map(str, np.rint(shapely.get_coordinates(line)).astype(int).ravel().tolist()))

    def below(z: Floats, colour: str) -> Html:
        return tag("path", d=f"M{steps(profile.share, z)}V{BOTTOM}H{LEFT}z", fill=colour)

    (start, end), (unit, metres) = profile.ends, ("km", 1000) if profile.length >= 1000 else ("m", 1)
    levels, marks = _ticks(low, high, 4), _ticks(0, max(profile.length, 1) / metres, 6)
    rows = [round(float(y_of(level))) for level in levels]
    columns = [round(LEFT + (RIGHT - LEFT) * mark * metres / max(profile.length, 1)) for mark in marks]
    mast_feet_and_tops = np.rint(y_of(np.array([start.ground, start.z, end.z, end.ground]))).astype(int).tolist()
    return tag(
        "svg",
        tag("path", d="".join(f"M{LEFT} {y}H{RIGHT}" for y in rows), stroke="#dde1e7", stroke_width=2),
        [
            below(profile.ground + cover, COLOURS[kind])
            for kind, cover in reversed([*profile.covers.items()])
            if cover.any()
        ],
        below(profile.ground, COLOURS["ground"]),
        bool(profile.wavelength)
        and tag("path", d=f"M{steps(*profile.zone)}z", fill=COLOURS["zone"], fill_opacity=0.22),
        tag(
            "path",
            d=f"M{LEFT} {{}}V{{}}L{RIGHT} {{}}V{{}}".format(*mast_feet_and_tops),
            fill="none",
            stroke=COLOURS["line"],
            stroke_width=3,
        ),
        tag(
            "g",
            (tag("text", f"{level:g} m", x=LEFT - 8, y=y + 7) for level, y in zip(levels, rows, strict=True)),
            (tag("text", f"{mark:g} {unit}", x=x + 18, y=BOTTOM + 30) for mark, x in zip(marks, columns, strict=True)),
            tag("text", f"{start.name}, mast {start.mast:g} m", x=LEFT, y=TOP - 18, text_anchor="start"),
            tag("text", f"{end.name}, mast {end.mast:g} m", x=RIGHT, y=TOP - 18),
            font_size=22,
            text_anchor="end",
        ),
        viewBox=f"0 0 {WIDTH} {HEIGHT}",
        **attributes,
    )


def _ticks(low: float, high: float, count: int) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / count))
    step = next(base * power for base in (1, 2, 5, 10) if base * power * count >= high - low)
    return [number * step for number in range(math.ceil(low / step), math.floor(high / step) + 1)]
