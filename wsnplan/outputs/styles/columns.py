"""What QGIS calls each column of the nodes, and which it hides. The file keeps the columns' own names."""

from wsnplan.gis.elements import Element
from wsnplan.gis.port import Layer
from wsnplan.outputs.styles.qml import attribute_table

# In the order of the attribute table. A column that is not here keeps its name, and comes last.
_ALIASES = {
    "name": "Name",
    "id": "Node number",
    "role": "Role",
    "status": "Status",
    "model": "Model",
    "azimuth": "Faces (° from north)",
    "tilt": "Tilt (° down)",
    "mount_height": "Mount height (m)",
    "layer": "Hops",
    "parent": "Next node",
    "load": "Devices carried",
    "battery_days": "Battery life (days)",
    "heard_by": "Gateways that hear it",
    "spreading_factor": "Spreading factor",
    "critical": "Others depend on it",
    "at_risk": "Route at risk",
    "tolerance_m": "Place within (m)",
    "candidate": "Post or roof",
    "install_order": "Order of installation",
    "lon": "Longitude",
    "lat": "Latitude",
    "notes": "Notes",
    "resolution": "Image (pixels)",
    "fov": "Field of view (°)",
    "sensing_range": "Sensing range (m)",
    "radio_range": "Radio range (m)",
    "battery_mah": "Battery (mAh)",
}
_FOR_FEW = {
    "senses": "Senses",
    "directed": "Direction matters",
    "origin": "Placed by",
    "sink": "Its gateway",
    "next_hops": "Possible next nodes",
    "n_paths": "Shortest routes",
    "nodes_lost": "Nodes that depend on it",
    "coverage_lost": "Coverage that depends on it",
    "tight": "Must be placed exactly",
    "tolerance_axis": "May move along (°)",
    "ground_m": "Ground elevation (m)",
    "roof_m": "Roof height (m)",
    "shape": "Sensing shape",
    "tx_power": "Transmit power (dBm)",
    "sensitivity": "Sensitivity (dBm)",
    "antenna_gain": "Antenna gain (dBi)",
    "relays": "Passes data on",
    "reports": "Reports in each interval",
    "sleep_ua": "Current asleep (µA)",
    "tx_ma": "Current sending (mA)",
    "rx_ma": "Current receiving (mA)",
    "airtime_ms": "Airtime of a report (ms)",
    "listen": "Share of time listening",
    **{side: f"Lattice neighbour ({side})" for side in ("right", "left", "up", "down")},
    "boundary": "At the lattice's edge",
    "part": "Step that placed it",
    "capacity_bits": "Capacity (bits)",
    "round_bits": "Bits in a round",
}
_IF_USED = {"azimuth": "directed", "model": "model"}  # each is shown if that other column has a value


def table_of(layer: Layer) -> list[Element]:
    """Return the parts of a style that name the layer's columns, and order and hide them in its attribute table."""
    unused = [name for name, sign in _IF_USED.items() if not any(layer.field(sign) or ())]
    return attribute_table(layer.columns, _ALIASES | _FOR_FEW, [*_FOR_FEW, *unused])
