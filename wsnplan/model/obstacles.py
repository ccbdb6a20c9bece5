"""The kinds of obstacle and what each blocks."""

EFFECTS = ("mount", "cover", "sight", "radio")

DEFAULT_EFFECTS = {
    "buildings": frozenset(EFFECTS),
    "trees": frozenset({"mount", "cover", "sight"}),
    "roads": frozenset({"mount"}),
    "water": frozenset({"mount", "cover"}),
}

ROAD_WIDTH = 6.0  # metres, of a road whose width and class are not known
