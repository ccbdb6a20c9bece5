"""The layers that a plan can have on its map, from the bottom.

The check of a plan file, QGIS's outputs and styles, the report, the picture, KML, the attributes of `Plan` and the
manual all come from this table. Nodes and routes have no categories, since each drawing has its own code for them.
"""

from typing import TYPE_CHECKING

from wsnplan.model.camera import DENSITIES
from wsnplan.outputs.layer_kind import Attribute, Category, LayerKind, Row
from wsnplan.outputs.styles import palette
from wsnplan.wording import sized

if TYPE_CHECKING:
    from wsnplan.gis.port import Layer

_ID, _AREA = Attribute("id", int, "Node number", is_needed=True), Attribute("area_m2", float, "Area (m²)")
_SIZE = Attribute(
    "size", float, "Size", "the true measure, since a line or a point is drawn 1 m wide all round", is_needed=True
)
_UNIT = Attribute("unit", str, "Unit of the size", "`m2`, `m` or `points`", is_needed=True)
_LINK = (
    Attribute("from_id", int, "From node", is_needed=True),
    Attribute("to_id", int, "To node", is_needed=True),
    Attribute("length_m", float, "Length (m)", is_needed=True),
)
_ZONE_COLOURS = ("#b9d6f2", "#7f9fe0", "#7554c4", "#35006b")
# The bands of the signal map, from the weakest. The first two mark where no link holds.
SIGNALS = ("#b5638f", "#f6b184", "#fff3a0", "#c9e99a", "#84d3a5", "#45b5c4", "#3789c9", "#4a5cc0")


def _kind(values: str) -> Attribute:
    return Attribute("kind", str, "Kind", values, is_needed=True)


def _ends(link: Row) -> str:
    return f"{link['from_id']} to {link['to_id']}"


def _footprint(footprints: "Layer") -> list[Category]:
    legend = "Served ground" if "gateway" in footprints.columns else "Sensed ground"
    return [Category(None, legend, palette.FOOTPRINT, 0.14)]


def _signal_bands(signal: "Layer") -> list[Category]:
    bands = []
    for row in signal.rows():
        low, high = (
            None if row[end] is None else f"{row[end]:g}".replace("-", "\u2212") for end in ("from_dbm", "to_dbm")
        )
        levels = f"{low} to {high} dBm" if low and high else f"{low} dBm or more" if low else f"Under {high} dBm"
        rank = min(max(row["band"] or 0, 0), len(SIGNALS) - 1)
        verdict = {0: ": not heard", 1: ": too weak"}.get(rank, "")
        bands.append(Category(row["band"], levels + verdict, SIGNALS[rank], 0.6, width=0))
    return bands


