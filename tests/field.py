"""A small plan of cameras, and what a field team may do to its file."""

import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
from shapely import box

import wsnplan
from tests.maps import RANGES, layer, points, square

# Far from its grid's central meridian, so that grid north is over 5° from true north.
SITE = {
    "boundary": layer(square(60)).set_crs(3067, allow_override=True).translate(-330_000, 0),
    "buildings": layer(box(-20, -10, 15, 20)).set_crs(3067, allow_override=True).translate(-330_000, 0),
    "sensing_range": 30,
    "radio_range": 45,
    "fov": 150,
    "crs": "EPSG:3067",
}
TEXTS = [
    '<img src=x onerror="document.title=1">&amp;',
    "</script><script>document.title=2</script>]]>",
    '=HYPERLINK("x";"y"),1',
    "@SUM(1+1)",
    "-2+3",
    "街灯 عمود Töölö 📡 $[name] {{x}}",
    "two\nlines; it's",
]


def nodes_with(texts):
    return points(*((9 * n, 0) for n in range(len(texts))), name=texts, notes=texts, model=texts, status=texts)


# With a tolerance of 1 m, the link to Far is too long, and the one to Narrow holds only with its own.
CREW_NODES = points(
    (0, 0),
    (40, 0),
    (0, 58.7),
    (-59.5, 0),
    (0, -40),
    (30, 30),
    name=["Gate", "Usual", "Narrow", "Far", "Fence", "Pole"],
    role=["sink", *["sensor"] * 5],
)
CREW_COLUMNS = {
    "tolerance_m": [None, None, 0.259, None, None, 0],
    "tight": [False, False, True, False, False, False],
    "tolerance_axis": [None, None, None, None, 250, None],
}
PLACEMENTS = {
    "Gate": "within 1 m",
    "Usual": "within 1 m",
    "Narrow": "within 0.25 m",
    "Far": "within 1 m",
    "Fence": "within 1 m along its line (70°)",
    "Pole": "exactly here",
}


def save_crew_plan(path):
    """Save a plan with a node of each kind of tolerance."""
    wsnplan.evaluate(layer(square(80)), CREW_NODES.assign(**CREW_COLUMNS), **RANGES, tolerance=1).save(path)
    return path


def save_old_plan(path):
    """Save the same nodes as release 0.1.0 did. The fingerprint is the one that it gave them."""
    wsnplan.evaluate(layer(square(80)), CREW_NODES, **RANGES).save(draft := path.with_name("draft.gpkg"))
    summary = "json_remove(json, '$.options.tolerance', '$.tight_nodes', '$.nodes_at_risk')"
    return with_sql(
        draft,
        path,
        "ALTER TABLE sensors DROP COLUMN tolerance_m; ALTER TABLE sensors DROP COLUMN tight;"
        f"UPDATE summary SET json = json_set({summary}, '$.fingerprint', 'cde4ae64c9fc9d8c')",
    )


def edited(source, target, edit):
    """A copy whose nodes GDAL has written again, as a field app does. `edit` gives their new frame."""
    sensors = edit(gpd.read_file(source, layer="sensors"))
    sensors.to_file(shutil.copy(source, target), layer="sensors", VERSION="1.2")
    return target


def with_sql(source, target, statement):
    with closing(sqlite3.connect(shutil.copy(source, target))) as database:
        database.executescript(statement)
    return target
