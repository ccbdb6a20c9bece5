"""The job `relays`: its options, which are those of `plan` that it takes, and its words."""

from wsnplan.options.camera import CAMERA_OPTIONS
from wsnplan.options.kind import DialogText, JobKind
from wsnplan.wording import Words

_LEFT_OUT = (
    *("sensing_range", "fov", "shape", "radio_fov", "radio_shape", "margin", "wired", "target_height"),
    *("target", "weight_field", "priority", "k_coverage", "walled", "enclosed", "method", "option", "as_published"),
    *CAMERA_OPTIONS,
)
_REWORDED = {
    "boundary": (
        "Ground for relays",
        "The area in which relays may stand, which must hold the places. Without it: a fifth of the places' extent "
        "all around them, as far as the elevation model goes.",
    ),
    "radio": ("Radio", "A common radio that relays, whose datasheet gives the power, sensitivity and frequency."),
    "sink": (
        "Gateway",
        "Where the routes end: a layer of points, or longitude,latitude. Without it: the most central place.",
    ),
    "candidates": (
        "Summits and masts for relays",
        "The only places for new relays: points, which may have a field mount_height, or lines or polygons. "
        "Without it: anywhere on the ground that takes devices.",
    ),
    "buildings": ("Buildings", "Buildings weaken the signal, and take no relay unless they are candidates."),
    "trees": ("Trees", "Trees weaken the signal. They may also be a raster of canopy heights."),
    "dem": ("Elevation model", "A raster of the ground's height, or several tiles. Without it the ground is flat."),
    "mount_height": (
        "Height at the places (m)",
        "How high the antenna at a place is above the ground or a roof. Places may have a field mount_height.",
    ),
    "max_hops": ("Longest route (hops to the gateway)", "A place counts as connected only within this many links."),
    "k_connectivity": (
        "Separate routes for each place (1 to 4)",
        "With 2, every place still reaches the gateway after any one node fails, and within the longest route.",
    ),
    "coverage": (
        "Share to connect (0 to 1; all if not set)",
        "The share of the places to connect. Without it: all, or with a budget, the most that it buys.",
    ),
    "existing": (
        "Installed relays",
        "Relays and gateways that stand. They cost nothing, and have the same fields as for evaluate.",
    ),
    "budget": ("Budget (relays, or the catalogue's money)", "The most to spend. Without a catalogue, a relay costs 1."),
    "catalog": (
        "Catalogue of relays (a table)",
        "A table (CSV or .xlsx) with the columns model and cost, and optionally tx_power, sensitivity, antenna_gain, "
        "mount_height and stock. The plan is the cheapest mix.",
    ),
    "radio_range": (
        "Longest link (m)",
        "No link may be longer than this, in metres. With no other figure of the radio, a link needs a clear line.",
    ),
}
RELAYS = JobKind(
    "relays",
    "wsnplan.jobs.relays:RelayPlanner",
    purpose="connect given places by the fewest relays",
    example="villages.csv --radio meshtastic --dem hills.tif \\\n    --relay-height 10 -o plan.gpkg",
    first=("radio", "dem", "sink", "candidates", "mount_height", "relay_height", "max_hops", "k_connectivity"),
    subject="places",
    left_out=_LEFT_OUT,
    reworded=_REWORDED,
    dialog=DialogText(
        "Plan relays",
        "Relays over hills",
        "Finds the fewest or cheapest relays that connect your places to a gateway, as for Meshtastic.\n"
        "Give the places, the radio and an elevation model. Add the summits or masts that you may use. The log names "
        "any place that cannot be connected, and the mast that would help.\n"
        "Installed relays, buildings, a catalogue and a budget are under Advanced Parameters.",
        ("footprints", "backhaul", "zones", "places"),
        {
            "sensors": "The gateway, the relays and the places, with the cause where one is not connected.",
            "gaps": "The places that are not connected, and why.",
        },
        radio="meshtastic",
    ),
    words=Words("Relay", "relay", "relay", "connect", "connected", "in range", given="place"),
    role="relay",
    senses=False,
    usual_coverage=1.0,
)
