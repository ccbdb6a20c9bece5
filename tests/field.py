"""A small plan of cameras, and what a field team may do to its file."""

import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
from shapely import box

from tests.maps import layer, points, square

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


def edited(source, target, edit):
    """A copy whose nodes GDAL has written again, as a field app does. `edit` gives their new frame."""
    sensors = edit(gpd.read_file(source, layer="sensors"))
    sensors.to_file(shutil.copy(source, target), layer="sensors", VERSION="1.2")
    return target


def with_sql(source, target, statement):
    with closing(sqlite3.connect(shutil.copy(source, target))) as database:
        database.executescript(statement)
    return target
