"""The path loss against measured links, beside the textbook models, and how long predictions take.

A set is a folder with a table `links.csv`, and perhaps a site `site.gpkg` and an elevation model `dem.tif`. Where the
table has no transmit power, the mean error of each of its `group`s is removed.
"""

from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist

import geopandas as gpd
import numpy as np
import pandas as pd

from benchmarks.runs import job_on, name_of, run_command
from benchmarks.tables import print_table
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.geometry.arrays import Floats, Ints, as_complex
from wsnplan.inputs.given_links import read_links
from wsnplan.inputs.link_budget import MappedLinks
from wsnplan.options import parse_settings
from wsnplan.progress import SILENT
from wsnplan.radio.calibration import Calibration, calibrated
from wsnplan.radio.landscape import Paths
from wsnplan.radio.propagation import free_space, hata_urban

READINGS, DRAWS, LINKS = 30, 200, 100_000
_BOUND = NormalDist().inv_cdf(0.9)  # standard deviations


class _Set:
    def __init__(self, folder: Path, *, is_level: bool = False) -> None:
        self.name, self.table = (
            folder.name + " without its elevation model" * is_level,
            pd.read_csv(folder / "links.csv"),
        )
        self.has_power = "tx_power_dbm" in self.table
        options: dict[str, object] = {"table": folder / "links.csv", "tx_power": 14}
        if (site := folder / "site.gpkg").exists():
            options |= {"buildings": f"{site}:buildings", "height_field": "height"}
        if (dem := folder / "dem.tif").exists() and not is_level:
            options["dem"] = dem
        gis, settings = GeopandasGis(), parse_settings("links", options)
        links = read_links(gis, settings, "table")
        self.mapped, self.measured = MappedLinks(gis, settings, links, SILENT), links.radiated - links.rssi
        by_group = "group" in self.table and not self.has_power
        self.groups = list(self.table.groupby("group").indices.values()) if by_group else [np.arange(len(self.table))]

    def errors(self, loss: Floats) -> Floats:
        """How much weaker each reading is than predicted."""
        errors = self.measured - loss
        for rows in () if self.has_power else self.groups:
            errors[rows] -= errors[rows].mean()
        return errors

    def paths(self, rows: Ints) -> tuple[Paths, Floats]:
        return Paths(*(column[rows] for column in self.mapped.paths)), self.mapped.megahertz[rows]


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _as_shipped(each: _Set) -> list[object]:
    paths, megahertz, shipped = each.mapped.paths, each.mapped.megahertz, Calibration()
    low, high = np.sort(each.table[["tx_height", "rx_height"]].to_numpy(), axis=1).T
    baselines = free_space(paths.distance, megahertz), hata_urban(paths.distance, megahertz, high, low)
    errors = each.errors(shipped.loss(paths, megahertz))
    return [
        each.name,
        f"{len(errors):,}",
        *(f"{_rms(each.errors(loss)):.1f}" for loss in baselines),
        f"{_rms(errors):.1f}",
        f"{errors.mean():+.1f}" if each.has_power else "",
        f"{np.mean(errors > _BOUND * shipped.sigma_db):.1%}",
    ]


def _draw(each: _Set, rng: np.random.Generator) -> list[float]:
    """The errors of a line in log distance and of our fit, the error that we state, and the share below our bound."""
    lines, errors, sigmas = [], [], []
    decades, mapped = np.log10(each.mapped.paths.distance), each.mapped
    for rows in each.groups:
        given, rest = np.split(rng.permutation(rows), [READINGS])
        ends = as_complex(mapped.starts[given]), as_complex(mapped.ends[given])
        fit = calibrated(*each.paths(given), each.measured[given], *ends)
        line = np.polyfit(decades[given], each.measured[given], 1)
        lines.append(each.measured[rest] - np.polyval(line, decades[rest]))
        errors.append(each.measured[rest] - fit.loss(*each.paths(rest)))
        sigmas.append(np.full(len(rest), fit.sigma_db))
    line, error, sigma = map(np.concatenate, (lines, errors, sigmas))
    return [_rms(line), _rms(error), _rms(sigma), float(np.mean(error > _BOUND * sigma))]


def _calibrated(each: _Set) -> list[object]:
    rng = np.random.default_rng(0)
    draws = np.array([_draw(each, rng) for _ in range(DRAWS)])
    (line, error, sigma, below), worst = np.median(draws, axis=0), draws[:, 1].max()
    return [each.name, *(f"{db:.2f}" for db in (line, error, worst, worst / error, sigma)), f"{below:.1%}"]


def report(measurements: Path | None) -> None:
    if measurements is None:
        print("\nGive MEASUREMENTS, a folder of measured sets.")
        return
    sets = [_Set(table.parent) for table in sorted(measurements.glob("*/links.csv"))]
    sets += [_Set(model.parent, is_level=True) for model in sorted(measurements.glob("*/dem.tif"))]
    print_table(
        "As shipped: root-mean-square errors in dB",
        ["Set", "Readings", "Free space", "Okumura-Hata", "wsnplan", "Its bias", "Below its 90 % bound"],
        map(_as_shipped, sets),
    )
    print_table(
        f"Fitted to {READINGS} readings and tested on the others: medians of {DRAWS} draws",
        ["Set", "A line in log distance", "wsnplan", "Worst draw", "Ratio", "Stated error", "Below its 90 % bound"],
        map(_calibrated, sets),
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
