"""The path loss against measured links, beside the textbook models, and how long predictions take."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from benchmarks.measured_sets import MeasuredSet, measured_sets, rms
from benchmarks.path_loss_fit import joining_constants, left_out, with_errors
from benchmarks.runs import job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan.geometry.arrays import Floats
from wsnplan.radio.calibration import calibrated
from wsnplan.radio.constants import SHIPPED, Constants
from wsnplan.radio.propagation import free_space, hata_open_gain, hata_urban

READINGS, DRAWS, LINKS = 30, 40, 100_000
_BOUND = ndtri(0.9)  # standard deviations
_CHANCES = (0, 0.5, 0.8, 0.95, 1)  # the edges of the classes in which stated chances are judged


def _hata(each: MeasuredSet) -> Floats:
    """The urban form in a town and the open form elsewhere, and never under free space."""
    paths, megahertz, model = each.readings.paths, each.readings.megahertz, each.model
    is_town = (model.environment.town if model.environment else paths.town.mean()) > 0.5
    valid_heights = np.clip(each.heights.max(axis=1), 30, 200), np.clip(each.heights.min(axis=1), 1, 10)
    urban = hata_urban(paths.distance, megahertz, *valid_heights)
    hata = urban if is_town else urban - hata_open_gain(megahertz)
    return np.asarray(np.maximum(hata, free_space(paths.distance, megahertz)))


def _figures(each: MeasuredSet, unseen: Constants) -> list[float]:
    errors, shipped = each.errors(unseen), each.errors(SHIPPED)
    sigma = each.predictor(SHIPPED).sigma(each.readings.paths)
    hata, bias = each.levelled(each.readings.loss - _hata(each)), errors.mean() if each.has_power else np.nan
    return [rms(hata), rms(errors), bias, rms(shipped), rms(sigma), 100 * np.mean(shipped > _BOUND * sigma)]


def _as_shipped(sets: Sequence[MeasuredSet], unseen: Sequence[Constants]) -> Iterator[list[object]]:
    figures = np.array([_figures(*both) for both in zip(sets, unseen, strict=True)])
    for name, row in zip([*(each.name for each in sets), "Mean"], [*figures, figures.mean(axis=0)], strict=True):
        yield [name, *("" if np.isnan(figure) else f"{figure:.1f}" for figure in row)]


def _draw(each: MeasuredSet, rng: np.random.Generator) -> list[float]:
    """The errors of a line in log distance and of our fit, the error that we state, and the share below our bound."""
    lines, errors, sigmas = [], [], []
    for rows in each.groups:
        given, rest = map(each.readings.take, np.split(rng.permutation(rows), [READINGS]))
        fit, line = calibrated(each.model, given), np.polyfit(np.log10(given.paths.distance), given.loss, 1)
        lines.append(rest.loss - np.polyval(line, np.log10(rest.paths.distance)))
        errors.append(fit.errors(rest))
        sigmas.append(fit.sigma(rest.paths))
    straight, error, sigma = map(np.concatenate, (lines, errors, sigmas))
    return [rms(straight), rms(error), rms(sigma), float(np.mean(error > _BOUND * sigma))]


def _calibrated(each: MeasuredSet) -> list[object]:
    rng = np.random.default_rng(0)
    draws = np.array([_draw(each, rng) for _ in range(DRAWS)])
    (line, error, sigma, below), worst = np.median(draws, axis=0), draws[:, 1].max()
    return [each.name, *(f"{db:.2f}" for db in (line, error, worst, sigma)), f"{below:.1%}"]


def _stated_chances(each: MeasuredSet, *, uses_lost: bool) -> tuple[Floats, Floats]:
    """The chances of the packets that a fit has not seen, and whether each arrived."""
    rng, readings, chances, arrived = np.random.default_rng(0), each.readings, [], []
    for rows in each.groups * DRAWS:
        given, rest = map(readings.take, np.split(rng.permutation(rows), [2 * READINGS]))
        fit = calibrated(each.model, given if uses_lost else given.take(~given.is_lost))
        bearable = np.median(readings.loss[rows][readings.is_lost[rows]])  # the loss at the receiver's limit
        chances.append(ndtr((bearable - fit.loss(rest.paths, rest.megahertz)) / fit.sigma(rest.paths)))
        arrived.append(~rest.is_lost)
    return np.concatenate(chances), np.concatenate(arrived)


def _with_lost(each: MeasuredSet) -> Iterator[list[object]]:
    for uses_lost in (False, True):
        chance, arrived = _stated_chances(each, uses_lost=uses_lost)
        kind = np.digitize(chance, _CHANCES[1:-1])
        classes = [kind == number for number in range(len(_CHANCES) - 1)] + [kind >= 0]
        shares = [f"{chance[rows].mean():.0%} / {arrived[rows].mean():.0%}" if rows.any() else "" for rows in classes]
        yield [each.name, "yes" if uses_lost else "no", *shares, f"{np.mean((chance - arrived) ** 2):.4f}"]


def report(measurements: Path | None) -> None:
    if measurements is None:
        print("\nGive MEASUREMENTS, a folder of measured sets.")
        return
    sets = measured_sets(measurements)
    unseen = left_out(sets)
    fitted = asdict(with_errors(joining_constants(sets), sets, unseen))
    print_table(
        "The constants",
        ["Constant", "Fitted to these sets", "Shipped"],
        ([name, f"{fitted[name]:.2f}", shipped] for name, shipped in asdict(SHIPPED).items()),
    )
    print_table(
        "Root-mean-square errors in dB: fitted to the other sets, and as shipped",
        ["Set", "Hata", "Left out", "Its bias", "As shipped", "Stated error", "Below its 90 % bound (%)"],
        _as_shipped(sets, unseen),
    )
    print_table(
        f"Calibrated with {READINGS} readings and tested on the others: medians of {DRAWS} draws",
        ["Set", "A line in log distance", "wsnplan", "Worst draw", "Stated error", "Below its 90 % bound"],
        (_calibrated(each) for each in sets if min(map(len, each.groups)) > 1.5 * READINGS),
    )
    print_table(
        f"Calibrated with {2 * READINGS} packets: the stated chance of the others / the share of them that arrived",
        ["Set", "Uses lost packets", *(f"Up to {edge:.0%}" for edge in _CHANCES[1:]), "All", "Brier score"],
        (row for path in sorted(measurements.glob("*/with_lost.csv")) for row in _with_lost(MeasuredSet(path))),
    )


def _timed(site: Path, folder: Path) -> Iterator[list[object]]:
    job, rng = job_on(site, ["buildings"]), np.random.default_rng(0)
    boundary = gpd.read_file(site, layer="boundary").dissolve().to_crs(4326)
    ends = rng.permutation(boundary.sample_points(2 * LINKS, rng=rng).get_coordinates().to_numpy())
    links = pd.DataFrame(ends.reshape(-1, 4), columns=["tx_lon", "tx_lat", "rx_lon", "rx_lat"])
    links.round(7).to_csv(table := folder / f"{name_of(site)}_pairs.csv", index=False)
    predictions = {"table": str(table), "buildings": job["buildings"], "radio": "lorawan-eu868"}
    for name, run in (
        ("its plain plan", run_command(job, folder / f"{name_of(site)}_plain.gpkg")),
        (f"{LINKS:,} links", run_command(predictions, folder / f"{name_of(site)}_links.csv", command="links")),
    ):
        yield [name_of(site), name, f"{run.processor_seconds:.1f}", f"{run.megabytes:.0f}"]


def report_speed(sites: list[Path], folder: Path) -> None:
    print_table(
        "Links between random points of the site, with buildings only: the whole command",
        ["Site", "Job", "CPU seconds", "Peak MB"],
        (row for site in sites for row in _timed(site, folder)),
    )
