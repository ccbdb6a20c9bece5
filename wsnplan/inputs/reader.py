"""Read layers into the plan's CRS, as valid shapes, and note what had to be done to them."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.repair import made_valid
from wsnplan.geometry.shapes import indexed_parts
from wsnplan.gis.frame import TRUE_METRES, Frame, choose_frame, named_crs
from wsnplan.gis.port import WGS84, Box, Crs, Gis, Layer, Part
from wsnplan.inputs.boundary import ground_in
from wsnplan.inputs.formats.osm import ALL
from wsnplan.inputs.limits import FARTHEST, MOST_FEATURES, check_boundary, check_layer
from wsnplan.inputs.placing import box_in, check_mistaken, distance_to, meets, own_crs, strays
from wsnplan.inputs.rasters.raster_files import is_raster
from wsnplan.inputs.sources import opened
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.model.values import as_lon_lat
from wsnplan.options import SOURCES, Settings, label_of
from wsnplan.wording import Caveat, counted, listed

_OUTLINE_POINTS = 64  # points of the boundary at which the scale of a CRS is tested
_OSM_COLUMNS = ("osm_id", "osmid", "osm_way_id", "other_tags")
_SMALL = 10_000  # features; of a larger layer of obstacles, only the part near the site is read
_NEAR, _ASTRAY = 1_000.0, 10_000.0  # metres from the site; past the second, a mistake in the CRS is looked for
_VAST = 100_000.0  # metres past the site at which an obstacle is cut
_GOOD_SHIFT = 1.0  # metres
_Read = Callable[[Part], Layer]


@dataclass(frozen=True)
class Features:
    """A layer as single points, lines and polygons in the plan's CRS, each with the row that it came from."""

    layer: Layer
    shapes: Shapes
    rows: Ints

    def field(self, name: str) -> Sequence[Any]:
        values = self.layer.field(name)
        return [None if values is None else values[row] for row in self.rows]


