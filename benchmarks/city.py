"""A whole city as one network, how time grows with a site's size, and a vast lattice."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import geopandas as gpd
import shapely
from scipy.optimize import brentq

from benchmarks.fields import open_square
from benchmarks.runs import RADIO_M, SENSING_M, Run, job_on, name_of, run_command
from benchmarks.tables import print_table

SHARES = (0.1, 0.3)  # of the city's area
LATTICES = (10_000, 100_000)  # nodes
COSTS = ["Devices", "Sinks", "CPU seconds", "Peak MB", "ms a device"]


def _each(run: Run) -> float:
    return 1000 * run.processor_seconds / int(run.summary["devices"])


def _costs(run: Run) -> list[object]:
    devices = f"{run.summary['devices']:,}" + ("" if run.summary["goal_met"] else " (short of the goal)")
    return [devices, run.summary["sinks"], f"{run.processor_seconds:.0f}", f"{run.megabytes:,.0f}", f"{_each(run):.3g}"]


def _boundary(site: Path) -> gpd.GeoSeries:
    boundary = gpd.read_file(site, layer="boundary")
    return boundary.to_crs(boundary.estimate_utm_crs()).dissolve().geometry


def _middle(boundary: gpd.GeoSeries, share: float) -> gpd.GeoSeries:
    """The part in a square around its middle that has this share of its area."""
    whole = boundary.iloc[0]

    def part(half: float) -> shapely.Geometry:
        return whole.intersection(whole.centroid.buffer(half, cap_style="square"))

    half = brentq(lambda half: part(half).area - share * whole.area, 0, whole.envelope.length)
    return gpd.GeoSeries([part(half)], crs=boundary.crs)


def _beside(town: Path, city: Path, folder: Path) -> Iterator[list[object]]:
    for layers, kinds in (("buildings", [["buildings"]]), ("all", [])):
        runs = []
        for site in (town, city):
            output = folder / f"{name_of(site)}_{layers}.gpkg"
            runs.append(run := run_command(job_on(site, *kinds), output))
            yield [name_of(site), layers, *_costs(run), f"{_each(run) / _each(runs[0]):.2f}"]


def _growing(city: Path, folder: Path) -> Iterator[list[object]]:
    boundary = _boundary(city)
    for share in (*SHARES, 1):
        part = _middle(boundary, share) if share < 1 else boundary
        part.to_file(outline := folder / f"{name_of(city)}_{share:g}.geojson")
        job = {**job_on(city, ["buildings"]), "boundary": str(outline), "effort": "quick"}
        yield [f"{part.area.sum() / 1e4:.0f}", *_costs(run_command(job, outline.with_suffix(".gpkg")))]


def _lattices(folder: Path) -> Iterator[list[object]]:
    for nodes in LATTICES:
        open_square(math.sqrt(2 * nodes) * SENSING_M).to_file(field := folder / f"lattice_{nodes}.geojson")
        job = {"boundary": str(field), "method": "ldm", "sensing_range": SENSING_M, "radio_range": RADIO_M}
        run = run_command(job, output := field.with_suffix(".gpkg"))
        yield [*_costs(run), run.summary["max_hops"], f"{output.stat().st_size / 1e6:,.0f}"]
        output.unlink()


def _by_size(sites: Sequence[Path]) -> list[Path]:
    return sorted(sites, key=lambda site: _boundary(site).area.sum())


def report(sites: Sequence[Path], folder: Path) -> None:
    """The largest site beside the next largest."""
    town, city = _by_size([sites[0], *sites])[-2:]
    print_table(
        "One run of the whole command",
        ["Site", "Layers", *COSTS, f"Against {name_of(town)}"],
        _beside(town, city, folder),
    )


def report_growth(sites: Sequence[Path], folder: Path) -> None:
    city = _by_size(sites)[-1]
    print_table(f"Ever more of {name_of(city)}: buildings only, quick", ["Hectares", *COSTS], _growing(city, folder))


def report_lattice(folder: Path) -> None:
    print_table(
        "LDM on an open square: the whole command, with routing and the plan file",
        [*COSTS, "Most hops", "File MB"],
        _lattices(folder),
    )
