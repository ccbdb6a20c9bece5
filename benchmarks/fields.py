"""The papers' fields and devices. Shapes are drawn in metres and set down on a UTM zone's central meridian."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry, Point, Polygon, affinity, box

RANGE_PAIRS = ((7, 5), (5, 5), (3.5, 5), (2, 5))  # Wang, Hu and Tseng's sensing and radio ranges

# The least radius at which so many discs are known to cover the unit square (Birgin and others, bglcovering).
BEST_COVERINGS = {5: 0.326170, 9: 0.230645, 12: 0.202282, 20: 0.152252, 30: 0.122044, 50: 0.094403, 100: 0.064938}

# Wu and Chung's directional sensor for 30 m, by its number of vertices (Table 8): one half, from the axis outwards.
_HALVES = {
    16: ((29.9, 0), (30, 4.9), (29, 11.7), (26.5, 18.3), (24.3, 22), (20.7, 26.6), (13.5, 32.4), (6, 38.7)),
    12: ((29.9, 0), (30, 4.9), (29, 11.7), (26.5, 18.3), (20.7, 26.6), (6, 38.7)),
    9: ((30, 4.9), (26.5, 18.3), (20.7, 26.6), (6, 38.7)),
    4: ((30, 0), (20.7, 26.6)),
}


def layer(*shapes: Geometry, **columns: Any) -> Any:
    placed = [affinity.translate(shape, 500_000, 6_670_000) for shape in shapes]
    return gpd.GeoDataFrame(columns, geometry=placed, crs="EPSG:32635")


def open_square(side: float) -> Any:
    return layer(box(0, 0, side, side))


def directional(reach: float, vertices: int = 9) -> list[tuple[float, float]]:
    half = [(radius * reach / 30, angle) for radius, angle in _HALVES[vertices]]
    return [*half, (0, 180), *((radius, 360 - angle) for radius, angle in reversed(half) if angle)]


def sixteen_gon(reach: float) -> list[tuple[float, float]]:
    return [(reach, 22.5 * corner) for corner in range(16)]


def mixed_sectors(count: int, seed: int) -> Any:
    """Panditharathne, Lin and Chen's HRA sensors, at random on their field of 300 by 300."""
    random = np.random.default_rng(seed)
    return layer(
        *shapely.points(random.uniform(0, 300, (count, 2))),
        azimuth=random.uniform(0, 360, count),
        sensing_range=random.uniform(45, 75, count),
        fov=random.uniform(60, 90, count),
    )


def partition_fields() -> dict[str, dict[str, Any]]:
    """Six walled fields for Wang, Hu and Tseng's methods. The paper's own were only figures."""
    comb = shapely.union_all([box(0, 0, 100, 40), *(box(x, 40, x + 6, 80) for x in (0, 30, 60, 94))])
    blocks = [box(15, 15, 35, 30), box(41, 15, 60, 45), Polygon([(70, 50), (90, 55), (75, 72)]), box(15, 50, 30, 65)]
    fields: dict[str, tuple[Geometry, list[Geometry]]] = {
        "rectangle": (box(0, 0, 100, 80), []),
        "circle": (Point(50, 50).buffer(50, quad_segs=8), []),
        "irregular": (Polygon([(0, 10), (45, 0), (60, 30), (105, 20), (95, 85), (55, 60), (20, 90)]), []),
        "corridors": (comb, []),
        "obstacles": (box(0, 0, 100, 80), blocks),
        "office": (box(0, 0, 100, 53), _office_walls()),
    }
    return {
        name: {"boundary": layer(boundary), "buildings": layer(*walls) if walls else None, "walled": True}
        for name, (boundary, walls) in fields.items()
    }


def _office_walls() -> list[Geometry]:
    """Five rooms on either side of a corridor 3 m wide, each with a door."""
    walls = [box(0, y, 100, y + 0.4) for y in (24.6, 28)]
    walls += [box(x - 0.2, y, x + 0.2, y + 25) for x in range(20, 100, 20) for y in (0, 28)]
    doors = shapely.union_all([box(x, 24, x + 1.5, 29) for x in range(3, 100, 20)])
    return list(shapely.get_parts(shapely.difference(shapely.union_all(walls), doors)))
