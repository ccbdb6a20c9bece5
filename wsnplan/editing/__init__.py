"""Judge a plan again after each edit of its nodes, and repair it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from wsnplan.editing.judge import Judge
from wsnplan.editing.rows import extended, keyed, merged, numbered
from wsnplan.errors import InputError
from wsnplan.gis.port import Gis, Layer
from wsnplan.options import Settings
from wsnplan.outputs.fingerprint import fingerprint
from wsnplan.outputs.layers import LAYERS
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.summary import kind_of, serves_its_devices
from wsnplan.progress import Progress

REMARK = "The nodes were edited by hand, and these figures are for them as edited."
_LASTING = ("inputs", *(name for name, kind in LAYERS.items() if kind.outlasts_edits))  # layers that no edit outdates
DRAWN = frozenset(LAYERS.keys() - {"sensors", *_LASTING})  # the layers on the map that edits change


def command_of(plan: PlanData) -> str:
    """The command whose settings an `Editor` of this plan takes."""
    return kind_of(plan.summary).name


def is_current(summary: Mapping[str, Any], sensors: Layer) -> bool:
    """Whether a plan's figures were worked out for these nodes."""
    return bool(fingerprint(sensors) == summary.get("fingerprint"))


def outdated_layers(saved: PlanData, plan: PlanData) -> Iterator[Layer]:
    """Yield what must replace layers of the saved plan, but for its nodes and styles. One that has lapsed is empty."""
    for name, layer in plan.layers.items():
        is_same = name in saved.layers and keyed(saved.layers[name]) == keyed(layer)
        if name not in ("sensors", "layer_styles") and not is_same:
            yield layer
    yield from (layer.taken([]) for name, layer in saved.layers.items() if name in DRAWN and name not in plan.layers)


class Editor:
    """The first call reads the map. Later ones work out only what differs from the nodes of earlier calls."""

    def __init__(self, gis: Gis, settings: Settings, saved: PlanData, progress: Progress) -> None:
        """`settings` are those that the `saved` plan was made with, less its given nodes and its method."""
        self.saved = saved
        if (crs := saved.layers["sensors"].crs) and not crs.is_local:
            settings = replace(settings, crs=saved.summary["crs"])
        if serves_its_devices(saved.summary):
            settings = replace(settings, target=())
        self._judge = Judge(gis, settings, saved, progress)

    def judge(self, sensors: Layer) -> PlanData:
        """Return the plan with these nodes. Its `sensors` has the same rows, with the user's own columns too."""
        sensors = self._numbered(sensors)
        judged, before = self._judge.judge(sensors), self.saved.summary
        # The unit changes when the devices have become the target, or have ceased to be.
        if judged.summary["target_unit"] != before["target_unit"]:
            raise InputError(
                "The plan has no device left to serve: undo the last step, or add one."
                if before["target_unit"] == "points"
                else "The plan serves ground, so only its gateways can be edited: set a new node's role to gateway."
            )
        sensors = merged(sensors, judged.layers["sensors"])
        layers = {**judged.layers, "sensors": sensors}
        layers = {name: layer for name, layer in self.saved.layers.items() if name in _LASTING} | layers
        options = {name: value for name, value in judged.summary["options"].items() if name != "nodes"}
        summary = judged.summary | {
            "method": before["method"],
            "options": options | before["options"],
            "derived_options": before.get("derived_options", []),
            "candidate_columns": before.get("candidate_columns", []),
            "fingerprint": fingerprint(sensors),
            "remarks": [REMARK],
        }
        return PlanData(layers, summary)

    def repair(self, sensors: Layer, progress: Progress) -> Layer:
        """Return the nodes with those that the goal needs besides, which have new ids. No node is moved or removed."""
        sensors = self._numbered(sensors)
        return extended(sensors, self.judge(sensors).layers["sensors"], self._judge.repair(sensors, progress))

    @property
    def map_warnings(self) -> Sequence[str]:
        """Those of the last plan's warnings that its nodes have no part in."""
        return self._judge.map_warnings

    def _numbered(self, sensors: Layer) -> Layer:
        if not len(sensors):
            raise InputError("The plan has no node left: undo the last step, or add one.")
        return numbered(sensors, self.saved.layers["sensors"], self.saved.summary.get("candidate_columns", ()))
