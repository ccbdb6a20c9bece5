"""The plan that Python users hold."""

import os
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from wsnplan.api.frames import to_frame, to_layer
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.api.messages import in_keywords
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, as_complex
from wsnplan.gis.port import Column, Layer
from wsnplan.network.routing import stored_paths
from wsnplan.outputs.export import EXPORT_SUFFIXES, export
from wsnplan.outputs.export.devices import energy_at, judged_nodes
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.files import PLAN_SUFFIXES, check_output
from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.plan_file import PlanData, write_plan
from wsnplan.outputs.profile import PROFILE_SUFFIXES, write_profile
from wsnplan.outputs.report import REPORT_SUFFIXES, write_report
from wsnplan.outputs.summary import in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plan:
    """The layers of a plan as GeoDataFrames, and its summary. `plan`, `evaluate` and `load` return one.

    Coordinates and lengths are in metres, areas in square metres, and angles in degrees. Shares run from 0 to 1.
    """

    def __init__(self, data: PlanData, inputs: Sequence[object] = ()) -> None:
        self._data, self._inputs = data, [source for source in inputs if isinstance(source, str | os.PathLike)]
        self._frames: dict[str, Any] = {}

    def __repr__(self) -> str:
        return "\n".join(in_words(self.summary))

    @property
    def summary(self) -> dict[str, Any]:
        """The plan's figures, such as `devices`, `coverage` and `goal_met`, with its `warnings` and `shortfalls`."""
        return self._data.summary

    if TYPE_CHECKING:  # a property for each layer is added below

        def __getattr__(self, layer: str) -> gpd.GeoDataFrame: ...

    def paths(
        self, node: int, *, failed: Collection[int] = (), failed_links: Collection[tuple[int, int]] = ()
    ) -> Iterator[list[int]]:
        """Yield each shortest path from a node to a gateway, as ids, the primary route first.

        Paths through `failed` nodes or `failed_links` are left out, so the first is the route after failover.
        Only the stored hop tables are read; there is no path once all the shortest ones are cut.

        Args:
            node: The `id` of the node in `sensors`.
            failed: The ids of nodes to avoid.
            failed_links: Pairs of ids whose link is to be avoided, in either order.
        """
        sensors = self.sensors
        if node not in sensors["id"].to_numpy():
            raise InputError(f"The plan has no node with the id {node!r}: see the id column of its sensors.")
        routed = sensors[sensors["layer"].notna()]
        tables = {
            id_: [int(hop) for hop in hops.split(",") if hop]
            for id_, hops in zip(routed["id"].tolist(), routed["next_hops"].fillna(""), strict=True)
        }
        return stored_paths(tables, int(node), failed, failed_links)

    def signal_energy(self, points: gpd.GeoSeries | gpd.GeoDataFrame) -> Floats:
        """The strongest signal that any sensor gets from an object at each point; 0 where none senses it.

        This is LDM's model, so the values are in the unit of the plan's `source_energy`.

        Args:
            points: Single points in any CRS. Points without a CRS are taken to be in the plan's.
        """
        return _strongest_signal(FieldPlan(GeopandasGis(), self._current()), points)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map on the matplotlib axes `ax`, or on new ones, and return the axes."""
        from matplotlib import pyplot

        from wsnplan.outputs.export.picture import FIGURE_INCHES, draw

        axes = ax or pyplot.figure(figsize=FIGURE_INCHES, layout="compressed").add_subplot()
        draw(FieldPlan(GeopandasGis(), self._current()), axes)
        return axes

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the plan, with any edits made to its frames. The figures are not worked out again.

        Args:
            path: The GeoPackage to write, which must not be one of the plan's inputs.
            overwrite: Whether a file that exists may be replaced.
        """
        self._write(path, PLAN_SUFFIXES, write_plan, overwrite=overwrite)

    def export(self, path: str | os.PathLike[str], *, layer: str | None = None, overwrite: bool = False) -> None:
        """Write a file for the field or for other programs.

        Args:
            path: The file to write. Its ending chooses the format: .geojson, .gpx, .kml, .csv, .tif or .png.
            layer: The name of one layer of the plan, for .geojson, .kml or .csv.
            overwrite: Whether a file that exists may be replaced.
        """
        self._write(path, EXPORT_SUFFIXES, partial(export, layer=layer), overwrite=overwrite)

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        credit: str | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write the report, one page that works offline.

        Args:
            path: The HTML file to write.
            title: The page's title. Without it, the kind of plan and the site's name.
            credit: The credit under the map. Without it, OpenStreetMap if it is recognised, or else the map's files.
            overwrite: Whether a file that exists may be replaced.
        """
        for name, text in {"title": title, "credit": credit}.items():
            if not isinstance(text, str | None):
                raise InputError(f"{name} is of the type {type(text).__name__}: give a text.")
        self._write(path, REPORT_SUFFIXES, partial(write_report, title=title, credit=credit), overwrite=overwrite)

    def profile(
        self, from_id: int | str, to_id: int | str, output: str | os.PathLike[str], *, overwrite: bool = False
    ) -> None:
        """Draw the side view of one of the routes.

        Args:
            from_id: The `id` of the node at one end, or its name.
            to_id: The same for the other end.
            output: The PNG file to write.
            overwrite: Whether a file that exists may be replaced.
        """

        def draw(*arguments: Any, overwrite: bool) -> list[str]:
            gis, data, path = arguments
            return write_profile(gis, data, path, from_id, to_id, overwrite=overwrite)[1]

        self._write(output, PROFILE_SUFFIXES, draw, overwrite=overwrite)

    def _write(
        self,
        path: str | os.PathLike[str],
        suffixes: Collection[str],
        writer: Callable[..., Sequence[str] | None],
        *,
        overwrite: bool,
    ) -> None:
        with in_keywords(path, self._inputs) as reword:
            check_output(Path(path), suffixes, overwrite=overwrite, inputs=self._inputs)
            for warning in writer(GeopandasGis(), self._current(), Path(path), overwrite=overwrite) or ():
                warnings.warn(reword(warning), stacklevel=3)

    def _frame(self, name: str) -> Any:
        if name not in self._data.layers:
            columns: dict[str, Column] = {each.name: (each.type, []) for each in LAYERS[name].attributes}
            return to_frame(Layer(name, columns, np.empty(0, dtype=object), crs=self._data.layers["sensors"].crs))
        if name not in self._frames:
            self._frames[name] = to_frame(self._data.layers[name])
        return self._frames[name]

    def _current(self) -> PlanData:
        layers = dict(self._data.layers)
        for name, frame in self._frames.items():
            blank = {
                key: kind for key, (kind, _) in layers[name].columns.items() if key in frame and frame[key].isna().all()
            }
            layers[name] = to_layer(frame, name, layers[name].geometry_type, blank)
        return PlanData(layers, self.summary)


for _kind in LAYERS.values():
    _about = _kind.help if _kind.is_required else f"{_kind.help} It is empty if the plan has no such layer."
    setattr(Plan, _kind.name, property(partial(Plan._frame, name=_kind.name), doc=_about))


def _strongest_signal(plan: FieldPlan, points: object) -> Floats:
    if (
        not isinstance(points, gpd.GeoSeries | gpd.GeoDataFrame)
        or not ((points.geom_type == "Point") & ~points.is_empty).all()
    ):
        raise InputError("signal_energy was given something other than points: give a GeoSeries of single points.")
    needs_projecting = points.crs and plan.is_on_earth
    shapes = np.asarray((points.to_crs(plan.frame.crs.definition) if needs_projecting else points).geometry.array)
    tree, places, strongest = (
        shapely.STRtree(shapes),
        as_complex(shapely.get_coordinates(shapes)),
        np.zeros(len(shapes)),
    )
    for each in judged_nodes(plan):
        if each.footprint and len(seen := tree.query(each.footprint, "intersects")):
            energy = energy_at(each.node, places[seen] - complex(each.node.x, each.node.y), plan.options)
            strongest[seen] = np.maximum(strongest[seen], energy)
    return strongest
