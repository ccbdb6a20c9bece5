"""The kinds of obstacle and what each blocks."""

EFFECTS = ("mount", "cover", "sight", "radio")

DEFAULT_EFFECTS = {
    "buildings": frozenset(EFFECTS),
    "trees": frozenset({"mount", "cover", "sight"}),
    "roads": frozenset({"mount"}),
    "water": frozenset({"mount", "cover"}),
}

# Metres, for a link budget where a height is unknown: the clutter heights of suburbs and of forest in ITU-R P.1812.
TYPICAL_HEIGHTS = {"buildings": 10.0, "trees": 15.0, "roads": 10.0, "water": 10.0}
ROAD_WIDTH = 6.0  # metres, of a road whose width and class are not known
