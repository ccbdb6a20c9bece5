"""Every field of a node, a model and a link, declared once.

The readers of tables, the layer `sensors`, its fingerprint, its form in QGIS, the exports and the manual's page of
columns all come from `FIELDS`. Its order is that of QGIS's attribute table.
"""

from dataclasses import replace
from typing import Any

from wsnplan.model import units
from wsnplan.model.battery import MAINS
from wsnplan.model.field_kinds import (
    Coordinate,
    Detail,
    Field,
    Heading,
    Height,
    ImageAngles,
    Measure,
    Money,
    Switch,
    Text,
    Topic,
    ValueKind,
    Word,
    Zoomable,
)
from wsnplan.model.indoors import ENTRY_LOSS
from wsnplan.model.values import (
    ANGLES,
    CARRIER,
    CHARGE,
    DEGREES,
    DENSITY,
    DEVICE_HEIGHT,
    GAIN,
    METRES,
    POWER,
    SENSITIVITY,
    SHARE,
    TILT,
    VERTICAL_ANGLE,
    Number,
    Pixels,
    Shape,
)

LINK_BUDGET, RADIO = "a link budget", "a radio"  # what a field may need
END_DEVICE = "end device"  # the role of a sensor that does not relay
_ROLES = {
    "sink": ("gateway", "gw", "coordinator", "border router", "base station"),
    "sensor": ("device", "node", "camera", "meter", "tracker", "router", "router late", "router client", "client"),
    END_DEVICE: ("enddevice", "sleepy end device", "client mute", "client hidden"),
    "relay": ("repeater",),
}
_ROLE = Word({word: role for role, words in _ROLES.items() for word in (role, *words)}, "gateway, sensor or relay")
_ANY_NUMBER = Number("", "a number", low=-1e9, high=1e9)
_ANY_LENGTH = Measure(units.LENGTH, replace(METRES, wanted="metres, 0 or more", excluded=None))
_LENS_LENGTH = Measure(units.SMALL_LENGTH, Number("", "one length in millimetres, up to 10,000", high=1e4, excluded=0))
_TALLY = Measure(units.COUNT, Number("", "a number from 0 up", high=1e10))
_ANGLES = ImageAngles(units.ANGLE, replace(DEGREES, wanted=f"one lens with {ANGLES}", excluded=None))
_CURRENT = Measure(units.CURRENT, Number("", "mA above 0", high=1e5, excluded=0))


def _input(topic: Topic, name: str, label: str, kind: ValueKind, help: str, **more: Any) -> Field:
    column_type = bool if isinstance(kind, Switch) else float if isinstance(kind, Measure | Heading) else str
    return Field(name, label, more.pop("type", column_type), topic, help, kind, **more)


def _result(name: str, label: str, column_type: type, help: str, **more: Any) -> Field:
    return Field(name, label, column_type, Topic.RESULT, help, **more)


