"""`gateways` beside an integer program on the same predictions, and on a whole city beside its plain plan."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import wsnplan
from benchmarks.runs import job_on, name_of, run_command
from benchmarks.set_cover import cheapest_cover, losses
from benchmarks.tables import print_table
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.geometry.points import random_points
from wsnplan.gis.port import Crs

_ROOF, _MAST, _DEVICE = 12, 3, 1.5  # metres
_BEARABLE = {"zigbee": 95, "lorawan-eu868": 120}  # dB; LoRaWAN gets a fade margin of 30 dB, as for indoor meters
_CASES = ("zigbee", 300, 150), ("lorawan-eu868", 2000, 400)  # the radio, the devices and the most roofs
_CITY_HECTARES = 500


def drawn(site: Path, devices: int, roofs: int) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Random points on the open ground, and random buildings."""
    boundary, rng = gpd.read_file(site, layer="boundary"), np.random.default_rng(0)
    crs = boundary.estimate_utm_crs()
    outline, buildings = boundary.to_crs(crs).union_all(), gpd.read_file(site, layer="buildings").to_crs(crs)
    shapes = buildings.geometry.force_2d().make_valid()
    xy = random_points(outline.difference(shapes.buffer(0.5).union_all()), devices, rng)
    shapes = shapes[shapes.within(outline) & (shapes.buffer(-1).area > 0)]
    chosen = shapes.iloc[np.sort(rng.permutation(len(shapes))[:roofs])]
    return gpd.GeoDataFrame(geometry=shapely.points(xy), crs=crs), gpd.GeoDataFrame(geometry=chosen.values)


def is_city(site: Path) -> bool:
    boundary = gpd.read_file(site, layer="boundary")
    return bool(boundary.to_crs(boundary.estimate_utm_crs()).area.sum() > 1e4 * _CITY_HECTARES)


def report(sites: Sequence[Path]) -> None:
    head = ["Site", "Radio", "Devices", "Roofs", "K", "Gateways", "Integer program", "Over", "Processor seconds"]
    print_table("Gateways that serve every device that can be served", head, _beside_the_program(sites))


def _beside_the_program(sites: Sequence[Path]) -> Iterator[list[object]]:
    for site, (radio, count, most) in itertools.product([site for site in sites if not is_city(site)], _CASES):
        devices, roofs = drawn(site, count, most)
        masts = gpd.GeoDataFrame(geometry=roofs.buffer(-1).representative_point())
        common: dict[str, Any] = {"buildings": f"{site}:buildings", "default_height": _ROOF, "radio": radio}
        hears = losses(masts, devices, _ROOF + _MAST, _DEVICE, **common) <= _BEARABLE[radio]
        common |= {"gateway_height": _MAST, "mount_height": _DEVICE, "fade_margin": 10 if radio == "zigbee" else 30}
        for times in 1, 2:
            can = hears.sum(axis=0) >= times
            least, bound = cheapest_cover(hears[:, can], times)
            started = time.process_time()
            plan = wsnplan.gateways(
                f"{site}:boundary", target=devices[can], candidates=masts, k_coverage=times, coverage=1, **common
            )
            found = plan.summary["sinks"] if plan.summary["goal_met"] else math.inf
            proven = f"{least:g}" + ("" if math.ceil(bound) == least else f" (at least {math.ceil(bound)})")
            figures = [found, proven, f"{found / least - 1:+.1%}", f"{time.process_time() - started:.0f}"]
            yield [name_of(site), radio, f"{can.sum():,}", len(masts), times, *figures]


def report_city(sites: Sequence[Path], folder: Path) -> None:
    rows = []
    for site in filter(is_city, sites):
        plain, given = job_on(site, ["buildings"]), folder / f"{name_of(site)}-given.gpkg"
        for name, layer in zip(("devices", "roofs"), drawn(site, 10_000, 2_000), strict=True):
            layer.to_file(given, layer=name)
        job = {key: value for key, value in plain.items() if not key.endswith("_range")}
        job |= {"target": f"{given}:devices", "candidates": f"{given}:roofs", "radio": "lorawan-eu868"}
        job |= {"gateway_height": _MAST, "mount_height": _DEVICE}
        for command, options in ("gateways", job), ("plan", plain):
            run = run_command(options, folder / f"{name_of(site)}-{command}.gpkg", command=command)
            counts = [f"{run.summary[key]:,}" for key in ("devices", "sinks")]
            used = f"{run.processor_seconds:.0f}", f"{run.megabytes:.0f}"
            rows.append([name_of(site), f"`{command}`", *counts, f"{run.summary['coverage']:.2%}", *used])
    head = ["Site", "Command", "Devices", "Gateways", "Coverage", "Processor seconds", "Peak MB"]
    print_table("Gateways for a city, beside its plain plan", head, rows)


def report_hills(folder: Path) -> None:
    """One site of 150 m and a catalogue of three gateways, on flat ground and over banks of up to 20 m."""
    x, y = np.meshgrid(*[np.arange(-100, 101, 2)] * 2)
    heights = 50 + 7 * np.sin(x / 13) * np.cos(y / 19) + 4 * np.sin((x + y) / 11)
    crs, transform = Crs("EPSG:32635", "EPSG:32635"), (499_899.0, 2.0, 0.0, 6_670_101.0, 0.0, -2.0)
    GeopandasGis().write_raster(folder / "banks.tif", {"elevation": heights}, transform, crs)
    site = gpd.GeoSeries([shapely.box(499_925, 6_669_925, 500_075, 6_670_075)], crs=crs.name)
    models = {"model": ["A", "B", "C"], "cost": [100, 180, 300], "tx_power": [0, 5, 10], "antenna_gain": [0, 3, 6]}
    job: dict[str, Any] = {"catalog": pd.DataFrame({**models, "mount_height": [3, 6, 10]}), "radio": "zigbee"}
    rows = []
    for ground, dem in ("Flat", None), ("Banks", folder / "banks.tif"):
        started = time.process_time()
        summary = wsnplan.gateways(site, dem=dem, mount_height=1, effort="quick", **job).summary
        rows.append([ground, summary["sinks"], summary["cost"], f"{time.process_time() - started:.1f}"])
    print_table("Gateways over an elevation model", ["Ground", "Gateways", "Cost", "Processor seconds"], rows)
