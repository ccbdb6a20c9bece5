"""What the report's map and the picture draw, from the table of layers."""

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.geometry.arrays import Shapes
from wsnplan.geometry.shapes import NOTHING, merged, polygons_of
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.layer_kind import Category, LayerKind
from wsnplan.outputs.layers import LAYERS

_MOST_LABELS, _LONGEST_LABEL = 100, 40
Part = tuple[Category, Shapes]


class Drawing(NamedTuple):
    """A layer, or a category that is drawn apart from its layer. Nodes and routes have no parts."""

    key: str
    title: str
    geometry: str
    parts: Sequence[Part]  # from the bottom
    is_shown: bool = True
    gives_way: bool = False
    labels: Sequence[tuple[str, Geometry]] = ()  # texts that stand beside points


def drawings(plan: FieldPlan) -> Iterator[Drawing]:
    """Yield the plan's layers from the bottom."""
    lifted: dict[str, list[Drawing]] = defaultdict(list)  # by the layer that they are drawn over
    for kind in (kind for kind in LAYERS.values() if kind.name in plan.layers):
        parts = []
        for category, shapes in _parts(plan, kind):
            if category.over in plan.layers:
                lifted[category.over].append(_apart(category, kind.geometry, shapes))
            else:
                parts.append((category, shapes))
            if (kind.name, category.value) == ("target", "priority") and "places" not in plan.layers:
                lifted["routes"] += _priority_points(plan, category)
        gives_way = not plan.layers.keys().isdisjoint(kind.gives_way_to)
        yield Drawing(kind.name, kind.title, kind.geometry, parts, kind.is_shown, gives_way, _labels(plan, kind))
        yield from lifted[kind.name]


def _labels(plan: FieldPlan, kind: LayerKind) -> list[tuple[str, Geometry]]:
    if kind.labelled_by is None or len(layer := plan.layers[kind.name]) > _MOST_LABELS:
        return []
    pairs = zip(layer.columns[kind.labelled_by][1], np.asarray(layer.shapes), strict=True)
    return [(textwrap.shorten(text, _LONGEST_LABEL, placeholder="…"), point) for text, point in pairs if text and point]


def _apart(category: Category, geometry: str, shapes: Shapes) -> Drawing:
    return Drawing(str(category.value), category.legend, geometry, [(category, shapes)])


def _parts(plan: FieldPlan, kind: LayerKind) -> list[Part]:
    parts, above = [], NOTHING
    for category in reversed(kind.categories_of(plan.layers[kind.name])):
        shapes = plan.shapes(kind.name, **({kind.classed_by: category.value} if kind.classed_by else {}))
        if kind.is_nested:
            whole = merged(shapes)
            shapes, above = polygons_of(shapely.difference(whole, above)), whole or above
        is_shown_as_nodes = (kind.name, category.value) == ("target", "target") and plan.has_given_devices
        if len(shapes) and not is_shown_as_nodes:
            parts.append((category, shapes))
    return parts[::-1]


def _priority_points(plan: FieldPlan, category: Category) -> list[Drawing]:
    """Mark the priority places that are points, since their discs of 1 m would be too small to see."""
    middles = shapely.centroid(polygons_of(plan.shapes("target", kind="priority", unit="points")))
    return [_apart(category._replace(legend="Priority point"), "point", middles)] if len(middles) else []
