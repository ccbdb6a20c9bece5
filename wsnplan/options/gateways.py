"""The job `gateways`: its options, which are those of `plan` that it takes, and its words."""

from wsnplan.options.camera import CAMERA_OPTIONS
from wsnplan.options.kind import DialogText, JobKind
from wsnplan.wording import Words

_LEFT_OUT = (
    *("sensing_range", "fov", "shape", "radio_fov", "radio_shape", "margin", "wired", "target_height"),
    *("k_connectivity", "max_hops", "backup_hops", "walled", "enclosed", "method", "option", "as_published"),
    *CAMERA_OPTIONS,
)
_REWORDED = {
    "radio": ("Radio", "A common radio, whose datasheet gives the power, the sensitivity and the frequency."),
    "target": (
        "Devices, or ground to serve",
        "The devices' points, or the polygons or lines on which devices must be heard. Without it: the whole site.",
    ),
    "candidates": (
        "Roofs and masts for gateways",
        "The only places for new gateways: roofs as polygons, or masts as points, which may have a field mount_height. "
        "Without it: anywhere on the ground that takes devices.",
    ),
    "buildings": (
        "Buildings",
        "Buildings weaken the signal. Inside an outline, a gateway is on the roof and a device indoors.",
    ),
    "trees": ("Trees", "Trees weaken the signal. They may also be a raster of canopy heights."),
    "dem": ("Elevation model", "A raster of the ground's height, or several tiles. Without it the ground is flat."),
    "height_field": (
        "Field with the buildings' heights",
        "The name of the field with metres or storeys, or several, as in height; levels. The first value counts.",
    ),
    "gateway_height": (
        "Gateway height (m above the roof or the ground)",
        "How high a gateway's antenna is above the ground or its roof. Without it: the mount height.",
    ),
    "mount_height": (
        "Device height (m)",
        "How high devices are above the ground or a roof. The target's points may have a field mount_height.",
    ),
    "k_coverage": (
        "Gateways for each device (1 to 4)",
        "A device counts once this many gateways hear it. Gateways within 1 m of each other count once.",
    ),
    "coverage": (
        "Share to serve (0 to 1; 0.99 if not set)",
        "The share of the devices or the ground to serve. Without it: 0.99, or with a budget, the most that it buys.",
    ),
    "existing": (
        "Installed gateways",
        "Gateways that stand. They cost nothing, and may have the fields id, name, model, mount_height, tx_power, "
        "sensitivity, antenna_gain and status.",
    ),
    "sink": (
        "Gateways to buy for fixed places",
        "Gateways that the plan must have: a layer of points, or longitude,latitude.",
    ),
    "priority": (
        "Priority places (serve all of these)",
        "Polygons, lines or points that must be served whole, whatever the share to serve.",
    ),
    "budget": ("Budget (money, or gateways)", "The most to spend. If gateways have no price, the most to add."),
    "catalog": (
        "Catalogue of gateways (a table)",
        "A table (CSV or .xlsx) with the columns model and cost, and optionally tx_power, sensitivity, antenna_gain, "
        "mount_height and stock. The plan is the cheapest mix.",
    ),
    "gateway_gain": ("Gateway antenna gain (dBi)", "The antenna gain of a gateway. Without it: that of the devices."),
    "gateway_cost": ("Price of a gateway", "What one gateway costs, in the same money as the budget."),
    "radio_range": ("Longest link (m)", "No link may be longer than this, in metres, however strong it is."),
    "tolerance": (
        "Installation tolerance (m)",
        "How far from its planned place a gateway may be set down, unless it is at a given point. Without it: 0.",
    ),
    "effort": ("Effort", "How long the search takes. It counts work, so a faster computer gives the same plan."),
}
GATEWAYS = JobKind(
    "gateways",
    "wsnplan.jobs.gateways:GatewayPlanner",
    purpose="place gateways that hear given devices or ground",
    example="town.gpkg:boundary --radio lorawan-eu868 \\\n"
    "    --target devices.csv --buildings town.gpkg:buildings \\\n"
    "    --candidates town.gpkg:buildings -o plan.gpkg",
    first=(
        *("radio", "target", "candidates", "buildings", "height_field"),
        *("gateway_height", "mount_height", "entry_loss", "k_coverage"),
    ),
    left_out=_LEFT_OUT,
    reworded=_REWORDED,
    dialog=DialogText(
        "Plan gateways",
        "Gateways for water meters",
        "Finds the fewest or cheapest gateways that hear your devices, or devices anywhere on the site, as for "
        "LoRaWAN.\n"
        "Give the boundary, the radio, and the buildings with their heights. Add the devices' points, and the roofs or "
        "masts that you may use. For meters in basements or pits, give their entry loss. "
        "The log names any device that is not served.\n"
        "Among hills, add an elevation model under Advanced Parameters. Installed gateways, prices, batteries and a "
        "walk test are there too.",
        ("backhaul", "zones", "places"),
        {
            "sensors": "Every gateway, and every device with the number of gateways that hear it.",
            "footprints": "The ground that each gateway serves.",
            "routes": "Each device's strongest link, and up to three others.",
            "gaps": "The devices or the ground that are not served, and why.",
            "signal": "The signal of the best gateway, in bands of dBm.",
        },
    ),
    words=Words("Gateway", "gateway", "gateway", "serve", "served", "within the link budget"),
    role="sink",
    senses=False,
    is_star=True,
)
