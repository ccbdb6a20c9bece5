"""The plan that Python users hold."""

import os
import warnings
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from wsnplan.api.frames import to_frame, to_layer
from wsnplan.api.geopandas_gis import GeopandasGis
from wsnplan.api.signal import strongest_signal
from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats
from wsnplan.network.paths import stored_paths
from wsnplan.outputs.export import EXPORT_SUFFIXES, export
from wsnplan.outputs.export.field_plan import FieldPlan
from wsnplan.outputs.files import PLAN_SUFFIXES, check_output
from wsnplan.outputs.plan_file import PlanData, write_plan
from wsnplan.outputs.report import REPORT_SUFFIXES, write_report
from wsnplan.outputs.summary import in_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plan:
    """The layers of a plan as GeoDataFrames, and its summary. Made by `plan`, `evaluate` and `load`."""

    def __init__(self, data: PlanData, inputs: Sequence[object] = ()) -> None:
        self._data, self._inputs = data, [source for source in inputs if isinstance(source, str | os.PathLike)]
        self._frames: dict[str, Any] = {}

    def __repr__(self) -> str:
        return "\n".join(in_words(self.summary))

    @property
    def summary(self) -> dict[str, Any]:
        return self._data.summary

    @property
    def sensors(self) -> gpd.GeoDataFrame:
        return self._frame("sensors")

    @property
    def footprints(self) -> gpd.GeoDataFrame:
        return self._frame("footprints")

    @property
    def routes(self) -> gpd.GeoDataFrame:
        return self._frame("routes")

    @property
    def gaps(self) -> gpd.GeoDataFrame:
        return self._frame("gaps")

    @property
    def site(self) -> gpd.GeoDataFrame:
        return self._frame("site")

    @property
    def backhaul(self) -> gpd.GeoDataFrame:
        """The shortest tree that joins the sinks; empty where there is one sink."""
        return self._optional("backhaul", from_id="int64", to_id="int64", length_m="float64")

    @property
    def target(self) -> gpd.GeoDataFrame:
        """What there was to sense of `target` and `priority`; empty without them."""
        return self._optional("target", kind="object", size="float64", unit="object")

    @property
    def regions(self) -> gpd.GeoDataFrame:
        """The small and large regions of `partition` and its baselines; empty for other methods."""
        return self._optional("regions", kind="object", area_m2="float64")

    @property
    def moves(self) -> gpd.GeoDataFrame:
        """How `virtual-force` moves each sensor; empty for other methods."""
        return self._optional("moves", id="int64", distance_m="float64", turn_deg="float64", energy_wh="float64")

    def paths(
        self, node: int, *, failed: Collection[int] = (), failed_links: Collection[tuple[int, int]] = ()
    ) -> Iterator[list[int]]:
        """Yield each shortest path from a node to a sink, as ids, the primary route first.

        Paths through `failed` nodes or `failed_links` are left out, so the first is the route after failover.
        Only the stored hop tables are read; there is no path once all the shortest ones are cut.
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

        This is LDM's model, with the plan's `source_energy` and `decay`. Points without a CRS are in the plan's.
        """
        return strongest_signal(FieldPlan(GeopandasGis(), self._current()), points)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map on matplotlib axes, new ones by default, and return them."""
        from matplotlib import pyplot

        from wsnplan.outputs.export.picture import FIGURE_INCHES, draw

        axes = ax or pyplot.figure(figsize=FIGURE_INCHES, layout="compressed").add_subplot()
        draw(FieldPlan(GeopandasGis(), self._current()), axes)
        return axes

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the GeoPackage, with any edits made to the frames. The figures are not worked out again."""
        check_output(Path(path), PLAN_SUFFIXES, overwrite=overwrite, inputs=self._inputs)
        write_plan(GeopandasGis(), self._current(), Path(path))

    def export(self, path: str | os.PathLike[str], *, layer: str | None = None, overwrite: bool = False) -> None:
        """Write .geojson, .gpx, .kml, .csv, .tif or .png. `layer` chooses one for .geojson, .kml or .csv."""
        check_output(Path(path), EXPORT_SUFFIXES, overwrite=overwrite, inputs=self._inputs)
        _warn(export(GeopandasGis(), self._current(), Path(path), layer))

    def report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the report, one HTML file that works offline."""
        check_output(Path(path), REPORT_SUFFIXES, overwrite=overwrite, inputs=self._inputs)
        _warn(write_report(GeopandasGis(), self._current(), Path(path)))

    def _frame(self, name: str) -> Any:
        if name not in self._frames:
            self._frames[name] = to_frame(self._data.layers[name])
        return self._frames[name]

    def _optional(self, name: str, **kinds: str) -> Any:
        if name in self._data.layers:
            return self._frame(name)
        return gpd.GeoDataFrame({column: [] for column in kinds}, geometry=[], crs=self.sensors.crs).astype(kinds)

    def _current(self) -> PlanData:
        layers = dict(self._data.layers)
        for name, frame in self._frames.items():
            blank = {
                key: kind for key, (kind, _) in layers[name].columns.items() if key in frame and frame[key].isna().all()
            }
            layers[name] = to_layer(frame, name, layers[name].geometry_type, blank)
        return PlanData(layers, self.summary)


def _warn(sentences: Sequence[str]) -> None:
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=3)