class Reader:
    """Reading starts with the boundary, which settles the frame for all other layers."""

    def __init__(self, gis: Gis, settings: Settings) -> None:
        self._gis, self._settings = gis, settings
        self.assumed = named_crs(gis, settings.assume_crs, "--assume-crs") if settings.assume_crs else None
        self.canopies = [source for source in settings.trees if is_raster(gis, source)]  # the trees that are rasters
        self._example = "EPSG:3067"
        self.warnings = list(settings.notes)
        self._shifts: set[frozenset[str]] = set()
        self.names: dict[str, list[str]] = {}  # the names of the layers that were read, by option
        self.has_read_osm = False  # whether a layer has the columns of OpenStreetMap, whose licence asks for a credit
        self.elevation_credit: str | None = None

        with self._opened("boundary", settings.boundary[0]) as read:
            layer = read(Part(most=MOST_FEATURES + 1))
        corners = shapely.get_coordinates(layer.shapes)
        if not len(corners):
            raise InputError(f"The boundary {layer.name} is empty: give a layer, or a selection, with a polygon in it.")
        crs = own_crs(layer, self.assumed, self._example, gis)
        self._as_drawn = Frame(gis, crs), tuple(shapely.total_bounds(layer.shapes).tolist())
        self._settle_frame(layer, crs, corners[:: len(corners) // _OUTLINE_POINTS + 1])
        self._note("boundary", layer, crs)
        self.check_shift(self.frame.crs, WGS84)  # for the longitudes and latitudes of the plan
        self.boundary, warnings = ground_in(self._project(layer, crs).shapes, layer.name)
        self.warn(layer, *warnings)
        check_boundary(self.boundary, layer.name)
        if crs.is_local or (":" in crs.name and not crs.is_geographic):
            self._example = f"{'local' if crs.is_local else crs.name} like the boundary"

    def resumed(self, settings: Settings, warnings: Sequence[str]) -> "Reader":
        """Return a reader of the layers of other settings, with the same boundary and frame."""
        other = copy(self)
        other._settings, other.warnings = settings, list(warnings)
        other.names = {option: list(names) for option, names in self.names.items()}
        return other

    def read(self, name: str, window: Geometry | None = None) -> list[Features]:
        """Read the layers of an option. With a `window`, only what meets it is read, repaired and counted."""
        found = []
        for source in getattr(self._settings, name):
            with self._opened(name, source) as read:
                found.append(self._whole(name, read) if window is None else self._near(name, read, window))
        return found

    def obstacles(self, window: Geometry) -> dict[str, list[Features]]:
        """Read the layers of each kind of obstacle, as far as they meet `window`."""
        found: dict[str, list[Features]] = {kind: [] for kind in DEFAULT_EFFECTS if getattr(self._settings, kind)}
        raw: dict[str, Features] = {}  # a file of OpenStreetMap serves every kind, and is slow to read
        for kind, layers in found.items():
            for source in getattr(self._settings, kind):
                if kind == "trees" and any(source is raster for raster in self.canopies):
                    continue
                name = f"{source}:{ALL}" if isinstance(source, str | os.PathLike) else ""
                if features := raw.get(name):
                    self.names.setdefault(kind, []).append(name)
                else:
                    with self._opened(kind, source) as read:
                        features = self._near(kind, read, window)
                    raw |= {name: features} if features.layer.name == name and features.layer.is_raw_osm else {}
                layers.append(features)
        return found

    def _settle_frame(self, layer: Layer, crs: Crs, outline: Floats) -> None:
        if not crs.is_local and not np.isfinite(self._gis.transform(outline, crs, WGS84)).all():
            raise InputError(_misplaced(layer, crs))
        self.frame, error = choose_frame(self._gis, outline, crs, self._settings.crs)
        self._on_site = self.frame.project(outline, crs).mean(axis=0, keepdims=True)
        if error > TRUE_METRES:
            self.warnings.append(
                Caveat(
                    f"Lengths in {self.frame.crs.name} are up to {error:.2%} off true metres at this site. "
                    f"{'Choose another' if self._settings.crs else 'Name a local grid with'} --crs, "
                    "or allow for it in the ranges."
                )
            )
        if strays(self._gis, outline[:1], crs):
            place = self.frame.place(self.frame.project(outline[:1], crs))
            self.warn(layer, f"it lies at {place}, far from where {crs.name} is used; check its coordinate system")

    @contextmanager
    def _opened(self, name: str, source: object) -> Iterator[_Read]:
        kind, label = SOURCES[name], label_of(name)
        if kind.takes_lon_lat and (xy := as_lon_lat(source)):
            crs = self.frame.crs if self.frame.crs.is_local else WGS84
            if crs.is_geographic and (abs(xy[0]) > 180 or abs(xy[1]) > 90):
                raise InputError(
                    f"{label} {source} is not longitude,latitude: give degrees in that order, or a layer of points."
                )
            yield lambda _: Layer(f"{xy[0]},{xy[1]}", {}, shapely.points([xy]), crs=crs)
            return

        def flat(layer: Layer, part: Part) -> Layer:
            if layer.shapes is None:
                raise InputError(
                    f"{layer.name} is a table without shapes: give {label.lower()} a layer of {kind.geometries[0]}s, "
                    "or a table with the columns lon and lat."
                )
            check_layer(layer, part)
            return replace(layer, shapes=shapely.force_2d(layer.shapes))

        with opened(self._gis, source, label, kind.geometries) as read:
            yield lambda part: flat(read(part), part)

    def _whole(self, name: str, read: _Read) -> Features:
        layer = read(Part(most=MOST_FEATURES + 1))
        crs, site = self._crs_of(layer), self.boundary.bounds
        self._note(name, layer, crs)
        if _has_shapes(layer) and not self._reaches(layer, crs, site, _NEAR):
            off = _lies(distance_to(self.frame, site, _shapes(layer), crs))
            if not self._reaches(layer, crs, site, FARTHEST):
                raise InputError(
                    f"{label_of(name)} {layer.name} {off} outside the boundary: "
                    "check that it is the right one, and its coordinate system."
                )
            self.warn(
                layer, Caveat(f"it {off} from the site; check that it is the right layer, and its coordinate system")
            )
        return self._project(layer, crs)

    def _near(self, name: str, read: _Read, window: Geometry) -> Features:
        layer = first = read(Part(most=_SMALL))
        if is_large := first.has_more:
            crs = own_crs(first, self.assumed, self._example)
            layer = read(self._part_around(window, first, crs))
            # The first features may lie anywhere, so they suggest a wrong CRS only if none is near the site.
            if not _has_shapes(layer) and (likelier := self._crs_of(first)) != crs:
                crs, layer = likelier, read(self._part_around(window, first, likelier))
        else:
            crs = self._crs_of(layer)
        self._note(name, layer, crs, is_whole=not is_large)
        features = self._project(layer, crs, window)
        if not (len(first) or is_large):
            cause = f"no feature meets its filter ({first.subset})" if first.subset else "it has no features"
            self.warn(first, Caveat(f"{cause}, so it gives no {name}"))
        elif not len(features.shapes) and (is_large or _has_shapes(first)):
            off = "" if is_large else f", and {_lies(distance_to(self.frame, window.bounds, _shapes(first), crs))} away"
            self.warnings.append(
                Caveat(
                    f"{layer.name} has nothing on or near the site{off}: "
                    "check that it is the right layer, and its coordinate system."
                )
            )
        return features

    def _part_around(self, window: Geometry, first: Layer, crs: Crs) -> Part:
        box = box_in(self.frame, window.bounds, 0, crs)
        if box and crs.is_geographic and box[0] < 0 and (shapely.bounds(first.shapes)[:, 2] > 180).any():
            box = (*box[:2], box[2] + 360, box[3])
        return Part(box, MOST_FEATURES + 1)

    def _reaches(self, layer: Layer, crs: Crs, bounds: Box, beyond: float) -> bool:
        box = box_in(self.frame, bounds, beyond, crs)
        return box is not None and bool(meets(_shapes(layer), box, crs).any())

    def _crs_of(self, layer: Layer) -> Crs:
        """Return the layer's own CRS, or the assumed one if only that puts the layer on the site."""
        crs, site = own_crs(layer, self.assumed, self._example), self.boundary.bounds
        if not _has_shapes(layer) or self._reaches(layer, crs, site, _ASTRAY):
            return crs
        if self.assumed and self._reaches(layer, self.assumed, site, _NEAR):
            return self.assumed
        check_mistaken(*self._as_drawn, layer, crs)
        if crs.is_local != self.frame.crs.is_local:
            local, other = (layer.name, "the boundary") if crs.is_local else ("The boundary", layer.name)
            raise InputError(
                f"{local} is on a grid with no place on Earth, but {other} is in "
                f"{self.frame.crs.name if crs.is_local else crs.name}: save both in one coordinate system."
            )
        return crs

    def _note(self, name: str, layer: Layer, crs: Crs, *, is_whole: bool = True) -> None:
        self.names.setdefault(name, []).append(layer.name)
        self.has_read_osm |= any(title.lower() in _OSM_COLUMNS for title in layer.columns)
        self.warn(layer, *layer.warnings)
        self.check_shift(crs, self.frame.crs)
        if layer.is_raw_osm and len(layer) > 1 and name not in DEFAULT_EFFECTS:
            self.warn(layer, f"all its {len(layer):,} features count as {name}; choose by their tags with |subset=")
        if layer.crs and crs != layer.crs:
            self.warn(layer, f"it claims {layer.crs.name}, which cannot be right, so it is read as {crs.name}")
        if blank := (np.flatnonzero(shapely.get_num_coordinates(layer.shapes) == 0) + 1).tolist():
            numbers = f" (number {listed(blank)})" if is_whole else ""
            self.warn(layer, f"skipped {counted(len(blank), 'feature')} with no readable shape{numbers}")

    def check_shift(self, source: Crs, target: Crs) -> None:
        """Warn, once for each pair of CRSs, of a datum shift that is not known to be good to a metre."""
        pair = frozenset((source.definition, target.definition))
        if len(pair) == 1 or pair in self._shifts or source.is_local or target.is_local:
            return
        self._shifts.add(pair)
        accuracy = self._gis.shift_accuracy(self.frame.unproject(self._on_site, source), source, target)
        if accuracy is None or accuracy > _GOOD_SHIFT:
            rated = "is of unknown accuracy" if accuracy is None else f"is rated as accurate only to {accuracy:g} m"
            self.warnings.append(
                f"The datum shift between {source.name} and {target.name} {rated}, so a place in one may be "
                f"{'metres' if accuracy is None else 'that far'} off in the other. Check a known point on the ground."
            )

    def warn(self, layer: Layer, *clauses: str) -> None:
        self.warnings += [type(clause)(f"{layer.name}: {clause}.") for clause in clauses]  # a Caveat stays one

    def _project(self, layer: Layer, crs: Crs, window: Geometry | None = None) -> Features:
        shapes, rows = indexed_parts(layer.shapes)
        mended: list[int] = []
        if window is not None:
            near = meets(shapes, box_in(self.frame, window.bounds, 0, crs), crs)
            shapes, rows, mended = self._cut_down(shapes[near], rows[near], crs, window.bounds)
        xy = self.frame.project(shapely.get_coordinates(shapes), crs)
        if not np.isfinite(xy).all():
            raise InputError(_misplaced(layer, crs))
        shapes = shapely.set_coordinates(shapes.copy(), xy)
        if window is not None:
            near = shapely.intersects(shapely.envelope(shapes), window)
            shapes, rows = shapes[near], rows[near]
        shapes, rows, invalid = made_valid(shapes, rows)
        if repairs := {*mended, *layer.mended, *invalid.tolist()} & set(rows.tolist()):
            self.warn(layer, f"repaired {counted(len(repairs), 'invalid shape')}")
        return Features(layer, shapes, rows)

    def _cut_down(self, shapes: Shapes, rows: Ints, crs: Crs, bounds: Box) -> tuple[Shapes, Ints, list[int]]:
        """Clip vast shapes, such as a sea, since the plan's CRS may not be valid where they end."""
        if (box := box_in(self.frame, bounds, _VAST, crs)) is None:
            return shapes, rows, []
        around = shapely.box(*box)
        is_vast = shapely.intersects(around.exterior, shapely.envelope(shapes))
        vast, vast_rows, mended = made_valid(shapes[is_vast], rows[is_vast])
        # Only vertices are transformed, so an edge that the cut has shortened needs them at short steps.
        pieces, origin = indexed_parts(shapely.segmentize(shapely.intersection(vast, around), (box[3] - box[1]) / 2000))
        return np.append(shapes[~is_vast], pieces), np.append(rows[~is_vast], vast_rows[origin]), mended.tolist()


def _shapes(layer: Layer) -> Shapes:
    return np.asarray(layer.shapes)


def _has_shapes(layer: Layer) -> bool:
    return bool(shapely.get_num_coordinates(layer.shapes).any())


def _lies(metres: float) -> str:
    kilometres = metres / 1000
    return f"lies about {kilometres:,.{1 if kilometres < 10 else 0}f} km" if np.isfinite(metres) else "lies far"


def _misplaced(layer: Layer, crs: Crs) -> str:
    return (
        f"{layer.name} has coordinates that {crs.name} cannot place on the site's part of the Earth: "
        "give the layer its right coordinate system, or clip it to the site."
    )