# fmt: off
_DECLARED = (
    _input(Topic.INSTALLATION, "name", "Name", Text(),
           "Any text. Without it, the id after `S`, `C`, `G` or `R`, for a sensor, camera, gateway or relay",
           changes_figures=False),
    _input(Topic.BOOKKEEPING, "id", "Node number", Text(),
           "A unique integer from 0 up. Any other id is kept in `name`", type=int),
    _input(Topic.FUNCTION, "role", "Role", _ROLE,
           "`sink` (or `gateway`), `sensor` or `relay`. Meshtastic's and Zigbee's roles are read too"),
    _input(Topic.INSTALLATION, "status", "Status", Text(),
           "`planned`, `installed` or `failed`. A failed node stays in the table, but neither senses, links nor counts",
           changes_figures=False),
    _input(Topic.INSTALLATION, "model", "Model", Text(), "A name in the catalogue, in any letter case"),
    _input(Topic.INSTALLATION, "azimuth", "Faces (° from north)", Heading(),
           "Degrees clockwise from true north, or a compass point",
           guesses=("camera:direction", "heading", "bearing", "direction", "facing", "orientation")),
    _input(Topic.INSTALLATION, "tilt", "Tilt (° down)", Measure(units.ANGLE, TILT),
           "A camera's degrees below the horizontal", guesses=("camera:angle",)),
    _input(Topic.INSTALLATION, "mount_height", "Mount height (m)", Height(limits=DEVICE_HEIGHT),
           "Metres above the ground, or above the roof that it stands on. With an `entry_loss` it may be negative",
           synonyms=("mounting_height", "antenna_height", "mast_height", "installation_height", "camera_height",
                     "sensor_height", "height_agl", "height_asl")),
    _input(Topic.BOOKKEEPING, "altitude", "Altitude (m)", Height(is_above_sea=True),
           "The antenna's metres above the sea. With `--dem` it gives the mount height of a row that has none",
           guesses=("altitude", "alt"), changes_figures=False),
    _result("layer", "Hops", int, "Its hops to its gateway. Null with no route", is_for_crew=True),
    _result("parent", "Next node", int, "The id of the next node on its route", is_for_crew=True),
    _result("load", "Devices carried", int, "How many devices' data it carries on primary routes, with its own"),
    _result("battery_days", "Battery life (days)", float,
            "Null on mains power, for a failed node, and for a device that `gateways` does not serve"),
    _result("has_routes", "Connected", bool, "Only from `relays`: whether the place has all the routes of the goal"),
    _result("cause", "Why it is not connected", str, "For a place that lacks them, in a sentence or two"),
    _result("mast_needed_m", "Mast that would connect it (m)", float, "For such a place, if one of up to 100 m would"),
    _result("heard_by", "Gateways that hear it", int, "Only from `gateways`: how many gateways hear the device",
            is_for_crew=True),
    _result("spreading_factor", "Spreading factor", int,
            "Only for LoRaWAN: the fastest that keeps the fade margin on the link to its parent", is_for_crew=True),
    _result("chance", "Chance of reaching a gateway", float,
            "Only with a link budget: the probability that it reaches a gateway, over any link that its radio allows"),
    _result("packet_loss", "Share of reports lost", float,
            "Only where the time on air is known: the share of its reports that [collide](protocols.md#capacity)"),
    _result("channel_load", "Share of time that its channel is busy", float,
            "Likewise, for a gateway: the share of the time for which its busiest channel is in use"),
    _result("critical", "Others depend on it", bool,
            "Its loss would leave another node with no route. Gateways are taken not to fail"),
    _result("at_risk", "Route at risk", bool,
            "Only where there are such nodes: it has a route where it stands, but none that is sure to hold within "
            "the tolerance", is_for_crew=True),
    _input(Topic.INSTALLATION, "tolerance_m", "Place within (m)", _ANY_LENGTH,
           "How far from its place it may be set down. It is 0 for a point that you gave and for an installed node",
           synonyms=("tolerance",)),
    _input(Topic.INSTALLATION, "tolerance_axis", "May move along (°)", Heading(),
           "Only with candidate lines: the direction of the line along which it may move", is_hidden=True),
    _input(Topic.BOOKKEEPING, "tight", "Must be placed exactly", Switch(),
           "Its tolerance is less than the plan's, because the goal needs that, or it is a camera that must be aimed "
           "exactly", changes_figures=False, is_hidden=True),
    _input(Topic.BOOKKEEPING, "candidate", "Post or roof", Text(),
           "Only with `--candidates`: the [id of its place](constraints.md#where-devices-may-stand)",
           changes_figures=False),
    _result("install_order", "Order of installation", int,
            "Its place in the [order of installation](field-kit.md#what-a-crew-gets-for-each-node)", is_for_crew=True),
    _result("lon", "Longitude", float, "WGS 84. Null on a floor plan"),
    _result("lat", "Latitude", float, "Likewise"),
    _input(Topic.INSTALLATION, "notes", "Notes", Text(), "Any text", changes_figures=False),
    _input(Topic.FUNCTION, "senses", "Senses", Switch(),
           "Whether it senses. A blank is yes for a sensor and no for a gateway", is_hidden=True),
    _input(Topic.BOOKKEEPING, "directed", "Direction matters", Switch(), "Whether its azimuth matters",
           changes_figures=False, is_hidden=True),

    _input(Topic.HARDWARE, "resolution", "Image (pixels)", Pixels(),
           "Pixels such as `2688x1520`, `2MP (1920x1080)` or `4K`, which make the sensor a [camera](model.md#cameras)",
           synonyms=("max_resolution", "image_resolution", "video_resolution", "resolution_label", "image_size")),
    _input(Topic.HARDWARE, "fov", "Field of view (°)", _ANGLES,
           "The angle of a sector, or the horizontal angle of a camera's image. A zoom's range such as `35-96` is read "
           "too, and a datasheet's line such as `H: 103°, V: 55°`",
           synonyms=("field_of_view", "hfov", "horizontal_fov", "camera:fov", "fov_horizontal", "fov_h",
                     "horizontal_field_of_view", "angle_of_view", "viewing_angle")),
    _input(Topic.HARDWARE, "vfov", "Vertical field of view (°)", Zoomable(units.ANGLE, VERTICAL_ANGLE),
           "The vertical angle of a camera's image, or its range. A blank is that of a typical lens",
           synonyms=("vertical_fov", "fov_vertical", "fov_v", "vertical_field_of_view")),
    _input(Topic.HARDWARE, "fov_range", "Zooms over (°)", _ANGLES,
           "The angles of a zoom lens, beside the `fov` that it is set to", type=str, is_hidden=True),
    _input(Topic.HARDWARE, "sensing_range", "Sensing range (m)",
           Measure(units.LENGTH, replace(METRES, wanted="metres, or 0 for a relay", excluded=None)),
           "Metres, before any margin. A range of 0 makes a relay",
           synonyms=("sensing_radius", "sensor_range", "detection_range")),
    _input(Topic.HARDWARE, "shape", "Sensing shape", Shape(), "A polygon, written as for `--shape`", is_hidden=True),
    _input(Topic.HARDWARE, "radio_range", "Radio range (m)", Measure(units.LENGTH, METRES),
           "Metres, before any margin", synonyms=("communication_range", "comm_range", "transmission_range")),
    _input(Topic.HARDWARE, "tx_power", "Transmit power (dBm)", Measure(units.POWER, POWER),
           "dBm into the antenna. In a catalogue it turns the [link budget](radio.md) on",
           synonyms=("tx_power_dbm", "transmit_power", "transmitter_power", "rf_power", "tx_pwr", "power_dbm",
                     "output_power_dbm", "output_power_mw", "tx_dbm", "tx_mw", "tx_w"),
           needs=LINK_BUDGET, is_hidden=True),
    _input(Topic.HARDWARE, "sensitivity", "Sensitivity (dBm)", Measure(units.POWER, SENSITIVITY),
           "The weakest signal that it receives, in dBm. In a catalogue it turns the link budget on",
           synonyms=("rx_sensitivity", "receiver_sensitivity", "receive_sensitivity"),
           needs=LINK_BUDGET, is_hidden=True),
    _input(Topic.HARDWARE, "antenna_gain", "Antenna gain (dBi)", Measure(units.GAIN, GAIN),
           "dBi, less the loss in the cable", synonyms=("tx_antenna_gain", "tx_gain", "ant_gain", "txg"),
           guesses=("gain",), needs=LINK_BUDGET, is_hidden=True),
    _input(Topic.HARDWARE, "beamwidth", "Antenna's beam (°)", Measure(units.ANGLE, DEGREES),
           "The horizontal half-power angle of a [directional antenna](radio.md#directional-antennas), which points "
           "along `azimuth`", synonyms=("horizontal_beamwidth", "h_beamwidth", "antenna_beamwidth", "hpbw", "hbw"),
           needs=LINK_BUDGET, is_hidden=True),
    _input(Topic.HARDWARE, "entry_loss", "Entry loss (dB)", ENTRY_LOSS.cell,
           "What it loses [to the place that it is in](indoors.md): dB, or `outdoor`, `indoor`, `basement` or `pit`",
           synonyms=("building_entry_loss", "penetration_loss"), needs=LINK_BUDGET),
    _input(Topic.HARDWARE, "entry_sigma", "Spread of the entry loss (dB)",
           Measure(units.RATIO, Number("", "dB from 0 to 60", high=60)),
           "The standard deviation of its entry loss, in place of that of its kind", needs=LINK_BUDGET, is_hidden=True),
    _input(Topic.HARDWARE, "relays", "Passes data on", Switch(),
           "Whether it passes on the data of others. A blank is yes, except for LoRaWAN", is_hidden=True),
    _input(Topic.HARDWARE, "battery_mah", "Battery (mAh)",
           Measure(units.CHARGE, replace(CHARGE, wanted="mAh above 0, or the word mains"), words=(("mains", MAINS),)),
           "The usable charge, or the word `mains`. In a catalogue a blank is mains power, whatever `--battery` says",
           guesses=("battery", "battery_capacity", "battery_size", "capacity_mah", "capacity_ah"), needs=RADIO),
    _input(Topic.FUNCTION, "mains", "On mains power", Switch(),
           "Whether a node with no `battery_mah` is on mains power, whatever its model or `--battery` says",
           synonyms=("mains_power", "mains_powered"), needs=RADIO, is_hidden=True),
    _input(Topic.HARDWARE, "sleep_ua", "Current asleep (µA)",
           Measure(units.SMALL_CURRENT, Number("", "µA above 0", high=1e8, excluded=0)),
           "The current while it sleeps, in place of the preset's",
           synonyms=("sleep_current", "standby_current", "sleep_ma", "sleep_na"), needs=RADIO, is_hidden=True),
    _input(Topic.HARDWARE, "tx_ma", "Current sending (mA)", _CURRENT, "The current while it sends",
           synonyms=("tx_current", "transmit_current"), needs=RADIO, is_hidden=True),
    _input(Topic.HARDWARE, "rx_ma", "Current receiving (mA)", _CURRENT, "The current while it receives",
           synonyms=("rx_current", "receive_current"), needs=RADIO, is_hidden=True),
    _input(Topic.HARDWARE, "airtime_ms", "Airtime of a report (ms)",
           Measure(units.DURATION, Number("", "milliseconds above 0", high=1e8, excluded=0)),
           "The time on air of one report, with its retries",
           synonyms=("time_on_air",), guesses=("airtime",), needs=RADIO, is_hidden=True),
    _input(Topic.HARDWARE, "listen", "Share of time listening", Measure(units.FRACTION, SHARE),
           "The share of the time for which a node that relays keeps its receiver on", needs=RADIO, is_hidden=True),

    _result("origin", "Placed by", str,
            "`method`, `completion` or `existing`, or `edit` for a node that was added in QGIS", is_hidden=True),
    _result("sink", "Its gateway", int, "The id of its gateway", is_hidden=True),
    _result("next_hops", "Possible next nodes", str,
            "The ids of its neighbours one hop nearer, set apart by commas, the parent first", is_hidden=True),
    _result("n_paths", "Shortest routes", float, "How many shortest paths lead to a gateway", is_hidden=True),
    _result("nodes_lost", "Nodes that depend on it", int,
            "For a critical node: how many others would have no route", is_hidden=True),
    _result("coverage_lost", "Coverage that depends on it", float,
            "The share of the target that would go unsensed with those and itself", is_hidden=True),
    _result("ground_m", "Ground elevation (m)", float,
            "Only with [heights](model.md#terrain-and-heights): the ground's elevation, or 0 without `--dem`",
            is_hidden=True),
    _result("roof_m", "Roof height (m)", float, "The height of the building that it stands on", is_hidden=True),
    _result("reports", "Reports in each interval", int,
            "Only with batteries. Unlike `load`, it counts only the reports of sensors", is_hidden=True),
    *(_result(side, f"Lattice neighbour ({side})", int, "[LDM's neighbour table](methods.md#the-lattice)",
              is_hidden=True) for side in ("right", "left", "up", "down")),
    _result("boundary", "At the lattice's edge", bool, "[LDM's neighbour table](methods.md#the-lattice)",
            is_hidden=True),
    _result("part", "Step that placed it", str, "[The step of `partition`](methods.md#partition-and-its-baselines)",
            is_hidden=True),
    _result("capacity_bits", "Capacity (bits)", int, "[LDM's capacity](methods.md#capacity)", is_hidden=True),
    _result("round_bits", "Bits in a round", int, "[LDM's capacity](methods.md#capacity)", is_hidden=True),
    _result("battery_life", "Battery life", str,
            "Only in exports, whose `battery_days` stop at ten years: the life in words", is_for_crew=True),
    _result("parent_name", "Name of the next node", str, "Only in exports: the name of its parent", is_for_crew=True),
    _result("placement", "Placement", str, "Only in exports: its tolerance in words", is_for_crew=True),

    _input(Topic.CATALOGUE, "cost", "Price", Money(),
           "In any one currency, which is also that of `--budget`. It may be 0", synonyms=("price", "unit_cost")),
    _input(Topic.CATALOGUE, "stock", "In stock",
           Measure(units.COUNT, Number("", "a whole number", high=1e9, whole=True)),
           "The most that can be had. A blank means no limit"),
    _input(Topic.CATALOGUE, "focal_mm", "Focal length (mm)", Zoomable(units.SMALL_LENGTH, _LENS_LENGTH.limits),
           "With `sensor_width_mm`, it gives a camera's `fov`. It may be a range", synonyms=("focal_length",)),
    _input(Topic.CATALOGUE, "sensor_width_mm", "Width of the image sensor (mm)", _LENS_LENGTH,
           "The width of the image sensor", synonyms=("sensor_width",)),

    _input(Topic.PLACE, "density", "Pixel density", Detail(units.PIXEL_DENSITY, DENSITY),
           "Pixels for each metre, or a level such as `recognise`, in place of `--priority-density`",
           synonyms=("needed_density", "required_density", "pixel_density"), guesses=("dori", "detail")),
    _input(Topic.PLACE, "facing", "People face (° from north)", Heading(),
           "The way that people or vehicles face there: degrees clockwise from true north, or a compass point"),

    # The synonyms are the titles that TTN Mapper, Helium's mappers, Meshtastic, CloudRF and field testers write.
    *(_input(Topic.LINK, f"{end}_{axis}", f"{words[-1].capitalize()} of the {starts[0]}", Coordinate(hemispheres),
             f"The {words[-1]} of the {starts[0]}",
             synonyms=tuple(f"{start}_{word}".lstrip("_") for start in (end, *starts) for word in words))
      for end, starts in (("tx", ("transmitter", "sender", "device", "node", "mapper", "current", "gps", "")),
                          ("rx", ("receiver", "gateway", "gw", "hotspot")))
      for axis, hemispheres, words in (("lon", "EW", ("lon", "long", "lng", "longitude")),
                                       ("lat", "NS", ("lat", "latitude")))),
    _input(Topic.LINK, "tx_height", "Height of the transmitter (m)", Height(limits=DEVICE_HEIGHT),
           "The transmitter's metres above the ground, even on a roof", synonyms=("tx_antenna_height", "txh")),
    _input(Topic.LINK, "rx_height", "Height of the receiver (m)", Height(), "The same for the receiver",
           synonyms=("rx_antenna_height", "gateway_height", "rxh")),
    _input(Topic.LINK, "rx_gain", "Antenna gain of the receiver (dBi)", Measure(units.GAIN, GAIN),
           "The gain of the receiver's antenna. `antenna_gain` is the transmitter's",
           synonyms=("rx_antenna_gain", "gateway_gain", "rxg")),
    _input(Topic.LINK, "frequency_mhz", "Frequency (MHz)", Measure(units.FREQUENCY, CARRIER, words=(("0", 0),)),
           "The carrier. A 0 is a blank, and a number over ten million with no unit is in hertz",
           synonyms=("frequency", "freq", "frq")),
    _input(Topic.LINK, "rssi_dbm", "Signal (dBm)", Measure(units.POWER, _ANY_NUMBER),
           "The measured signal. Of several such columns, that of the packet and of the uplink is taken",
           synonyms=("signal_rssi", "esp", "packet_rssi", "pkt_rssi", "rssi_pkt", "gateway_rssi", "gw_rssi", "rssi_gw",
                     "uplink_rssi", "ul_rssi", "rssi_up", "rssi_uplink", "max_rssi", "best_rssi", "rssi",
                     "channel_rssi", "rx_rssi", "signal_strength", "signal_dbm", "ed_rssi", "end_device_rssi",
                     "device_rssi", "node_rssi", "downlink_rssi", "dl_rssi", "rssi_down", "rssi_downlink", "ack_rssi")),
    _input(Topic.LINK, "snr", "Signal over noise (dB)", Measure(units.RATIO, _ANY_NUMBER),
           "The measured signal-to-noise ratio",
           synonyms=("packet_snr", "gateway_snr", "gw_snr", "uplink_snr", "ul_snr", "max_snr", "best_snr", "lsnr",
                     "lora_snr", "rx_snr", "ed_snr", "downlink_snr", "dl_snr")),
    _input(Topic.LINK, "lost", "Lost", Text(), "Yes for a packet that did not arrive, as is an RSSI of `lost`",
           synonyms=("is_lost", "packet_lost", "missed", "timeout")),
    _input(Topic.LINK, "received", "Received", Text(), "No for such a packet",
           synonyms=("success", "ping_success", "delivered", "arrived", "acked", "ack")),
    _input(Topic.LINK, "data_rate", "Spreading factor", Text(), "Such as `9` or `SF9BW125`, for a lost packet",
           synonyms=("spreading_factor", "sf", "datr")),
    _input(Topic.LINK, "counter", "Frame counter", _TALLY, "The packet's number, whose gaps are named",
           synonyms=("f_cnt", "frame_counter", "f_count")),
    _input(Topic.LINK, "accuracy", "Accuracy of the position (m)", _ANY_LENGTH,
           "How far off the GPS receiver says that its position may be",
           synonyms=("gps_accuracy", "horizontal_accuracy", "h_acc")),
    _input(Topic.LINK, "hdop", "Dilution of precision", _TALLY, "The GPS receiver's HDOP", synonyms=("gps_hdop",)),
    _input(Topic.LINK, "satellites", "Satellites", _TALLY, "How many satellites the fix has",
           synonyms=("sats", "sat", "num_sats", "sats_in_view", "gps_sats", "sat_count")),
    _input(Topic.LINK, "precision_bits", "Bits of the position", _TALLY, "How much of a position Meshtastic has kept"),
    _input(Topic.LINK, "hop_limit", "Hops left", _TALLY, "The hops that the packet had left"),
    _input(Topic.LINK, "hop_start", "Hops at the start", _TALLY, "The hops that it was sent with"),
    _input(Topic.LINK, "hops_away", "Relays on the way", _TALLY, "How many nodes relayed it",
           synonyms=("hops", "hop_count", "path_len")),
    _input(Topic.LINK, "via_mqtt", "Through the internet", Switch(), "Whether it came through the internet"),
    _input(Topic.LINK, "gateway_count", "Gateways that heard it", _TALLY, "How many gateways heard the packet",
           synonyms=("num_gateways", "gw_count", "num_gw", "n_gateways"), guesses=("gw", "gateways", "hotspots")),
    _input(Topic.LINK, "gateway_id", "Gateway", Text(), "The id or the name of the gateway that heard the packet",
           synonyms=("gw_addr", "gtw_id", "gw_id", "gateway", "hotspot_name", "hotspot", "bssid", "mac")),
    _input(Topic.LINK, "gateway_eui", "Gateway's EUI", Text(), "A second id of that gateway"),
)
# fmt: on

FIELDS = {field.name: field for field in _DECLARED}


def fields_on(*topics: Topic) -> tuple[str, ...]:
    return tuple(field.name for field in _DECLARED if field.topic in topics)


HARDWARE_FIELDS = fields_on(Topic.HARDWARE)  # each is an attribute of `Record`
EDITABLE_FIELDS = fields_on(Topic.INSTALLATION, Topic.FUNCTION, Topic.HARDWARE)
NODE_INPUTS = fields_on(Topic.INSTALLATION, Topic.FUNCTION, Topic.HARDWARE, Topic.BOOKKEEPING)
HEIGHT_FIELDS = ("mount_height", "altitude")
# The names that a plan or its exports use for a node. An altitude is stored as the mount height that it gives.
NODE_COLUMNS = tuple(name for name in FIELDS if name in (*NODE_INPUTS, *fields_on(Topic.RESULT)) and name != "altitude")
