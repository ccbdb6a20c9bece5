"""What QGIS shows beside a feature under the pointer: HTML, with expressions between [% and %]."""

import html

from wsnplan.gis.port import Layer
from wsnplan.model.battery import SHELF_LIFE, life
from wsnplan.outputs.layer_kind import Attribute, LayerKind
from wsnplan.outputs.styles.palette import AT_RISK_LEGEND
from wsnplan.outputs.styles.qml import equals, literal

_LINE = 40  # characters, after which a long text breaks
_AS_TEXT = "array('&', '<', '>', char(10)), array('&amp;', '&lt;', '&gt;', '<br>')"


def _value(column: str) -> str:
    """Return an expression for the column, which is null if the layer lacks it, as a flat plan lacks heights."""
    return f"attribute('{column}')"


def _text(column: str) -> str:
    return f"replace(wordwrap(to_string({_value(column)}), {_LINE}), {_AS_TEXT})"


def _number(column: str, decimals: int = 0) -> str:
    return f"format_number({_value(column)}, {decimals})"


def _tip(title: str, *lines: str) -> str:
    """A line with a null in it is left out."""
    body = "".join(f"[% coalesce('<br>' || ({line}), '') %]" for line in lines)
    return f'<div style="font-family: sans-serif; font-size: 9pt; white-space: nowrap"><b>[% {title} %]</b>{body}</div>'


_DEVICE = f"if({_value('role')} = 'sensor' AND {_value('resolution')} IS NOT NULL, 'camera', {_text('role')})"
_ROLE = f"if({_value('role')} = 'sink', 'gateway', {_DEVICE})"
# The tolerance is rounded down, and worded as in the field kit.
_METRES = _value("tolerance_m")
_WITHIN = f"if({_METRES} < 0.1, floor({_METRES} * 1000 + 1e-6) / 1000, floor({_METRES} * 100 + 1e-6) / 100)"
_ALONG = f"' along its line (' || (round({_value('tolerance_axis')}) % 180) || '°)'"
_PLACEMENT = f"if({_METRES} < 0.001, 'exactly here', 'within ' || {_WITHIN} || ' m' || coalesce({_ALONG}, ''))"
_PERCENT = f"if({_value('chance')} > 0.99, 99, floor(100 * {_value('chance')}))"  # it never claims certainty
NODE_TIP = _tip(
    f"coalesce({_text('name')}, 'New node')",
    f"concat({_ROLE}, ', ' || {_text('model')}, ', ' || {_text('status')})",
    f"if(\"directed\", 'Faces ' || {_number('azimuth')} || '° from true north', NULL)",
    f"'Tilted ' || abs({_value('tilt')}) || if({_value('tilt')} < 0, '° up', '° down')",
    f"{_text('resolution')} || ' pixels over ' || {_number('fov')} || '°'",
    f"'Mounted at ' || {_number('mount_height', 1)} || ' m'",
    f"if({_value('tight')}, 'Tight: place it ', 'Place it ') || {_PLACEMENT}",
    f"if({_value('at_risk')}, '{AT_RISK_LEGEND}', if(\"layer\" IS NULL, 'No route', NULL))",
    f"'Hops to the gateway: ' || {_text('layer')} || ', first to node ' || {_text('parent')}",
    f"if(\"layer\" IS NULL, NULL, 'Devices whose data it carries: ' || {_number('load')})",
    f"'Not connected. ' || {_text('cause')}",
    f"'Gateways that hear it: ' || {_text('heard_by')}",
    f"if({_value('role')} = 'sink', NULL, 'Chance of reaching a gateway: ' || {_PERCENT} || ' %')",
    f"if({_value('entry_loss')} > 0, 'Entry loss: ' || {_number('entry_loss', 1)} || ' dB', NULL)",
    f"'Spreading factor: ' || {_text('spreading_factor')}",
    f"'Reports lost to collisions: ' || round(100 * {_value('packet_loss')}, 1) || ' %'",
    f"'Its busiest channel is in use for ' || round(100 * {_value('channel_load')}, 1) || ' % of the time'",
    f"'The battery lasts ' || if({_value('battery_days')} > {SHELF_LIFE}, '{life(SHELF_LIFE + 1)}', "
    f"format_number(floor({_value('battery_days')}), 0) || ' days')",
    f"'Critical. Nodes that depend on it: ' || {_number('nodes_lost')}",
    f"'<i>' || {_text('notes')} || '</i>'",
)


def map_tip(kind: LayerKind, layer: Layer) -> str:
    """Return a tip with the legend of the feature's category, and a line for each column of the kind's `tip`."""
    legends = []
    for category in kind.categories_of(layer):
        test = equals(kind.classed_by, category.value) if kind.classed_by else "true"
        legends.append(f"WHEN {test} THEN {literal(html.escape(category.legend))}")
    title = f"CASE {' '.join(legends)} END" if legends else literal(kind.title)
    attributes = {each.name: each for each in kind.attributes}
    return _tip(title, *(_line(attributes[name]) for name in kind.tip))


def _line(attribute: Attribute) -> str:
    name = attribute.name
    shown = _text(name)
    if attribute.type is float:
        shown = f"if(abs({_value(name)}) < 10, {_number(name, 2)}, {_number(name, 1)})"
    if name == "size":
        shown += f" || ' ' || replace({_text('unit')}, 'm2', 'm²')"
    return f"{literal(html.escape(attribute.label))} || ': ' || {shown}"
