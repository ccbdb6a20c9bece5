"""A few small sites in one town, and ways to look at a batch's folder."""

import csv
import time
from pathlib import Path

import geopandas as gpd
from shapely import box

import wsnplan
from tests.maps import layer

JOB = {"buildings": "houses.shp", "sensing_range": 30, "radio_range": 60, "method": "ldm", "tolerance": 1.5}
NAMES = ["North", "=1+1", "../north", "Töölö 中", None, "CON"]
FILES = ["North", "1_1", "north_2", "Töölö_中", "site_5", "CON_site"]


def houses(*more):
    return layer(*(box(x + 20, 20, x + 45, 40) for x in range(0, 1800, 300)), box(75, 0, 85, 60), *more)


def write_district():
    sites = layer(*(box(300 * n, 0, 300 * n + 70 + 5 * n, 60) for n in range(len(NAMES))), label=NAMES)
    sites.to_crs(4326).to_file("sites.gpkg")
    houses().to_file("houses.shp")


def command(*more, **options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (JOB | options).items()]
    return ["batch", "sites.gpkg", "-o", "out", *flags, *more]


def table():
    with Path("out/summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def plans():
    return {path.name: (path.stat().st_mtime_ns, path.read_bytes()) for path in Path("out").glob("*.gpkg")}


def assert_as_if_alone(row, **options):
    site = gpd.read_file("sites.gpkg").iloc[[int(row["feature"]) - 1]]
    alone, found = wsnplan.plan(site, **JOB | options), wsnplan.load(f"out/{row['plan']}")
    for name in ("sensors", "footprints", "routes", "gaps", "site"):
        assert getattr(found, name).to_wkb().to_csv() == getattr(alone, name).to_wkb().to_csv()
    same = alone.summary.keys() - {"seconds", "options"}
    assert {key: found.summary[key] for key in same} == {key: alone.summary[key] for key in same}
    assert found.summary["options"] | {"boundary": None} == alone.summary["options"] | {"boundary": None}
    assert (int(row["devices"]), float(row["coverage"])) == (alone.summary["devices"], alone.summary["coverage"])
    assert (row["tolerance_m"], int(row["tight_nodes"])) == ("1.5", alone.summary["tight_nodes"])


def wait_for(look, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := look()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found
