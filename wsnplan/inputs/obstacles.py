"""Obstacle layers as polygons with heights: sorted by their tags, with outlines filled and points and lines widened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry
from shapely.ops import substring

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Bools, Floats, Ints, Shapes
from wsnplan.geometry.shapes import grown, indexed_parts
from wsnplan.gis.port import Gis
from wsnplan.inputs.boundary import filled_outlines
from wsnplan.inputs.indoors import check_loss_field, wall_losses
from wsnplan.inputs.lengths import as_height, as_length, unit_in_title
from wsnplan.inputs.raised import ROOF_THICKNESS, decks_of, on_bridges, split_off_overhangs, stated_bases, without_decks
from wsnplan.inputs.rasters.canopy import read_canopy
from wsnplan.inputs.reader import Features, Reader
from wsnplan.inputs.tags import NO_WALLS, Tagged, stated_widths, tunnel_spans
from wsnplan.model.indoors import WALL_LOSS
from wsnplan.model.obstacles import DEFAULT_EFFECTS, ROAD_WIDTH
from wsnplan.options import OPTIONS, Settings
from wsnplan.radio.built_up import NEIGHBOURHOOD
from wsnplan.radio.floor_plan import WALL_WIDTH
from wsnplan.terrain.clutter import Overhangs
from wsnplan.wording import Caveat, counted, either, listed

_THIN = 1.0  # metres across a wall or a stream that is drawn as a line
_LOOKOUT = 100.0  # metres; a point or a line this far outside the window may reach into it once it is widened
_WIDEST_TAGGED = 2 * _LOOKOUT  # metres; a greater width in a tag is taken for a mistake, such as centimetres


@dataclass(frozen=True)
class Obstacles:
    """The polygons of each kind that has a layer."""

    shapes: Mapping[str, Shapes]
    heights: Mapping[str, Floats]  # in metres; infinite where unknown
    heightless: Mapping[str, int]  # the features of unknown height, each counted once however many polygons it has
    neighbourhood: Shapes  # for a link budget: the whole buildings in and around the window
    overhangs: Overhangs  # the buildings that lines can pass under, which are not among the shapes
    decks: Shapes  # of bridges, which are cut out of the water
    wall_losses: Floats  # on a floor plan: a row for each of the buildings, as `wall_losses` gives it


def read_obstacles(
    gis: Gis, reader: Reader, settings: Settings, window: Geometry, places: Sequence[Features] = ()
) -> Obstacles:
    """Read the obstacles as far as they lie in `window`. The `places` are the user's, which may have bridges too."""
    read = reader.obstacles(grown(window, NEIGHBOURHOOD if settings.has_link_budget else _LOOKOUT))
    counted_anyway = ["buildings", *settings.weakens_radio * settings.has_link_budget]
    tall = [kind for kind in read if kind in counted_anyway or settings.obstacle_effects[kind] & {"sight", "radio"}]
    with_heights = [features for kind in tall for features in read[kind]]
    _check_fields(reader, with_heights, "--height-field", settings.height_fields)
    if settings.is_floor_plan:
        titles = [title for features in read.get("buildings", ()) for title in features.layer.titles]
        check_loss_field("--wall-loss", WALL_LOSS, settings.wall_loss, titles)
    losses = np.empty((0, 2))
    shapes, heights, heightless, neighbourhood = {}, {}, {}, np.empty(0, dtype=object)
    overhangs, decks = Overhangs(), decks_of(places if "water" in read else ())
    for kind, layers in read.items():  # the roads come before the water
        name = {"trees": "tree_radius", "roads": "road_width"}.get(kind)
        size = getattr(settings, name) if name else None
        if name and isinstance(size, str):
            _check_fields(reader, layers, OPTIONS[name].flag, [size], "metres, or ")
        drawn, tops, bases, owners = [], [], [], []
        for features in layers:
            own = _Obstacles(reader, features, kind, settings)
            drawn.append(own.widened(size))
            top = own.heights() if kind in tall else np.full(len(drawn[-1]), np.inf)
            if kind == "buildings":
                base, top = own.raised(top)
                bases.append(base)
                losses = np.vstack([losses, own.wall_losses()])
            if kind == "roads" and "water" in read:
                decks = np.append(decks, drawn[-1][own.on_bridges()])
            tops.append(top)
            owners += [(len(drawn), row) for row in own.rows.tolist()]
        for source in reader.canopies if kind == "trees" else ():
            crowns, top = read_canopy(gis, reader, source, window, settings.height_unit)
            drawn.append(crowns)
            tops.append(top)
            owners += [(len(drawn), row) for row in range(len(crowns))]
        if kind == "buildings" and settings.has_link_budget:
            neighbourhood = indexed_parts(np.concatenate(drawn))[0]
        polygons = _clipped(np.concatenate(drawn), window)
        if kind == "buildings":
            polygons, overhangs = split_off_overhangs(polygons, np.concatenate(tops), np.concatenate(bases))
        parts, index = indexed_parts(without_decks(polygons, decks) if kind == "water" else polygons)
        is_area = shapely.get_dimensions(parts) == 2
        shapes[kind], heights[kind] = parts[is_area], np.concatenate(tops)[index[is_area]]
        losses = losses[index[is_area]] if kind == "buildings" else losses
        heightless[kind] = len({owners[each] for each in index[is_area][np.isinf(heights[kind])].tolist()})
    reader.warnings += (warning for kind in shapes if len(shapes[kind]) for warning in _dropped_losses(settings, kind))
    return Obstacles(shapes, heights, heightless, neighbourhood, overhangs, decks, losses)


