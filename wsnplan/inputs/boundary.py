"""The ground inside a boundary or an outline, which may be drawn as polygons or as closed lines."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Ints, Shapes
from wsnplan.geometry.repair import repaired
from wsnplan.geometry.shapes import areal, grown, indexed_parts, merged, polygons_of
from wsnplan.wording import counted

_NEARLY_CLOSED = 0.01  # the widest gap between a line's ends, as a share of its length
_HAIRLINE = 0.02  # metres; a change of CRS can open a gap this wide between parcels that share no vertex
_SHORTEST_HAIRLINE = 2.0  # metres of perimeter; a shorter gap is left open


def ground_in(shapes: Shapes, name: str) -> tuple[Geometry, list[str]]:
    """Return the area of these valid single shapes, and warnings as clauses."""
    dimensions = shapely.get_dimensions(shapes)
    outlines, widest_gap = _outlined(shapes[dimensions == 1])
    area = merged([*shapes[dimensions == 2], *_with_holes(outlines)])
    if area.is_empty:
        raise InputError(
            f"The boundary {name} is not an area, only points or lines that do not close: "
            "give a layer of polygons, or of closed lines."
        )
    warnings = []
    if len(outlines):
        closing = f", closing a gap of up to {widest_gap:.2g} m" if widest_gap else ""
        warnings.append(f"took the ground inside {counted(len(outlines), 'closed line')}{closing}")
    others = shapes[dimensions < 2]
    is_used = (shapely.get_dimensions(others) == 1) & shapely.covered_by(others, grown(merged(outlines), _HAIRLINE))
    if not is_used.all():
        warnings.append(f"skipped {counted(int((~is_used).sum()), 'shape')} with no area")
    return _without_hairlines(area) if len(shapes) > 1 else area, warnings


def filled_outlines(lines: Shapes) -> tuple[Shapes, Ints, Bools]:
    """Return the polygons that lines enclose, the index of a line on the edge of each, and which lines they replace."""
    areas, is_used = _with_holes(_outlined(lines)[0]), np.zeros(len(lines), dtype=bool)
    area, line = shapely.STRtree(lines).query(grown(areas, _HAIRLINE), "covers")
    is_used[line] = True
    origin = shapely.STRtree(lines).nearest(areas) if len(areas) else np.empty(0, dtype=int)
    by_length = np.argsort(shapely.length(lines[line]))
    # The longest line is written last, so a closed line is the origin of its own polygon.
    origin[area[by_length]] = line[by_length]
    return areas, origin, is_used


def _outlined(lines: Shapes) -> tuple[Shapes, float]:
    """The ground inside each line that closes, alone or with others, and the widest gap that was closed."""
    is_closed = shapely.is_closed(lines)
    noded = shapely.union_all(lines[~is_closed])
    faces = merged(polygons_of(shapely.polygonize(indexed_parts(noded)[0])))
    chains = indexed_parts(shapely.line_merge(shapely.MultiLineString(list(lines[~is_closed]))))[0]
    gaps = shapely.distance(shapely.get_point(chains, 0), shapely.get_point(chains, -1))
    nearly = gaps <= _NEARLY_CLOSED * shapely.length(chains)
    rings = [shapely.get_coordinates(line) for line in (*lines[is_closed], *chains[nearly])]
    outlines = [repaired(shapely.Polygon(ring)) for ring in rings if len(ring) > 3]
    outlines = [areal(outline) for outline in outlines if outline.area]
    around = grown(merged(outlines), _HAIRLINE)
    outlines += [face for face in polygons_of(faces) if not around.covers(face)]
    return np.array(outlines, dtype=object), float(gaps[nearly].max(initial=0))


def _with_holes(outlines: Shapes) -> Shapes:
    """An outline that lies inside another, and shares no edge with it, is a hole; one inside a hole is an island."""
    outlines = np.array(list({shapely.normalize(each).wkb: each for each in outlines}.values()), dtype=object)
    outer, inner = shapely.STRtree(outlines).query(outlines, "contains")
    is_apart = shapely.length(shapely.intersection(*shapely.boundary([outlines[outer], outlines[inner]]))) == 0
    outer, inner = outer[is_apart], inner[is_apart]
    depths = np.bincount(inner, minlength=len(outlines))
    areas = outlines.copy()
    for index in np.unique(outer):
        holes = inner[(outer == index) & (depths[inner] % 2 == 1)]
        areas[index] = shapely.difference(outlines[index], merged(outlines[holes]))
    return polygons_of(areas[depths % 2 == 0])


def _without_hairlines(area: Geometry) -> Geometry:
    """Close the hairline gaps between neighbouring parcels. Parcels that meet only at a corner stay apart."""
    gaps = polygons_of(shapely.difference(grown(grown(area, _HAIRLINE / 2), -_HAIRLINE / 2), area))
    closed = merged([area, *shapely.buffer(gaps[shapely.length(gaps) > _SHORTEST_HAIRLINE], 1e-6, quad_segs=1)])
    rings = [len(shapely.get_rings(polygons_of(each))) for each in (closed, area)]
    return closed if rings[0] < rings[1] else area
