"""The form and the attribute table in which QGIS, QField and Mergin Maps show a node."""

from collections import Counter
from collections.abc import Mapping

from wsnplan.gis.elements import Element
from wsnplan.gis.port import Layer
from wsnplan.model.field_kinds import Topic
from wsnplan.model.fields import EDITABLE_FIELDS, FIELDS, NODE_COLUMNS, fields_on
from wsnplan.model.nodes import ROLES
from wsnplan.model.status import STATUSES
from wsnplan.outputs.styles import qml

_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # QGIS's mark for a null in a pick list
_SHOWN_IF = {"azimuth": "directed", "model": "model"}  # each is shown if that other column has a value
_FOR_A_NEW_NODE = {"status": "'planned'", "role": "'sensor'", "senses": "true"}


def node_table(sensors: Layer) -> list[Element]:
    """Return the parts of a style that label the columns, and order and hide them in the attribute table."""
    unused = [name for name, sign in _SHOWN_IF.items() if not any(sensors.field(sign) or ())]
    hidden = [name for name in NODE_COLUMNS if FIELDS[name].is_hidden]
    return qml.attribute_table(sensors.columns, {name: FIELDS[name].label for name in NODE_COLUMNS}, [*hidden, *unused])


def node_form(sensors: Layer, models: Layer | None) -> list[Element]:
    """`models` is the plan's table of its catalogue, if it has one."""
    columns = list(sensors.columns)
    users = [name for name in columns if name not in NODE_COLUMNS]
    tabs = {
        "Installation": [name for name in fields_on(Topic.INSTALLATION) if name in columns] + users,
        "Device": [name for name in fields_on(Topic.FUNCTION, Topic.HARDWARE) if name in columns],
        "As planned": [name for name in columns if name not in (*EDITABLE_FIELDS, *users)],
    }
    widgets = {
        "status": _pick_list({status: status for status in STATUSES}),
        "role": _pick_list({"gateway" if role == "sink" else role: role for role in ROLES}),
        "notes": ("TextEdit", {"IsMultiline": True, "UseHtml": False}),
    }
    new_node = _FOR_A_NEW_NODE | ({"role": "'relay'", "senses": "false"} if "has_routes" in columns else {})
    if models is not None:
        widgets["model"] = _pick_list({**{name: name for name in models.columns["model"][1]}, "(none)": _NULL})
        new_node["model"] = _usual_model(sensors, models)

    configuration, editable, defaults = Element("fieldConfiguration"), Element("editable"), Element("defaults")
    for name in columns:
        editable.add("field", name=name, editable=str(int(name not in tabs["As planned"])))
    for name, expression in new_node.items():
        defaults.add("default", field=name, expression=expression, applyOnUpdate="0")
    for name, (kind, settings) in widgets.items():
        widget = configuration.add("field", name=name).add("editWidget", type=kind)
        widget.add("config").children.append(qml.option(settings))
    form = Element("attributeEditorForm")
    for title, names in tabs.items():
        tab = form.add("attributeEditorContainer", name=title, groupBox="0", columnCount="1", showLabel="1")
        for name in names:
            tab.add("attributeEditorField", name=name, showLabel="1")
    heading = qml.text("previewExpression", '"name"')
    return [configuration, editable, defaults, qml.text("editorlayout", "tablayout"), form, heading]


def _usual_model(sensors: Layer, models: Layer) -> str:
    """Return the expression for the model of a new node: the commonest among the plan's sensors."""
    roles = ("sensor", "relay") if "has_routes" in sensors.columns else ("sensor",)
    listed = {row["model"] for row in models.rows() if row["role"] in roles}
    used = Counter(name for name in sensors.columns["model"][1] if name in listed)
    if not used:
        return ""
    name = used.most_common(1)[0][0].replace("\\", "\\\\").replace("'", "''")
    return f"'{name}'"


def _pick_list(values: Mapping[str, str]) -> tuple[str, dict[str, object]]:
    """`values` has the value that is stored for each word that is shown."""
    return "ValueMap", {"map": [{shown: stored} for shown, stored in values.items()]}