def _dropped_losses(settings: Settings, kind: str) -> list[Caveat]:
    """Warn where `effects` lets sight or radio through a kind of obstacle that would otherwise be in their way."""
    usual, blocked = DEFAULT_EFFECTS[kind], (settings.effects or {}).get(kind)
    if blocked is None:
        return []
    warnings = []
    usually_weakens_radio = "radio" in usual or (kind == "trees" and settings.has_link_budget)
    if usually_weakens_radio and "radio" not in blocked and not settings.wired:
        warnings.append(
            f"--effects does not list radio for {kind}, so no figure counts the signal that is lost in them, which "
            "can be tens of dB. Add radio to that list, unless they will not be there."
        )
    needs_sight = settings.kind.senses and not settings.table
    if "sight" in usual - blocked and needs_sight:
        warnings.append(
            f"--effects does not list sight for {kind}, so sensors are taken to sense through them. "
            "Add sight to that list for cameras, and for other sensors that need a clear line."
        )
    return list(map(Caveat, warnings))


def _check_fields(
    reader: Reader, layers: Sequence[Features], flag: str, names: Sequence[str], instead: str = ""
) -> None:
    filled = [features.layer for features in layers if len(features.layer)]
    missing = [name for name in names if filled and all(layer.field(name) is None for layer in filled)]
    if missing and len(missing) == len(names):
        fields = listed(list(dict.fromkeys(title for layer in filled for title in layer.titles)), 60) or "none"
        raise InputError(
            f"{flag} is {either(names)}, but {filled[0].name} has no such field: "
            f"give {instead}one of its fields ({fields})."
        )
    reader.warnings += [f"{flag} names {name}, but no layer has such a field." for name in missing]


def _clipped(shapes: Shapes, window: Geometry) -> Shapes:
    cut = ~shapely.contains(window, shapes)
    shapes[cut] = shapely.intersection(shapes[cut], window)
    return shapes


