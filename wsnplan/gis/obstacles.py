"""Obstacle layers as polygons: tunnels left out, points and lines widened."""

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.shapes import grown, polygons_of
from wsnplan.gis.reader import Features, Reader
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.values import as_metres, as_number
from wsnplan.options import OPTIONS, Settings
from wsnplan.wording import counted

_THIN = 1.0  # metres across a wall or a stream that is drawn as a line
_SIZES = {"trees": ("tree_radius", 1.0), "roads": ("road_width", 0.5)}  # the option, and its share on each side
_LOOKOUT = 100.0  # metres past the window in which a point or a line may still reach into it


def read_obstacles(reader: Reader, settings: Settings, window: Geometry) -> dict[str, Shapes]:
    """The obstacles of each kind that has a layer, as far as they lie in `window`."""
    obstacles = {}
    for kind in DEFAULT_EFFECTS:
        if layers := reader.read(kind, grown(window, _LOOKOUT)):
            shapes = []
            for features, reach in zip(layers, _half_widths(reader, settings, kind, layers), strict=True):
                kept = np.array([kind != "roads" or not _is_tunnel(value) for value in features.field("tunnel")], bool)
                shapes.append(_widened(features.shapes[kept], reach[kept]))
            obstacles[kind] = _clipped(np.concatenate(shapes), window)
    return obstacles


def _is_tunnel(value: object) -> bool:
    return value is not None and str(value).strip().lower() not in ("", "no", "false") and as_number(value) != 0


def _half_widths(reader: Reader, settings: Settings, kind: str, layers: list[Features]) -> list[Floats]:
    if kind not in _SIZES:
        return [np.full(len(features.shapes), _THIN / 2) for features in layers]
    name, share = _SIZES[kind]
    option, size = OPTIONS[name], getattr(settings, name)
    if not isinstance(size, str):
        return [np.full(len(features.shapes), size * share) for features in layers]
    filled = [features.layer for features in layers if len(features.layer)]
    if filled and all(layer.field(size) is None for layer in filled):
        fields = ", ".join(field for layer in filled for field in layer.columns) or "none"
        raise InputError(
            f"{option.flag} is {size}, but {filled[0].name} has no such field: "
            f"give metres, or one of its fields ({fields})."
        )
    widths: list[Floats] = []
    for features in layers:
        sizes = np.array([as_metres(value) or 0.0 for value in features.field(size)], dtype=float)
        unknown = (sizes <= 0) & (shapely.get_dimensions(features.shapes) < 2)
        if unknown.any():
            count = counted(len(set(features.rows[unknown].tolist())), "feature")
            reader.warnings.append(
                f"{features.layer.name}: took {option.default:g} m for {count} with no usable {size}."
            )
        widths.append(np.where(unknown, option.default, sizes) * share)
    return widths


def _widened(shapes: Shapes, reach: Floats) -> Shapes:
    thin = shapely.get_dimensions(shapes) < 2
    shapes[thin] = shapely.buffer(shapes[thin], reach[thin], quad_segs=8)
    return shapes


def _clipped(shapes: Shapes, window: Geometry) -> Shapes:
    cut = ~shapely.contains(window, shapes)
    shapes[cut] = shapely.intersection(shapes[cut], window)
    return polygons_of(shapes)
