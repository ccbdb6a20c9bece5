"""The ground inside a boundary, which may be drawn as polygons or as closed lines."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Shapes
from wsnplan.geometry.shapes import NOTHING, areal, grown, indexed_parts, merged, polygons_of
from wsnplan.gis.repair import repaired
from wsnplan.wording import counted

_NEARLY_CLOSED = 0.01  # the widest gap between a line's ends, as a share of its length
_HAIRLINE = 0.02  # metres: parcels that meet at no common vertex come apart by less when their CRS is changed
_SHORTEST_HAIRLINE = 2.0  # metres around it


def ground_in(shapes: Shapes, name: str) -> tuple[Geometry, list[str]]:
    """Return the area of these valid single shapes, and warnings as clauses."""
    dimensions = shapely.get_dimensions(shapes)
    outlines, widest_gap = _outlined(shapes[dimensions == 1])
    drawn = _nested(outlines)
    area = merged([*shapes[dimensions == 2], drawn])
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


def _nested(outlines: Shapes) -> Geometry:
    """An outline that lies inside another, and shares no edge with it, is a hole; one inside a hole is an island."""
    outlines = np.array(list({shapely.normalize(each).wkb: each for each in outlines}.values()), dtype=object)
    outer, inner = shapely.STRtree(outlines).query(outlines, "contains")
    shared = shapely.intersection(shapely.boundary(outlines[outer]), shapely.boundary(outlines[inner]))
    depths = np.bincount(inner[shapely.length(shared) == 0], minlength=len(outlines))
    ground = NOTHING
    for depth in np.unique(depths):
        ground = (shapely.difference if depth % 2 else shapely.union)(ground, merged(outlines[depths == depth]))
    return areal(ground)


def _without_hairlines(area: Geometry) -> Geometry:
    """Parcels that meet only at a corner stay apart."""
    gaps = polygons_of(shapely.difference(grown(grown(area, _HAIRLINE / 2), -_HAIRLINE / 2), area))
    closed = merged([area, *shapely.buffer(gaps[shapely.length(gaps) > _SHORTEST_HAIRLINE], 1e-6, quad_segs=1)])
    rings = [len(shapely.get_rings(polygons_of(each))) for each in (closed, area)]
    return closed if rings[0] < rings[1] else area
