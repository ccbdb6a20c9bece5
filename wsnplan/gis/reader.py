"""Read layers into the plan's CRS, as valid shapes, and note what had to be done to them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely import Geometry, GeometryType

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Ints, Shapes
from wsnplan.geometry.shapes import indexed_parts, merged
from wsnplan.gis.frame import TRUE_METRES, choose_frame, named_crs
from wsnplan.gis.port import WGS84, Crs, Gis, Layer
from wsnplan.gis.repair import repaired
from wsnplan.gis.sources import read_source
from wsnplan.model.values import Sources, as_lon_lat
from wsnplan.options import OPTIONS, Settings, label_of
from wsnplan.wording import counted, listed

_OUTLINE_POINTS = 64  # at which the scale of a CRS is tested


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
        self._assumed = named_crs(gis, settings.assume_crs, "--assume-crs") if settings.assume_crs else None
        self._example = "EPSG:3067"
        self.warnings: list[str] = []
        self.names: dict[str, list[str]] = {}  # of the layers read, by option

        layer, crs = self._open("boundary", settings.boundary[0])
        parts = indexed_parts(layer.shapes)[0]
        if not len(parts):
            raise InputError(f"The boundary {layer.name} is empty: give a layer, or a selection, with a polygon in it.")
        corners = shapely.get_coordinates(parts)
        outline = corners[:: len(corners) // _OUTLINE_POINTS + 1]
        if not np.isfinite(gis.transform(outline, crs, WGS84)).all():
            raise InputError(_misplaced(layer, crs))
        self.frame, error = choose_frame(gis, outline, crs, settings.crs)
        if error > TRUE_METRES:
            self.warnings.append(
                f"Lengths in {self.frame.crs.name} are up to {error:.2%} off true metres at this site. "
                "Pass --crs with a local grid, or allow for it with --margin."
            )
        self.boundary = self._area(self._project(layer, crs, None))
        if ":" in crs.name and not crs.is_geographic:
            self._example = f"{crs.name} like the boundary"

    def gives(self, name: str) -> bool:
        return bool(getattr(self._settings, name))

    def read(self, name: str, window: Geometry | None = None) -> list[Features]:
        """Read the layers of an option. Of obstacles, only what meets `window` is repaired and counted."""
        return [self._project(*self._open(name, source), window) for source in getattr(self._settings, name)]

    def _open(self, name: str, source: object) -> tuple[Layer, Crs]:
        kind, label = OPTIONS[name].kind, label_of(name)
        assert isinstance(kind, Sources)
        if kind.takes_lon_lat and (lon_lat := as_lon_lat(source)):
            if abs(lon_lat[0]) > 180 or abs(lon_lat[1]) > 90:
                raise InputError(f"{label} {source} is not longitude,latitude: give degrees, or a layer of points.")
            layer = Layer(f"{lon_lat[0]},{lon_lat[1]}", {}, shapely.points([lon_lat]), crs=WGS84)
        else:
            layer = read_source(self._gis, source, label, kind.geometries)
        if layer.shapes is None:
            raise InputError(
                f"{layer.name} is a table without shapes: give {label.lower()} a layer of {kind.geometries[0]}s."
            )
        self.names.setdefault(name, []).append(layer.name)
        layer = replace(layer, shapes=shapely.force_2d(layer.shapes))
        return layer, self._crs_of(layer)

    def _crs_of(self, layer: Layer) -> Crs:
        xy: Floats = shapely.get_coordinates(layer.shapes)
        fits_degrees = not (abs(xy) > (360, 90)).any()
        # GeoJSON counts as WGS 84 even when it holds metres, so a CRS that cannot be right is no declaration.
        for crs in (layer.crs, self._assumed):
            if crs and (fits_degrees or not crs.is_geographic):
                if layer.crs and crs is not layer.crs:
                    self.warnings.append(f"{layer.name} claims degrees but holds none; it is read as {crs.name}.")
                return crs
        if not len(xy):
            return WGS84
        fault = "has no coordinate system" if layer.crs is None else f"claims the coordinate system {layer.crs.name}"
        units, example = ("degrees", WGS84.name) if fits_degrees else ("metres or feet", self._example)
        raise InputError(
            f"{layer.name} {fault}, and its coordinates look like {units}: "
            f"name its CRS with --assume-crs, for example {example}."
        )

    def _project(self, layer: Layer, crs: Crs, window: Geometry | None) -> Features:
        shapes, rows = indexed_parts(layer.shapes)
        if blank := (np.setdiff1d(np.arange(len(layer)), rows) + 1).tolist():
            count = counted(len(blank), "feature")
            self.warnings.append(f"{layer.name}: skipped {count} with no readable shape (number {listed(blank)}).")
        if len(shapes) and crs.definition != self.frame.crs.definition:
            xy = self._gis.transform(shapely.get_coordinates(shapes), crs, self.frame.crs)
            if not np.isfinite(xy).all():
                raise InputError(_misplaced(layer, crs))
            shapes = shapely.set_coordinates(shapes.copy(), xy)
        elif not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise InputError(_misplaced(layer, crs))
        if window is not None and len(shapes):
            near = shapely.intersects(shapely.envelope(shapes), window)
            shapes, rows = shapes[near], rows[near]
            if not len(shapes):
                self.warnings.append(f"{layer.name} has nothing on or near the site: check its coordinate system.")
        invalid = np.flatnonzero(~shapely.is_valid(shapes) & (shapely.get_type_id(shapes) == GeometryType.POLYGON))
        if len(invalid):
            self.warnings.append(
                f"{layer.name}: repaired {counted(len(set(rows[invalid].tolist())), 'invalid shape')}."
            )
            for index in invalid:
                shapes[index] = repaired(shapes[index])
        shapes, part_of = indexed_parts(shapes)
        return Features(layer, shapes, rows[part_of])

    def _area(self, features: Features) -> Geometry:
        area, name = merged(features.shapes), features.layer.name
        if area.is_empty:
            raise InputError(f"The boundary {name} is not an area, only points or lines: give a layer of polygons.")
        if others := int((shapely.get_dimensions(features.shapes) < 2).sum()):
            self.warnings.append(f"{name}: skipped {counted(others, 'shape')} with no area.")
        return area


def _misplaced(layer: Layer, crs: Crs) -> str:
    return (
        f"{layer.name} has coordinates that {crs.name} cannot place on the site's part of the Earth: "
        "give the layer its right coordinate system, or clip it to the site."
    )
