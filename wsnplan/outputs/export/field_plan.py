"""A plan as exports and the report read it: from its file alone, which may have been edited in the field."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, Shapes
from wsnplan.gis.frame import NODE_DECIMALS, Frame
from wsnplan.gis.port import WGS84, Column, Gis, Layer
from wsnplan.model.battery import SHELF_LIFE, life
from wsnplan.model.obstacles import DEFAULT_EFFECTS
from wsnplan.outputs.export.edits import find_edits, points_of
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.plan_parts import checked_layers
from wsnplan.outputs.styles import palette
from wsnplan.outputs.summary import kind_of, options_as_run, sensor_name, tolerance_in_words
from wsnplan.wording import Words, at_most, counted

Row = dict[str, Any]


class FieldPlan:
    """A plan whose `sensors` have been completed for the crew.

    Each has a name, a mount height, its parent's name, its tolerance in words as `placement`, and the lon and lat of
    its present position.
    """

    def __init__(self, gis: Gis, plan: PlanData) -> None:
        layers = checked_layers(plan.layers, plan.summary, "The plan")
        crs = layers["site"].crs
        if crs is None:
            raise InputError("The plan has lost its coordinate system: give a GeoPackage that wsnplan has written.")
        self.frame, self.summary, self.options = Frame(gis, crs), plan.summary, options_as_run(plan.summary)
        self.kind = kind_of(plan.summary)
        self.layers = {name: self._on_grid(layer) for name, layer in layers.items() if layer.shapes is not None}
        self.tables = {name: layer for name, layer in layers.items() if layer.shapes is None}
        self.edits = find_edits(PlanData(self.layers, self.summary), self.frame)
        self.xy = points_of(self.layers["sensors"])
        self.layers["sensors"] = self._completed(self.layers["sensors"])

    @property
    def is_on_earth(self) -> bool:
        return not self.frame.crs.is_local

    @property
    def is_wired(self) -> bool:
        return bool(self.options.get("wired"))

    @property
    def has_given_devices(self) -> bool:
        """Whether the target's points are devices, which `sensors` has too."""
        return not self.kind.senses and self.summary["target_unit"] == "points"

    @property
    def words(self) -> Words:
        return self.kind.words

    @property
    def has_link_budget(self) -> bool:
        return bool(self.summary.get("link_budget"))

    @property
    def obstacles_have_heights(self) -> bool:
        return any(self.layers["site"].field("height_m") or ())

    @property
    def warnings(self) -> list[str]:
        found = [self.edits.warning] if self.edits.warning else []
        if lost := int(np.isnan(self.xy[:, 0]).sum()):
            found.append(f"With no position, and so on no map: {counted(lost, 'node')}.")
        return found

    @property
    def tolerance_notes(self) -> list[str]:
        along = (
            "A tolerance along a line lets a node move either way along it, but not off it. "
            "The angle is the line's direction."
        )
        return tolerance_in_words(self.summary) + [along] * ("tolerance_axis" in self.layers["sensors"].columns)

    @cached_property
    def nodes(self) -> list[Row]:
        return self.layers["sensors"].rows()

    @cached_property
    def order(self) -> list[int]:
        """The rows of `nodes` in the order of installation; those with no place in it come last."""
        return sorted(range(len(self.nodes)), key=lambda row: self.nodes[row].get("install_order") or np.inf)

    def flagged(self, column: str) -> Bools:
        """Tell which nodes are on the map and have this flag. A plan may lack the column."""
        flags = np.array([bool(node.get(column)) for node in self.nodes], dtype=bool)
        return np.asarray(flags & np.isfinite(self.xy[:, 0]))

    def shapes(self, layer: str, **values: object) -> Shapes:
        """Return the layer's shapes whose columns have these values, or none if the plan has no such layer."""
        if layer not in self.layers:
            return np.empty(0, dtype=object)
        found = self.layers[layer]
        chosen = ~(shapely.is_missing(found.shapes) | shapely.is_empty(found.shapes))
        for column, value in values.items():
            chosen &= np.array([each == value for each in found.columns[column][1]], dtype=bool)
        return np.asarray(np.asarray(found.shapes, dtype=object)[chosen])

    def layer_bands(self, hops: Floats) -> list[tuple[int, int, str, str]]:
        bands = palette.layer_bands(int(hops.max(initial=0)), is_star=self.kind.is_star)
        name = sensor_name(self.summary).capitalize()
        return [
            (first, last, colour, f"{name}, {label}" if first and not self.kind.is_star else name)
            for first, last, colour, label in bands
        ]

    def route_groups(self) -> list[tuple[Shapes, Floats, str, str | None]]:
        """The primary routes by their margin: lines, loads as shares, a colour and any legend."""
        routes = self.layers["routes"]
        primary = np.array([kind == "primary" for kind in routes.columns["kind"][1]], dtype=bool)
        lines = np.asarray(routes.shapes, dtype=object)[primary]
        loads = np.nan_to_num(np.array(routes.columns["load"][1], dtype=float))[primary]
        loads /= loads.max(initial=palette.HEAVY_LOAD if self.has_link_budget else 1)
        margins = np.array(routes.field("margin_db") or [None] * len(routes), dtype=float)[primary]
        groups: list[tuple[Bools, str, str | None]] = [(np.isnan(margins), palette.ROUTE, None)]
        groups += [
            ((low <= margins) & (margins < high), colour, legend)
            for low, high, colour, legend in reversed(palette.MARGINS)
        ]
        return [(lines[rows], loads[rows], colour, legend) for rows, colour, legend in groups if rows.any()]

    def effects(self, kind: str) -> frozenset[str]:
        usual = DEFAULT_EFFECTS[kind] | ({"radio"} if kind == "trees" and self.has_link_budget else set())
        blocked = frozenset((self.options.get("effects") or {}).get(kind, usual))
        return blocked - {"radio"} if self.is_wired else blocked

    def lon_lat(self, xy: Floats) -> Floats:
        """Return longitudes and latitudes, with NaN for a missing point or on a local grid."""
        found, known = np.full(xy.shape, np.nan), np.isfinite(xy).all(axis=1)
        if self.is_on_earth and known.any():
            found[known] = self.frame.lon_lat(xy[known]).round(NODE_DECIMALS)
        return found

    def _on_grid(self, layer: Layer) -> Layer:
        """Return the layer in the plan's CRS, since a field app may hand it back in another."""
        own, crs = layer.crs or WGS84, self.frame.crs
        if layer.crs is None or own == crs or not len(layer):
            return replace(layer, crs=crs)
        shapes = shapely.transform(layer.shapes, lambda xy: self.frame.gis.transform(xy, own, crs))
        return replace(layer, shapes=shapes, crs=crs)

    def _completed(self, sensors: Layer) -> Layer:
        rows, usual = sensors.rows(), self.options.get("mount_height")
        names = [str(row["name"] or "").strip() and str(row["name"]) for row in rows]
        names = [name or f"new{number}" for number, name in enumerate(names, 1)]
        by_id = {row["id"]: name for row, name in zip(rows[::-1], names[::-1], strict=True) if row["id"] is not None}
        lon, lat = self.lon_lat(self.xy).T
        columns = {
            "name": (str, names),
            "lon": numbers(lon),
            "lat": numbers(lat),
            "mount_height": (
                float,
                [usual if row.get("mount_height") is None else row["mount_height"] for row in rows],
            ),
            "parent_name": (str, [by_id.get(row["parent"]) for row in rows]),
        }
        if any(days := [row.get("battery_days") for row in rows]):
            columns["battery_life"] = str, [each and life(each) for each in days]
            columns["battery_days"] = float, [each and min(each, SHELF_LIFE + 0.0) for each in days]
        if "tolerance_m" in sensors.columns:
            columns["placement"] = str, list(map(_placement, rows))
        return replace(sensors, columns={**sensors.columns, **columns})


def _placement(node: Row) -> str | None:
    metres, axis = node["tolerance_m"], node.get("tolerance_axis")
    if metres is None:
        return None
    along = "" if axis is None else f" along its line ({round(axis) % 180}°)"
    return "exactly here" if metres < 0.001 else f"within {at_most(metres)}{along}"


def numbers(values: Floats) -> Column:
    return float, [value if np.isfinite(value) else None for value in values.tolist()]
