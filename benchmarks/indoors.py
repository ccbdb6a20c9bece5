"""Walls against measured links, and gateways for meters indoors and under the ground."""

import itertools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import wsnplan
from benchmarks.gateways import drawn, is_city
from benchmarks.runs import name_of, run_command
from benchmarks.set_cover import cheapest_cover
from benchmarks.tables import print_table
from wsnplan.geometry.points import random_points

_LANE = 5.0  # metres between the strips on which the measured links are laid out
_RADIO = {"radio": "lorawan-eu868", "gateway_height": 3, "mount_height": 1.5, "default_height": 12}
_BEARABLE = 140  # dB: 14 dBm, a sensitivity of -136 dBm and a fade margin of 10 dB


def report_walls(measurements: Path | None) -> None:
    """Each link is laid out on a strip of its own, across as many walls as were counted on its path."""
    rows, tables = [], sorted(measurements.glob("*/links.csv")) if measurements else []
    for path in (path for path in tables if "brick_walls" in pd.read_csv(path, nrows=0)):
        links, walls = _laid_out(pd.read_csv(path))
        for model, field in ("With `--wall-loss`", "material"), ("Without", None):
            errors = wsnplan.links(links, buildings=walls, wall_loss=field).predicted_dbm - links.rssi_dbm
            rows.append(
                [path.parent.name, model, len(errors), f"{np.sqrt(np.mean(errors**2)):.1f}", f"{errors.mean():+.1f}"]
            )
    print_table("Links inside buildings", ["Set", "Model", "Links", "Error (dB)", "Bias (dB)"], rows)


def _laid_out(table: pd.DataFrame) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    ends = [gpd.GeoSeries.from_xy(table[f"{end}_lon"], table[f"{end}_lat"], crs=4326) for end in ("tx", "rx")]
    crs = ends[0].estimate_utm_crs()
    starts = ends[0].to_crs(crs)
    lengths, (west, south) = starts.distance(ends[1].to_crs(crs)), starts.total_bounds[:2]
    lanes, shapes, materials = south + _LANE * np.arange(len(table)), [], []
    for y, length, count, of_brick in zip(lanes, lengths, table.walls.astype(int), table.brick_walls, strict=True):
        for wall in range(count):
            x = west + length * (wall + 0.5) / count
            shapes.append(shapely.box(x - 0.06, y - 1, x + 0.06, y + 1))
            materials.append("brick" if wall < of_brick else "drywall")
    for end, x in ("tx", west + 0 * lengths), ("rx", west + lengths):
        placed = gpd.GeoSeries.from_xy(x, lanes, crs=crs).to_crs(4326)
        table = table.assign(**{f"{end}_lon": placed.x, f"{end}_lat": placed.y})
    return table, gpd.GeoDataFrame({"material": materials}, geometry=shapes, crs=crs)


def _meters(site: Path, count: int, roofs: int) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """A fifth are in pits on open ground. Of the others, a quarter are indoors and the rest in basements."""
    (pits, chosen), rng = drawn(site, count // 5, roofs), np.random.default_rng(0)
    built = drawn(site, 1, 10**6)[1].buffer(-1).union_all()
    inside = shapely.points(random_points(built, count - len(pits), rng))
    places = ["pit"] * len(pits) + rng.choice(["indoor", "basement"], len(inside), p=[0.25, 0.75]).tolist()
    return gpd.GeoDataFrame({"place": places}, geometry=[*pits.geometry, *inside], crs=pits.crs), chosen


def report_small(sites: Sequence[Path]) -> None:
    head = ["Site", "Meters", "Roofs", "K", "Gateways", "Integer program", "Over"]
    print_table("Gateways for meters indoors, in basements and in pits", head, _beside_the_program(sites))


def _beside_the_program(sites: Sequence[Path]) -> Iterator[list[object]]:
    for site in itertools.filterfalse(is_city, sites):
        meters, roofs = _meters(site, 300, 100)
        masts = gpd.GeoDataFrame(geometry=roofs.buffer(-1).representative_point())
        job: dict[str, Any] = {"buildings": f"{site}:buildings", "entry_loss": "place", **_RADIO}
        tx, rx = (each.to_crs(4326).get_coordinates() for each in (meters, masts))
        pairs = rx.set_axis(["rx_lon", "rx_lat"], axis=1).merge(
            tx.set_axis(["tx_lon", "tx_lat"], axis=1).assign(place=meters.place), how="cross"
        )
        hears = wsnplan.links(pairs, **job).loss_db.to_numpy().reshape(len(masts), -1) <= _BEARABLE
        for times in 1, 2:
            can = hears.sum(axis=0) >= times
            least, _ = cheapest_cover(hears[:, can], times)
            given = {"target": meters[can], "candidates": masts, "k_coverage": times, "coverage": 1}
            summary = wsnplan.gateways(f"{site}:boundary", **given, **job).summary
            found = summary["sinks"] if summary["goal_met"] else math.inf
            yield [name_of(site), can.sum(), len(masts), times, found, f"{least:g}", f"{found / least - 1:+.1%}"]


def report_city(sites: Sequence[Path], folder: Path) -> None:
    rows = []
    for site in filter(is_city, sites):
        given = folder / f"{name_of(site)}-meters.gpkg"
        for name, layer in zip(("meters", "roofs"), _meters(site, 5_000, 2_000), strict=True):
            layer.to_file(given, layer=name)
        job = {"boundary": f"{site}:boundary", "buildings": f"{site}:buildings", "k_coverage": 2, "effort": "quick"}
        job |= {"target": f"{given}:meters", "candidates": f"{given}:roofs", "interval": 3600, **_RADIO}
        outdoors, mixed = (
            run_command({**job, "entry_loss": loss}, folder / f"{name_of(site)}-{loss}.gpkg", command="gateways")
            for loss in ("outdoor", "place")
        )
        for name, run in ("outdoors", outdoors), ("mixed", mixed):
            seconds = f"{run.processor_seconds:.0f} ({run.processor_seconds / outdoors.processor_seconds:.2f})"
            memory = f"{run.megabytes:.0f} ({run.megabytes / outdoors.megabytes:.2f})"
            rows.append([name_of(site), name, run.summary["sinks"], f"{run.summary['coverage']:.2%}", seconds, memory])
    head = ["Site", "Meters", "Gateways", "Coverage", "Processor seconds (ratio)", "Peak MB (ratio)"]
    print_table("5,000 meters, each heard by two gateways", head, rows)
