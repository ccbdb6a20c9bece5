"""OpenStreetMap's features, sorted into the layers of a site's file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from wsnplan.geometry.arrays import Complexes, Ints, Shapes, as_complex, as_xy
from wsnplan.geometry.shapes import indexed_parts, polygons_of
from wsnplan.gis.port import WGS84, Box, Column, Layer
from wsnplan.inputs.raised import BASE_FIELDS
from wsnplan.inputs.tags import KINDS, QUALIFIERS, Tagged

HEIGHT_FIELDS = ("height", "building:levels")
# The columns that a layer always has, so that a job which names one works on any site.
_COLUMNS = {
    "buildings": ("building", *HEIGHT_FIELDS),
    "roads": ("highway", "width"),
    "trees": ("natural", "height", "diameter_crown"),
    "water": ("natural", "width"),
}
_USUAL_TYPES = {"buildings": "MultiPolygon", "roads": "LineString", "trees": "Point", "water": "MultiPolygon"}
_BESIDE, _LONGEST_STRETCH = 1e-8, 5e-4  # degrees, or about a millimetre and 50 m


def map_layers(features: Layer, box: Box) -> Iterator[Layer]:
    shapes, frame = np.asarray(features.shapes, dtype=object), shapely.box(*box)
    is_near = shapely.intersects(shapely.envelope(shapes), frame)
    for kind, always in _COLUMNS.items():
        tagged = Tagged(features, kind)
        rows = [row for row in np.flatnonzero(is_near).tolist() if tagged.is_own(row)]
        layer = _taken(features, kind, rows, always, (*KINDS[kind], *QUALIFIERS, *BASE_FIELDS, "name"))
        own = [_outlined(shapes[row]) if kind == "buildings" or tagged.is_area(row) else shapes[row] for row in rows]
        layer = replace(layer, shapes=np.array(own, dtype=object))
        if kind == "water":
            layer = _with_sea(layer, _sea(shapes[_tagged(features, "natural", "coastline")], frame))
        yield _typed(layer, _USUAL_TYPES[kind])
    is_point = shapely.get_dimensions(shapes) == 0
    lamps = [row for row in _tagged(features, "highway", "street_lamp") if is_near[row] and is_point[row]]
    yield _typed(_taken(features, "lamps", lamps, (), ("ref",)), "Point")


def _tagged(features: Layer, key: str, value: str) -> list[int]:
    return [row for row, own in enumerate(features.field(key) or ()) if own == value]


def _taken(features: Layer, name: str, rows: list[int], always: Sequence[str], if_used: Sequence[str]) -> Layer:
    def cells(title: str) -> list[str | None]:
        values = features.field(title) if title in features.titles else None
        return [values[row] if values else None for row in rows]

    ids = [of_way or other for of_way, other in zip(cells("osm_way_id"), cells("osm_id"), strict=True)]
    columns: dict[str, Column] = {"osm_id": (str, ids)}
    for title in dict.fromkeys([*always, *if_used]):
        if any(values := cells(title)) or title in always:
            columns[title] = str, values
    return Layer(name, columns, np.asarray(features.shapes, dtype=object)[rows], crs=WGS84)


def _outlined(shape: shapely.Geometry) -> shapely.Geometry:
    """GDAL knows only some of the tags that make a closed way an area."""
    is_ring = shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape.coords) if is_ring else shape


def _sea(coasts: Shapes, frame: shapely.Polygon) -> Shapes:
    """Return the sea within the frame. A coastline has the sea on its right, and a closed one is an island."""
    lines = [orient(each).exterior if each.area else each for each in indexed_parts(coasts)[0]]
    faces = polygons_of(shapely.polygonize(indexed_parts(shapely.union_all([frame.exterior, *lines]))[0]))
    faces = faces[shapely.within(shapely.point_on_surface(faces), frame)]
    # Each stretch of coast votes for the face on its right as sea, and for that on its left as land.
    short = shapely.segmentize(np.array(lines, dtype=object), _LONGEST_STRETCH)
    xy, line = shapely.get_coordinates(short, return_index=True)
    points, is_stretch = as_complex(xy), line[1:] == line[:-1]
    middles, steps = ((points[1:] + points[:-1]) / 2)[is_stretch], np.diff(points)[is_stretch]
    rightward = -1j * _BESIDE * np.exp(1j * np.angle(steps))

    def votes(probes: Complexes) -> Ints:
        face = shapely.STRtree(faces).query(shapely.points(as_xy(probes)), "within")[1]
        return np.bincount(face, minlength=len(faces))

    return np.asarray(faces[votes(middles + rightward) > votes(middles - rightward)])


def _with_sea(water: Layer, sea: Shapes) -> Layer:
    tags = {"natural": "water", "name": "Sea"}
    columns = {
        title: (kind, [*values, *[tags.get(title)] * len(sea)]) for title, (kind, values) in water.columns.items()
    }
    return replace(water, columns=columns, shapes=np.append(np.asarray(water.shapes, dtype=object), sea))


def _typed(layer: Layer, usual: str) -> Layer:
    """Declare the layer's type of shape, where it has only one."""
    shapes = np.array(layer.shapes, dtype=object)
    is_area = shapely.get_dimensions(shapes) == 2
    shapes[is_area] = [
        each if each.geom_type != "Polygon" else shapely.MultiPolygon([each]) for each in shapes[is_area]
    ]
    types = {shape.geom_type for shape in shapes} or {usual}
    return replace(layer, shapes=shapes, geometry_type=types.pop() if len(types) == 1 else "Unknown")
