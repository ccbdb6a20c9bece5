"""What QGIS shows beside a feature under the pointer: HTML, with expressions between [% and %]."""

from wsnplan.outputs.styles.palette import AT_RISK_LEGEND, SIGNAL_LEGEND

_LINE = 40  # characters, after which a long text breaks
_AS_TEXT = "array('&', '<', '>', char(10)), array('&amp;', '&lt;', '&gt;', '<br>')"


def _value(column: str) -> str:
    """Return an expression for the column, which is null if the layer lacks it, as a flat plan lacks heights."""
    return f"attribute('{column}')"


def _text(column: str) -> str:
    return f"replace(wordwrap(to_string({_value(column)}), {_LINE}), {_AS_TEXT})"


def _number(column: str, decimals: int = 0) -> str:
    return f"format_number({_value(column)}, {decimals})"


def _area(column: str = "area_m2") -> str:
    return f"if({_value(column)} < 10, {_number(column, 2)}, {_number(column)}) || ' m²'"


def _tip(title: str, *lines: str) -> str:
    """A line with a null in it is left out."""
    body = "".join(f"[% coalesce('<br>' || ({line}), '') %]" for line in lines)
    return f'<div style="font-family: sans-serif; font-size: 9pt; white-space: nowrap"><b>[% {title} %]</b>{body}</div>'


_ROLE = f"if({_value('role')} = 'sink', 'gateway', {_text('role')})"
_ENDS = f"{_text('from_id')} || ' → ' || {_text('to_id')}"
# The tolerance is rounded down, and worded as in the field kit.
_METRES = _value("tolerance_m")
_WITHIN = f"if({_METRES} < 0.1, floor({_METRES} * 1000 + 1e-6) / 1000, floor({_METRES} * 100 + 1e-6) / 100)"
_ALONG = f"' along its line (' || (round({_value('tolerance_axis')}) % 180) || '°)'"
_PLACEMENT = f"if({_METRES} < 0.001, 'exactly here', 'within ' || {_WITHIN} || ' m' || coalesce({_ALONG}, ''))"
MAP_TIPS = {
    "sensors": _tip(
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
        f"'Gateways that hear it: ' || {_text('heard_by')}",
        f"'Spreading factor: ' || {_text('spreading_factor')}",
        f"'The battery lasts ' || format_number(floor({_value('battery_days')}), 0) || ' days'",
        f"'Critical. Nodes that depend on it: ' || {_number('nodes_lost')}",
        f"'<i>' || {_text('notes')} || '</i>'",
    ),
    "footprints": _tip(f"coalesce('Served by ' || {_text('gateway')}, 'Sensed by node ' || {_text('id')})", _area()),
    "routes": _tip(
        f"'Link ' || {_ENDS}",
        f"{_text('kind')} || ', ' || {_number('length_m', 1)} || ' m'",
        f"if(\"kind\" = 'primary', 'Devices whose data it carries: ' || {_number('load')}, NULL)",
        f"{_number('rssi_dbm', 1)} || ' dBm, with a margin of ' || {_number('margin_db', 1)} || ' dB'",
        f"'Clearance: ' || {_number('clearance_m', 1)} || ' m'",
    ),
    "signal": _tip(
        f"'{SIGNAL_LEGEND}'",
        f"'At least ' || {_text('from_dbm')} || ' dBm'",
        f"'Under ' || {_text('to_dbm')} || ' dBm'",
    ),
    "zones": _tip(
        f"title({_text('zone')}) || ' zone of node ' || {_text('id')}",
        f"'At least ' || {_text('pixel_density')} || ' pixels for each metre'",
        _area(),
    ),
    "gaps": _tip(
        f"'Gap: ' || {_text('reason')}",
        f"if(\"unit\" = 'm2', {_area()}, if(\"unit\" = 'm', {_number('size', 1)} || ' m', NULL))",
        _text("detail"),
    ),
    "backhaul": _tip(f"'Backhaul ' || {_ENDS}", f"{_number('length_m')} || ' m'"),
    "moves": _tip(
        f"'Node ' || {_text('id')}",
        f"'Moved ' || {_number('distance_m', 1)} || ' m'",
        f"'Turned ' || {_number('turn_deg')} || '°'",
    ),
    "regions": _tip(f"title({_text('kind')}) || ' region'", _area()),
    "changes": _tip(f"title({_text('kind')})", _area()),
    "target": _tip(f"title({_text('kind')})"),
    "site": _tip(f"title({_text('kind')})"),
}
