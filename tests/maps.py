"""Small maps for tests. Shapes are drawn around (0, 0) and set down on a UTM zone's central meridian."""

import geopandas as gpd
import numpy as np
import shapely
from shapely import affinity

from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.bundled import SAMPLE
from wsnplan.options import parse_settings
from wsnplan.pipeline import problem_for as prepared
from wsnplan.progress import SILENT

CRS = "EPSG:32635"
ORIGIN = np.array([500_000.0, 6_670_000.0])
SAMPLE_LAYERS = {name: f"{SAMPLE}:{name}" for name in ("buildings", "trees", "roads", "water")}
RANGES = {"sensing_range": 30, "radio_range": 60}


def placed(shape):
    return None if shape is None else affinity.translate(shape, *ORIGIN)


def layer(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[placed(shape) for shape in shapes], crs=CRS)


def points(*xy, **columns):
    return layer(*map(shapely.Point, xy), **columns)


def square(half):
    return shapely.box(-half, -half, half, half)


def local(frame):
    return frame.get_coordinates().to_numpy() - ORIGIN


def problem_for(boundary, **options):
    return prepared(GeopandasGis(), parse_settings("plan", {"boundary": boundary, **options}), SILENT)


def random_town(seed, size=220):
    """A ragged boundary with turned houses that may overlap, a courtyard, trees, a road and a pond."""
    rng = np.random.default_rng(seed)
    turns = np.linspace(0, 2 * np.pi, 10)[:-1] + rng.uniform(0, 0.5, 9)
    outline = rng.uniform(0.3, 0.6, (9, 1)) * size * np.column_stack([np.cos(turns), np.sin(turns)])

    def somewhere(shape):
        return affinity.translate(affinity.rotate(shape, rng.uniform(0, 180)), *rng.uniform(-size / 2, size / 2, 2))

    houses = [somewhere(shapely.box(0, 0, *rng.uniform(6, 40, 2))) for _ in range(16)]
    return {
        "boundary": layer(shapely.Polygon(outline)),
        "buildings": layer(*houses, somewhere(square(18).difference(square(9)))),
        "trees": points(*rng.uniform(-size / 2, size / 2, (25, 2))),
        "roads": layer(somewhere(shapely.LineString([(-size, 0), (0, 10), (size, -20)]))),
        "water": layer(somewhere(shapely.Point(0, 0).buffer(15))),
    }