_KINDS = (
    LayerKind(
        "site",
        "polygon",
        "Obstacles",
        "The boundary and the obstacles, widened as they were used, and cut a little beyond the sensors' reach.",
        (
            _kind("`boundary`, or the kind of obstacle"),
            Attribute("height_m", float, "Height (m)", "only with terrain, and null where unknown"),
        ),
        classed_by="kind",
        categories=(
            Category("water", "Water", palette.SITE["water"]),
            Category("roads", "Roads", palette.SITE["roads"]),
            Category("trees", "Trees", palette.SITE["trees"]),
            Category("buildings", "Buildings", palette.SITE["buildings"], over="signal"),
            Category("boundary", "Boundary", palette.INK, 0, width=0.5, over="gaps"),
        ),
        tip=("height_m",),
        in_kml=lambda row: row["kind"] == "boundary",
        is_required=True,
        is_output=False,
        is_folded=True,
        outlasts_edits=True,
    ),
    LayerKind(
        "regions",
        "polygon",
        "Regions",
        "The narrow and the wide ground, as the method partition or one of its baselines has divided it.",
        (_kind("`small` or `large`"), _AREA),
        classed_by="kind",
        categories=(
            Category("large", "Large region", "#0072b2", 0.25, width=0.2),
            Category("small", "Small region", "#e07000", 0.25, width=0.2),
        ),
        tip=("area_m2",),
        in_kml=lambda _: False,
        is_output=False,
        is_shown=False,
        outlasts_edits=True,
    ),
    LayerKind(
        "zones",
        "polygon",
        "Camera zones",
        "Where each camera can detect, observe, recognise and identify. It is made only with cameras.",
        (
            _ID,
            Attribute("zone", str, "Level of detail", "`detect`, `observe`, `recognise` or `identify`", is_needed=True),
            Attribute(
                "pixel_density",
                float,
                "Pixels for each metre",
                "a zone is all within the boundary that is shown at this density or better, so zones overlap",
            ),
            _AREA,
        ),
        classed_by="zone",
        categories=[
            Category(zone, f"{zone.capitalize()}: {density:g} px/m", colour, 0.6, width=0)
            for (zone, density), colour in zip(DENSITIES.items(), _ZONE_COLOURS, strict=True)
        ],
        tip=("id", "area_m2"),
        caption=lambda row: f"{row['id']}: {row['zone']}",
        in_kml=lambda _: False,
        is_nested=True,
    ),
    LayerKind(
        "footprints",
        "polygon",
        "Footprints",
        "What each sensor really senses, inside the boundary or not, with the shadows cut out.",
        (_ID, Attribute("gateway", str, "Gateway", "only in a plan of `gateways`"), _AREA),
        categories=_footprint,
        tip=("id", "gateway", "area_m2"),
        caption=lambda row: row["id"],
        is_required=True,
        is_folded=True,
        gives_way_to=("signal", "zones"),
    ),
    LayerKind(
        "signal",
        "polygon",
        "Signal of the best gateway or relay",
        "The signal of the best gateway or node that relays, in bands of dBm. It is made only with a link budget.",
        (
            Attribute(
                "band",
                int,
                "Band",
                "0 below the sensitivity, 1 below the fade margin, and one more for each further 10 dB, up to 7",
                is_needed=True,
            ),
            Attribute("from_dbm", float, "Signal from (dBm)", is_needed=True),
            Attribute("to_dbm", float, "Signal up to (dBm)", "an open end is null", is_needed=True),
            Attribute("margin_db", float, "Margin (dB)", "the least in the band"),
            _AREA,
        ),
        classed_by="band",
        categories=_signal_bands,
        in_kml=lambda _: False,
    ),
    LayerKind(
        "target",
        "polygon",
        "Target",
        "The parts of the target and of the priority places that had to be sensed. It is made only if they were given.",
        (_kind("`target` or `priority`"), _SIZE, _UNIT),
        classed_by="kind",
        categories=(
            Category("target", "Target", "#3b2fb0", 0.3, width=0.2),
            Category("priority", "Priority", "#e07000", 0.3, width=0.5, marker="square"),
        ),
        is_output=False,
    ),
    LayerKind(
        "gaps",
        "polygon",
        "Gaps",
        "What is left unsensed, and why. The largest gap comes first.",
        (
            Attribute("reason", str, "Reason", is_needed=True),
            Attribute("detail", str, "Explanation", "a sentence", is_needed=True),
            _AREA,
            Attribute(
                "priority",
                bool,
                "Priority place",
                "a missed priority place, which may overlap other gaps",
                is_needed=True,
            ),
            _SIZE,
            _UNIT,
        ),
        classed_by="reason",
        categories=(
            Category("enclosed", "Enclosed ground", "#b565e0", 0.7, pattern="hatched"),  # no fault of the plan
            Category("allowed", "Gap: allowed", "#ff5540", 0.9),
            Category("budget", "Gap: budget spent", "#f7d100", 0.9),
            Category("missed", "Gap: goal missed", "#d00000", 0.9),
            Category("unreachable", "Gap: unreachable", "#8a0f14", 0.9),
        ),
        tip=("size", "detail"),
        caption=lambda row: f"{row['reason']}: {sized(row['size'] or 0, row['unit'])}",
        is_required=True,
    ),
    LayerKind(
        "changes",
        "polygon",
        "Changes",
        "The ground that is newly covered, and no longer covered, since the earlier plan. Evaluate in QGIS makes it.",
        (_kind("`lost` or `gained`"), _AREA),
        classed_by="kind",
        categories=(
            Category("gained", "Newly covered", "#0048ff", 0.9, width=0.3),
            Category("lost", "No longer covered", "#ffc400", 0.9, width=0.3),
        ),
        tip=("area_m2",),
        in_kml=lambda _: False,
        is_output=False,
        is_shown=False,
    ),
    LayerKind(
        "moves",
        "line",
        "Moves",
        "An arrow for each node that was moved, by the method virtual-force or since the earlier plan.",
        (
            _ID,
            Attribute("distance_m", float, "Moved (m)"),
            Attribute("turn_deg", float, "Turned (°)", "0 to 180, either way, and only from `virtual-force`"),
            Attribute("energy_wh", float, "Energy (Wh)", "only from `virtual-force`"),
        ),
        categories=(Category(None, "Move of a node", palette.MOVE, width=0.4, pattern="arrow"),),
        tip=("id", "distance_m", "turn_deg"),
        caption=lambda row: row["id"],
        in_kml=lambda _: False,
        is_output=False,
        is_shown=False,
        is_folded=True,
    ),
    LayerKind(
        "readings",
        "point",
        "Walk test",
        "The readings of a walk test that were used, against the predictions. It is made only with a walk test.",
        (
            Attribute("row", int, "Row in the log"),
            Attribute(
                "outcome", str, "Outcome", "`as predicted` within the expected error, `weaker`, `stronger` or `lost`"
            ),
            Attribute("rssi_dbm", float, "Measured (dBm)", "the sensitivity for a lost packet", is_needed=True),
            Attribute("predicted_dbm", float, "Predicted (dBm)", "after the fit", is_needed=True),
            Attribute("distance_m", float, "Distance (m)"),
        ),
        classed_by="outcome",
        categories=(
            Category("as predicted", "Reading as predicted", "#a8b0bb", marker="square"),
            Category("stronger", "Reading stronger than predicted", "#0072b2", marker="square"),
            Category("weaker", "Reading weaker than predicted", "#e69f00", marker="square"),
            Category("lost", "Lost packet", "#000000", marker="square"),
        ),
        tip=("row", "rssi_dbm", "predicted_dbm", "distance_m"),
        in_kml=lambda _: False,
    ),
    LayerKind(
        "backhaul",
        "line",
        "Backhaul",
        "The shortest lines that join the gateways. It is made only where there are several.",
        _LINK,
        categories=(Category(None, "Backhaul", "#b5179e", width=0.6, pattern="dashed"),),
        tip=("from_id", "to_id", "length_m"),
        caption=_ends,
        is_folded=True,
    ),
    LayerKind(
        "routes",
        "line",
        "Routes",
        "The radio links: each node's route to its gateway, and the spare ones. With a link budget, a node has at most "
        "three spare ones, the strongest backups first.",
        (
            *_LINK,
            _kind("`primary` to the parent, `backup` to another node one layer in, or `peer` within a layer"),
            Attribute("load", int, "Devices carried", is_needed=True),
            Attribute(
                "rssi_dbm",
                float,
                "Signal (dBm)",
                "only with a link budget, in the weaker direction and between the planned places",
            ),
            Attribute("margin_db", float, "Margin (dB)", "that signal above the sensitivity"),
            Attribute("sigma_db", float, "Expected error (dB)", "of that signal, as one standard deviation"),
            Attribute("chance", float, "Chance that it works", "that the real signal is above the sensitivity"),
            Attribute(
                "clearance_m",
                float,
                "Clearance (m)",
                "[with terrain](model.md#lines) or a link budget; negative where the line is obstructed",
            ),
            Attribute("loss_db", float, "Loss (dB)", "only with a link budget"),
            Attribute(
                "free_space_db",
                float,
                "Loss in free space (dB)",
                "this and the next four are [parts of it](relays.md#the-profile-of-a-link)",
            ),
            *(
                Attribute(f"{part}_db", float, f"Loss to {part} (dB)")
                for part in ("ground", "hills", "buildings", "trees")
            ),
        ),
        tip=("from_id", "to_id", "kind", "length_m", "load", "rssi_dbm", "margin_db", "chance", "clearance_m"),
        caption=_ends,
        in_kml=lambda row: row["kind"] == "primary",
        is_required=True,
    ),
    LayerKind(
        "places",
        "point",
        "Priority places",
        "Whether each priority place is met, and by which camera. It is made only with cameras. A line or an area is "
        "marked at one point, and has the figures of its worst.",
        (
            Attribute("name", str, "Name", is_needed=True),
            Attribute("met", bool, "Met", "null for a place that lies off the site"),
            Attribute("camera", int, "Best camera", "its id", is_needed=True),
            Attribute("pixel_density", float, "Pixels for each metre", "in that camera's image", is_needed=True),
            Attribute("off_axis_deg", float, "Seen from off its front (°)", "on the map", is_needed=True),
            Attribute("needed_density", float, "Pixels needed", is_needed=True),
            Attribute("facing", float, "People face (° from north)", "as given, or square to a door's wall"),
            Attribute("cameras", str, "All its cameras", "the ids of those that are best for a part", is_needed=True),
            Attribute("ground_m", float, "Ground elevation (m)", "only with heights, and with any roof"),
            Attribute("cause", str, "Why it is missed", is_needed=True),
        ),
        classed_by="met",
        categories=(
            Category(True, "Priority place", "#ffb000", marker="square"),
            Category(False, "Priority place, missed", "#d00000", marker="square"),
        ),
        tip=("name", "camera", "pixel_density", "off_axis_deg", "cause"),
        caption=lambda row: row["name"],
        labelled_by="name",
    ),
    LayerKind(
        "sensors",
        "point",
        "Nodes",
        "Every sensor, relay and gateway, with its heading and its route.",
        is_required=True,
    ),
)
LAYERS = {kind.name: kind for kind in _KINDS}
