"""Obstacle layers as polygons with heights: tunnels left out, points and lines widened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, Shapes
from wsnplan.geometry.shapes import grown, indexed_parts
from wsnplan.gis.lengths import UNITS, as_height
from wsnplan.gis.reader import Features, Reader
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.values import as_metres, as_number
from wsnplan.options import OPTIONS, Settings
from wsnplan.wording import counted

_THIN = 1.0  # metres across a wall or a stream that is drawn as a line
_SIZES = {"trees": ("tree_radius", 1.0), "roads": ("road_width", 0.5)}  # the option, and its share on each side
_LOOKOUT = 100.0  # metres past the window in which a point or a line may still reach into it


@dataclass(frozen=True)
class Obstacles:
    """Of each kind that has a layer."""

    shapes: Mapping[str, Shapes]
    heights: Mapping[str, Floats]  # in metres; endless where unknown


def read_obstacles(reader: Reader, settings: Settings, window: Geometry) -> Obstacles:
    """As far as they lie in `window`."""
    read = {kind: layers for kind in DEFAULT_EFFECTS if (layers := reader.read(kind, grown(window, _LOOKOUT)))}
    tall = [kind for kind in read if kind == "buildings" or settings.obstacle_effects[kind] & {"sight", "radio"}]
    if settings.height_field:
        _check_field([features for kind in tall for features in read[kind]], "--height-field", settings.height_field)
    shapes, heights = {}, {}
    for kind, layers in read.items():
        kept = np.array([kind != "roads" or not _is_tunnel(v) for each in layers for v in each.field("tunnel")], bool)
        reach = np.concatenate(_half_widths(reader, settings, kind, layers))[kept]
        widened = _widened(np.concatenate([features.shapes for features in layers])[kept], reach)
        parts, index = indexed_parts(_clipped(widened, window))
        is_area = shapely.get_dimensions(parts) == 2
        tops = np.concatenate([_heights(reader, settings, features, counts=kind in tall) for features in layers])
        shapes[kind], heights[kind] = parts[is_area], tops[kept][index[is_area]]
    return Obstacles(shapes, heights)


def _is_tunnel(value: object) -> bool:
    return value is not None and str(value).strip().lower() not in ("", "no", "false") and as_number(value) != 0


def _check_field(layers: Sequence[Features], flag: str, name: str, instead: str = "") -> None:
    filled = [features.layer for features in layers if len(features.layer)]
    if filled and all(layer.field(name) is None for layer in filled):
        fields = ", ".join(field for layer in filled for field in layer.columns) or "none"
        raise InputError(
            f"{flag} is {name}, but {filled[0].name} has no such field: give {instead}one of its fields ({fields})."
        )


def _count(features: Features, marked: Bools) -> str:
    return counted(len(set(features.rows[marked].tolist())), "feature")


def _half_widths(reader: Reader, settings: Settings, kind: str, layers: list[Features]) -> list[Floats]:
    if kind not in _SIZES:
        return [np.full(len(features.shapes), _THIN / 2) for features in layers]
    name, share = _SIZES[kind]
    option, size = OPTIONS[name], getattr(settings, name)
    if not isinstance(size, str):
        return [np.full(len(features.shapes), size * share) for features in layers]
    _check_field(layers, option.flag, size, "metres, or ")
    widths: list[Floats] = []
    for features in layers:
        sizes = np.array([as_metres(value) or 0.0 for value in features.field(size)], dtype=float)
        unknown = (sizes <= 0) & (shapely.get_dimensions(features.shapes) < 2)
        if unknown.any():
            count = _count(features, unknown)
            reader.warnings.append(
                f"{features.layer.name}: took {option.default:g} m for {count} with no usable {size}."
            )
        widths.append(np.where(unknown, option.default, sizes) * share)
    return widths


def _heights(reader: Reader, settings: Settings, features: Features, *, counts: bool) -> Floats:
    if not (counts and (name := settings.height_field)):
        return np.full(len(features.shapes), np.inf)
    unit = UNITS[settings.height_unit]
    heights = np.array([as_height(value, unit) or np.inf for value in features.field(name)], dtype=float)
    if (unknown := np.isinf(heights)).any():
        reader.warnings.append(
            f"{features.layer.name}: {_count(features, unknown)} with an unknown {name} (blank, zero or unreadable) "
            "counted as infinitely tall."
        )
    return heights


def _widened(shapes: Shapes, reach: Floats) -> Shapes:
    thin = shapely.get_dimensions(shapes) < 2
    shapes[thin] = shapely.buffer(shapes[thin], reach[thin], quad_segs=8)
    return shapes


def _clipped(shapes: Shapes, window: Geometry) -> Shapes:
    cut = ~shapely.contains(window, shapes)
    shapes[cut] = shapely.intersection(shapes[cut], window)
    return shapes
