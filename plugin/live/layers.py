"""The layers of the project that show one plan file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt import sip

from wsnplan.editing import DRAWN
from wsnplan.editing.rows import keyed
from wsnplan.outputs.plan_file import PlanData
from wsnplan.outputs.styles.layers import style_table

from ..groups import add_to_group, group_of
from ..origins import PLAN_LAYER, file_of
from .preview import Preview, Rows
from .restyle import restyle


@dataclass(frozen=True)
class View:
    """A plan, with what the window needs to show it quickly."""

    plan: PlanData
    rows: Mapping[str, Rows]
    styles: Mapping[str, str]

    @classmethod
    def of(cls, plan: PlanData) -> "View":
        styles = (plan.layers.get("layer_styles") or style_table(plan.layers, plan.summary["grid_north"])).rows()
        return cls(
            plan,
            {name: keyed(layer) for name, layer in plan.layers.items() if name in DRAWN},
            {row["f_table_name"]: row["styleQML"] for row in styles},
        )


class PlanLayers:
    def __init__(self, sensors: QgsVectorLayer, on_disturbed: Callable[[], None]) -> None:
        self._sensors, self._on_disturbed = sensors, on_disturbed
        self._previews: dict[QgsVectorLayer, Preview] = {}
        self._styles: dict[str, str] = {}  # those that were last given to the layers

    @property
    def copies(self) -> list[str]:
        """The names of those layers of the plan's group that were written to other files, and so do not change."""
        group, path = group_of(self._sensors), file_of(self._sensors)
        layers = [node.layer() for node in group.findLayers() if node.layer()] if group is not None else []
        return [each.name() for each in layers if each.customProperty(PLAN_LAYER) in DRAWN and file_of(each) != path]

    def show(self, saved: View, view: View) -> None:
        if view is saved:
            self.clear()
        for name, layer in self._layers():
            if view is not saved and name in saved.rows:
                table = saved.plan.layers[name]
                if layer in self._previews and not layer.isEditable():  # the user has switched that off
                    self._previews.pop(layer).close()
                if layer not in self._previews:
                    self._previews[layer] = Preview(layer, table, saved.rows[name], self._on_disturbed)
                self._previews[layer].show(view.plan.layers.get(name) or table.taken([]), view.rows.get(name, {}))
            if (before := self._styles.get(name) or saved.styles.get(name)) and name in view.styles:
                restyle(layer, before, view.styles[name])
        self._styles |= view.styles

    def clear(self) -> None:
        previews, self._previews = self._previews, {}
        for layer, preview in previews.items():
            if not sip.isdeleted(layer):
                preview.close()

    def reload(self, before: View, saved: View) -> None:
        """Show the file as it has just been written."""
        self.clear()
        for _, layer in self._layers():
            layer.dataProvider().reloadData()
            layer.updateFields()
            layer.updateExtents()
            layer.triggerRepaint()
        self._styles = {**before.styles, **self._styles}
        self.show(saved, saved)
        if (group := group_of(self._sensors)) is not None:
            for name in saved.rows.keys() - before.rows.keys():
                add_to_group(group, Path(str(file_of(self._sensors))), name)

    def _layers(self) -> list[tuple[str, QgsVectorLayer]]:
        path, registry = file_of(self._sensors), QgsProviderRegistry.instance()
        layers = [each for each in self._sensors.project().mapLayers().values() if isinstance(each, QgsVectorLayer)]
        own = [each for each in layers if each.isValid() and each.providerType() == "ogr" and file_of(each) == path]
        return [(registry.decodeUri("ogr", each.source()).get("layerName"), each) for each in own]