class _Obstacles:
    """The features of one layer that are obstacles of a kind. Whatever is left out is counted in a warning."""

    def __init__(self, reader: Reader, features: Features, kind: str, settings: Settings) -> None:
        self._reader, self._features, self._kind, self._settings = reader, features, kind, settings
        self._tagged, self._are_walls = Tagged(features.layer, kind), kind == "buildings" and settings.is_floor_plan
        reasons = self._tagged.reasons()
        if NO_WALLS in reasons:  # a roof of known height blocks the lines that would cross it
            for row in features.rows[np.isfinite(self._stated_heights())]:
                reasons[row] = None if reasons[row] == NO_WALLS else reasons[row]
        self._leave_out(reasons)
        if features.layer.field("EntityHandle") or features.layer.field("EntityHand"):  # from a CAD drawing
            self._leave_out(["of text" if text else None for text in features.layer.field("Text") or ()])
            self._fill(np.full(len(self._features.rows), kind != "roads" and not self._are_walls), says_so=True)
        else:
            self._fill(np.array([self._tagged.is_area(row) for row in self._features.rows], dtype=bool))
        if kind == "roads":
            self._cut_out_tunnels()
        if kind == "buildings":
            self._warn(
                "points stand for buildings in {}, and block only 1 m each; give the buildings' outlines",
                shapely.get_dimensions(self._features.shapes) == 0,
            )

    @property
    def rows(self) -> Ints:
        """The feature that each shape is a part of."""
        return self._features.rows

    def widened(self, size: float | str | None) -> Shapes:
        """Return the shapes as polygons. `size` is a tree's radius or a line's width, or the field that has it."""
        shapes = self._features.shapes.copy()
        thin = shapely.get_dimensions(shapes) < 2
        sizes = self._usual_sizes() if size is None or isinstance(size, str) else np.full(len(shapes), size)
        if isinstance(size, str):
            unit = unit_in_title(size)
            own = np.array([as_length(value, unit) or 0.0 for value in self._features.field(size)], dtype=float)
            unknown = thin & (own == 0)
            usual = sorted(set(sizes[unknown].tolist()))
            taken = f"{usual[0]:g} m" if len(usual) == 1 else "the width of their class"
            self._warn(f"took {taken} for {{}} with no usable {size}", unknown)
            sizes = np.where(own > 0, own, sizes)
        shapes[thin] = shapely.buffer(shapes[thin], sizes[thin] / (1 if self._kind == "trees" else 2), quad_segs=8)
        return shapes

    def wall_losses(self) -> Floats:
        if self._settings.wall_loss is None or not self._are_walls:
            return np.zeros((len(self.rows), 2))
        return wall_losses(self._features, self._reader, self._settings.wall_loss)

    def on_bridges(self) -> Bools:
        return on_bridges(self._features)

    def heights(self) -> Floats:
        settings, heights = self._settings, self._stated_heights()
        unknown, default = np.isinf(heights), settings.default_height
        if settings.height_fields and (default or not settings.has_link_budget):  # which says what it takes instead
            self._warn(
                f"{{}} with an unknown {either(settings.height_fields)} (blank, zero or unreadable) "
                f"counted as {f'{default:g} m' if default else 'infinitely'} tall",
                unknown,
            )
        return np.where(unknown, default or np.inf, heights)

    def raised(self, heights: Floats) -> tuple[Floats, Floats]:
        """Return the height of each building's underside, which is 0 if it counts as on the ground, and of its top."""
        bases = stated_bases(self._features, self._settings.height_unit)
        is_skyway, is_roof = (
            np.array(list(map(test, self.rows)), dtype=bool)
            for test in (self._tagged.is_skyway, self._tagged.is_open_sided)
        )
        self._warn(
            "took {} with building=bridge but no min_height as solid down to the ground", is_skyway & (bases == 0)
        )
        if not (self._settings.has_heights or self._reader.canopies):
            self._warn(
                "took {} raised above the ground (min_height or min_level) as solid down to it; "
                "give --height-field to let lines pass under",
                bases > 0,
            )
            return np.zeros(len(bases)), heights
        bases = np.where(is_roof & (bases == 0), heights, bases)
        self._warn("took {} as raised above the ground, so that devices and lines can be underneath", bases > 0)
        # A height that is no greater than the base is that of the raised part alone.
        thickness = np.where(is_roof, ROOF_THICKNESS, heights)
        return bases, np.where(heights > bases, heights, bases + thickness)

    def _stated_heights(self) -> Floats:
        heights = np.full(len(self._features.shapes), np.inf)
        for name in reversed(self._settings.height_fields):
            unit = unit_in_title(name) or self._settings.height_unit
            own = np.array([as_height(value, unit) or 0.0 for value in self._features.field(name)], dtype=float)
            heights = np.where(own > 0, own, heights)
        return heights

    def _usual_sizes(self) -> Floats:
        """Return each shape's size where no option gives it: from its own tags, or else that of its class or kind."""
        features, tagged = self._features, self._tagged
        usual = {"trees": OPTIONS["tree_radius"].default, "roads": ROAD_WIDTH}.get(
            self._kind, WALL_WIDTH if self._are_walls else _THIN
        )
        sizes = np.full(len(features.shapes), usual, dtype=float)
        stated = zip(features.rows, features.field("width"), features.field("width_rules"), strict=True)
        for index, (row, *cells) in enumerate(stated):
            of_class = tagged.road_width(row) if self._kind == "roads" else None
            if of_class or (self._kind == "water" and tagged.is_sorted and "waterway" in tagged.tags[row]):
                widths = [as_length(width) or 0 for width in stated_widths(*cells)]
                sizes[index] = max((each for each in widths if each <= _WIDEST_TAGGED), default=0) or of_class or usual
        return sizes

    def _leave_out(self, reasons: Sequence[str | None]) -> None:
        for reason in dict.fromkeys(filter(None, reasons)):
            features = self._features
            out = np.array([reasons[row] == reason for row in features.rows], dtype=bool)
            self._warn(f"left out {{}} {reason}", out)
            self._features = replace(features, shapes=features.shapes[~out], rows=features.rows[~out])

    def _fill(self, is_outline: Bools, *, says_so: bool = False) -> None:
        features = self._features
        is_outline &= shapely.get_dimensions(features.shapes) == 1
        areas, origin, is_used = filled_outlines(features.shapes[is_outline])
        kept = ~is_outline
        kept[is_outline] = ~is_used
        if says_so:
            self._warn("took the ground inside the closed lines of {}", ~kept)
        rows = np.append(features.rows[kept], features.rows[is_outline][origin])
        self._features = replace(features, shapes=np.append(features.shapes[kept], areas), rows=rows)

    def _cut_out_tunnels(self) -> None:
        """Remove the stretches that Overture flags as tunnels. OpenStreetMap splits the road there instead."""
        features = self._features
        shapes, spans = features.shapes.copy(), list(map(tunnel_spans, features.field("road_flags")))
        is_cut = np.array(list(map(bool, spans)), dtype=bool) & (shapely.get_dimensions(shapes) == 1)
        for index in np.flatnonzero(is_cut):
            start, pieces = 0.0, []
            for entrance, exit_ in [*sorted(spans[index]), (1, 1)]:
                if entrance > start:
                    pieces.append(substring(shapes[index], start, entrance, normalized=True))
                start = max(start, exit_)
            shapes[index] = shapely.GeometryCollection(pieces)
        self._warn("left out the stretches of {} that are in a tunnel", is_cut)
        parts, origin = indexed_parts(shapes)
        self._features = replace(features, shapes=parts, rows=features.rows[origin])

    def _warn(self, clause: str, marked: Bools) -> None:
        """Add a warning if any shape is marked. The first {} in `clause` stands for the number of their features."""
        if count := len(set(self._features.rows[marked].tolist())):
            layer = self._features.layer
            use = f"for the {self._kind}, " if layer.is_raw_osm and self._kind not in clause else ""
            self._reader.warn(layer, use + clause.replace("{}", counted(count, "feature"), 1))
