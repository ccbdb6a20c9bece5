"""The form in which QGIS, QField and Mergin Maps show a node."""

from collections.abc import Collection, Mapping

from wsnplan.gis.elements import Element
from wsnplan.model.battery import BATTERY_FIELDS
from wsnplan.model.nodes import RADIO_FIELDS, ROLES
from wsnplan.model.status import STATUSES
from wsnplan.outputs.styles import qml

_IN_THE_FIELD = ("name", "status", "model", "azimuth", "tilt", "mount_height", "tolerance_m", "tolerance_axis", "notes")
_OF_THE_DEVICE = (
    "role",
    "senses",
    "sensing_range",
    "fov",
    "resolution",
    "shape",
    "radio_range",
    *RADIO_FIELDS,
    "relays",
    *BATTERY_FIELDS,
)
_EDITABLE = (*_IN_THE_FIELD, *_OF_THE_DEVICE)  # `evaluate` reads these, and works the others out again
_FOR_A_NEW_NODE = {"status": "'planned'", "role": "'sensor'", "senses": "true"}


def node_form(columns: Collection[str]) -> list[Element]:
    widgets, editable, defaults = Element("fieldConfiguration"), Element("editable"), Element("defaults")
    for name in columns:
        editable.add("field", name=name, editable=str(int(name in _EDITABLE)))
    for name, expression in _FOR_A_NEW_NODE.items():
        defaults.add("default", field=name, expression=expression, applyOnUpdate="0")
    for name, (kind, settings) in {
        "status": _pick_list({status: status for status in STATUSES}),
        "role": _pick_list({"gateway" if role == "sink" else role: role for role in ROLES}),
        "notes": ("TextEdit", {"IsMultiline": True, "UseHtml": False}),
    }.items():
        widget = widgets.add("field", name=name).add("editWidget", type=kind)
        widget.add("config").children.append(qml.option(settings))

    form = Element("attributeEditorForm")
    computed = [name for name in columns if name not in _EDITABLE]
    for title, names in {"Installation": _IN_THE_FIELD, "Device": _OF_THE_DEVICE, "As planned": computed}.items():
        tab = form.add("attributeEditorContainer", name=title, groupBox="0", columnCount="1", showLabel="1")
        for name in (name for name in names if name in columns):
            tab.add("attributeEditorField", name=name, showLabel="1")
    heading = qml.text("previewExpression", '"name"')
    return [widgets, editable, defaults, qml.text("editorlayout", "tablayout"), form, heading]


def _pick_list(values: Mapping[str, str]) -> tuple[str, dict[str, object]]:
    """`values` has the value that is stored for each word that is shown."""
    return "ValueMap", {"map": [{shown: stored} for shown, stored in values.items()]}
