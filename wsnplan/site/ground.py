"""Apply the obstacle effects to a boundary."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Floats, Shapes
from wsnplan.geometry.extents import GROUND, LINES, dimension_of, gathered, inside, outside, parts_of, size_of
from wsnplan.geometry.shapes import NOTHING, areal, grown, merged, polygons_of
from wsnplan.geometry.walls import FACADE, GRAZE, SLIT, STUB, Walls
from wsnplan.model.camera import Imaging
from wsnplan.model.device_type import DeviceType
from wsnplan.model.places import Place, PriorityMap
from wsnplan.model.transceiver import Preset
from wsnplan.progress import Progress
from wsnplan.radio.line_of_sight import LineOfSight
from wsnplan.radio.link_budget import LinkBudget
from wsnplan.radio.links import LinkModel
from wsnplan.radio.path_loss import PathLoss
from wsnplan.radio.wired import NoLinks
from wsnplan.sensing.cameras import CameraSensing
from wsnplan.sensing.model import SensingModel
from wsnplan.sensing.patterns import PatternSensing
from wsnplan.sensing.places import PlaceSensing
from wsnplan.site.islands import CLEARANCE, Islands, enclosed_ground, find_islands
from wsnplan.site.mounts import Candidates, Mounts, anywhere_on, mounts_among
from wsnplan.site.terrain import Heights, Terrain, slit_heights
from wsnplan.site.weights import Weights
from wsnplan.wording import Caveat

WALL_STRIP = 1.0  # metres in front of a building where a device may stand even on a road
_WOODED = 0.2  # a warning is given if trees take more than this share of the site out of the target
_NO_SHAPES: Shapes = np.empty(0, dtype=object)


@dataclass(frozen=True)
class UserPlaces:
    """The user's target, priority places and candidates as they were read, before they are cut to the site."""

    target: Geometry | None = None
    priority: Sequence[Geometry] = ()
    candidates: Candidates | None = None
    weights: tuple[Shapes, Floats] | None = None  # the features of the target, and how much each counts
    places: Sequence[Place] = ()  # with cameras: what each part of the priority shapes needs

    @property
    def is_whole_site(self) -> bool:
        return self.target is None and not self.priority and self.candidates is None

    def mount_heights(self, xy: Floats) -> Floats:
        """That of the candidate at each point, or NaN for the usual one."""
        if self.candidates is None or np.isnan(self.candidates.heights).all():
            return np.full(len(xy), np.nan)
        return np.asarray(np.append(self.candidates.heights, np.nan)[self.candidates.at(xy)])

    def possible_heights(self, usual: float) -> Floats:
        """The mount height on each candidate, or only the usual one if there are none."""
        return np.nan_to_num(self.candidates.heights, nan=usual) if self.candidates else np.array([usual])


def usual_links(site: "Site") -> LinkModel:
    """The link budget if there is one, and otherwise range and line of sight."""
    return site.link_budget or LineOfSight(site.terrain.radio if site.terrain else site.radio)


def usual_sensing(site: "Site", density: float) -> SensingModel:
    """Each sensor's pattern, or for a camera, the part of its image that has `density` pixels for each metre."""
    if site.imaging is None:
        return PatternSensing(site.terrain.sight if site.terrain else site.sight)
    return _camera_sensing(site, site.imaging, density)


def _camera_sensing(site: "Site", imaging: Imaging, density: float) -> CameraSensing:
    sight, footing = (site.terrain.sight, site.terrain.footing) if site.terrain else (site.sight, None)
    return CameraSensing(sight, footing, imaging, imaging.requirement(density))


@dataclass(frozen=True)
class Site:
    boundary: Geometry
    obstacles: Mapping[str, Shapes]
    mounts: Mounts
    target: Geometry  # ground, lines or points
    enclosed: Geometry  # the part of the target that was left out because it is enclosed
    cut_off: Geometry  # all the ground that is enclosed
    priority: Sequence[Geometry]  # at most one shape of each dimension: points, lines and polygons
    sight: Walls  # infinitely tall and on flat ground, as the papers' methods take them
    radio: Walls
    islands: Islands
    islands_ground: Geometry  # the mountable ground in which the islands were found
    warnings: tuple[str, ...]
    user_places: UserPlaces
    terrain: Terrain | None
    weights: Weights | None
    tolerance: float = 0  # metres by which a node may usually be set down off its place
    link_budget: LinkBudget | None = None
    is_wired: bool = False
    open_ground: Geometry = NOTHING  # all of the site that no obstacle takes out of a target
    is_star: bool = False  # whether each device must reach a gateway in one hop
    imaging: Imaging | None = None  # set if any sensor is a camera
    robust_places: frozenset[int] = frozenset()  # those that count only if they hold when a camera is a little off
    # These make the models, so that a copy of the site with another terrain or tolerance gets models to match.
    link_model: Callable[["Site"], LinkModel] = usual_links
    sensing_model: Callable[["Site", float], SensingModel] = usual_sensing

    @cached_property
    def sensing(self) -> SensingModel:
        return self.sensing_at(self.imaging.density if self.imaging else 0)

    @property
    def priority_sensing(self) -> SensingModel:
        """The model for the priority places. It is `sensing` itself unless there are cameras."""
        return self.place_sensing or self.sensing

    @cached_property
    def place_sensing(self) -> PlaceSensing | None:
        if not (self.imaging and self.priority and self.user_places.places):
            return None
        priority = PriorityMap(self.user_places.places, self.priority)
        optics = _camera_sensing(self, self.imaging, self.imaging.density)
        return PlaceSensing(priority, self.sensing_at, optics, self.sight, self.tolerance, self.robust_places)

    def sensing_at(self, density: float) -> SensingModel:
        """The model in which cameras must show that many pixels for each metre."""
        return self.sensing_model(self, density)

    @cached_property
    def links(self) -> LinkModel:
        model = NoLinks() if self.is_wired else self.link_model(self)
        return model if model.tolerance == self.tolerance else replace(model, tolerance=self.tolerance)

    @property
    def path_loss(self) -> PathLoss | None:
        return self.link_budget.path_loss if self.link_budget else None

    def measure(self, shape: Geometry) -> float:
        """How much a part of the target counts: its weight if the target has weights, and otherwise its size."""
        if self.weights is None:
            return size_of(shape)
        return float(self.weights.of_each(parts_of(shape, dimension_of(shape))).sum())

    @cached_property
    def target_measure(self) -> float:
        return self.measure(self.target)

    @property
    def mountable(self) -> Geometry:
        return self.mounts.ground

    @cached_property
    def free_ground(self) -> Geometry:
        """Where the solver may put a node: the mountable ground, less a strip along its edges."""
        return grown(self.mountable, -CLEARANCE)

    def check_mountable(self) -> None:
        if self.mounts.is_empty and self.user_places.candidates is not None:
            raise InputError(
                "--candidates has no place for a device, since all lie outside the boundary, on obstacles or on "
                "enclosed ground: check the layer and its coordinate system."
            )
        if self.mounts.is_empty:
            raise InputError(
                "No device can be mounted anywhere inside the boundary: "
                "check the obstacle layers and --road-width, or if devices may stand on an obstacle, list its "
                "other effects, as in --effects buildings=cover,sight,radio."
            )


def _about_a_wood(share: float, *, senses: bool, has_link_budget: bool) -> Caveat:
    """Say how to plan for the ground under trees, without losing what they do to a signal."""
    only = ", if the sensors need no clear line of sight" if senses else ""
    advice = f"To include the ground under them{only}, pass --effects trees="
    if has_link_budget:
        advice += "radio, which keeps their loss of signal."
    else:
        advice += "none, and give a radio range that you have measured among trees."
    return Caveat(f"Trees take {share:.0%} of the site out of the target. {advice}")


def build_site(
    boundary: Geometry,
    obstacles: Mapping[str, Shapes],
    effects: Mapping[str, frozenset[str]],
    device: DeviceType,
    user_places: UserPlaces,
    progress: Progress,
    *,
    walled: bool = False,
    enclosed_gateways: bool = False,
    senses: bool = True,
    heights: Heights | None = None,
    path_loss: PathLoss | None = None,
    fade_margin: float = 0,
    preset: Preset | None = None,
) -> Site:
    """All shapes are valid polygons in metres. The links between two such `device`s decide what is enclosed.

    Unless the job `senses`, no ground is enclosed, since given devices all count, and a candidate may be a roof.
    """
    solids = {kind: merged(shapes) for kind, shapes in obstacles.items()}
    buildings = solids.get("buildings", NOTHING)
    solids["buildings"], fillers = _close_slits(buildings)
    progress.check()

    def kinds(effect: str) -> list[str]:
        return [kind for kind in obstacles if effect in effects[kind]]

    fence = [shapely.difference(grown(boundary, 2 * FACADE), boundary)] if walled else []

    def walls(effect: str) -> Walls:
        pieces = [np.array(fence, dtype=object), *(obstacles[kind] for kind in kinds(effect))]
        solid = merged([*fence, *(solids[kind] for kind in kinds(effect))])
        progress.check()
        return Walls(np.concatenate(pieces), fillers if "buildings" in kinds(effect) else _NO_SHAPES, solid)

    def tops(effect: str, of: Mapping[str, Floats]) -> Floats:
        """A height for each piece of those walls."""
        slits = [slit_heights(fillers, obstacles[kind], of[kind]) for kind in kinds(effect) if kind == "buildings"]
        return np.concatenate([[np.inf] * walled, *(of[kind] for kind in kinds(effect)), *slits])

    no_mount = {kind: solids[kind] for kind in kinds("mount")}
    if "roads" in no_mount:
        no_mount["roads"] = shapely.difference(no_mount["roads"], shapely.buffer(buildings, WALL_STRIP, quad_segs=2))
    progress.check()
    mountable = areal(shapely.difference(boundary, merged(list(no_mount.values()))))
    progress.check()
    covered = merged([solids[kind] for kind in kinds("cover")])
    to_sense = open_ground = areal(shapely.difference(boundary, covered))
    if to_sense.area <= GRAZE * boundary.length and user_places.target is None:
        raise InputError(
            f"Nothing is left to sense, since {' and '.join(kinds('cover'))} fill the whole boundary: "
            "check that each layer is the right one, or to sense that ground, "
            "list all their effects but cover in --effects."
        )
    progress.check()

    sight, radio = walls("sight"), walls("radio")
    progress.check()
    budget, opaque = None, radio
    if path_loss:
        opaque, ground = Walls(np.array(fence, dtype=object), _NO_SHAPES, merged(fence)), mountable or boundary
        budget = LinkBudget(path_loss, fade_margin, opaque, ground, preset)

    def islands_in(ground: Geometry) -> Islands:
        return find_islands(ground if senses else NOTHING, budget or LineOfSight(radio), opaque.solid, device, progress)

    islands = islands_in(mountable)
    progress.check()
    cut_off = enclosed_ground(boundary, radio.solid, islands, with_gateways=enclosed_gateways) if senses else NOTHING
    warnings: list[str] = []
    if "trees" in kinds("cover") and user_places.target is None:
        others = merged([solids[kind] for kind in kinds("cover") if kind != "trees"])
        wooded = (shapely.difference(boundary, others).area - to_sense.area) / boundary.area
        if wooded > _WOODED:
            warnings.append(_about_a_wood(wooded, senses=senses, has_link_budget=budget is not None))

    def on_site(shapes: Sequence[Geometry], flag: str) -> list[Geometry]:
        parts = [_to_be_sensed(shape, boundary, covered, sight.solid) for shape in shapes]
        if parts and all(part.is_empty for part in parts):
            raise InputError(
                f"{flag} has nothing to sense, since all of it lies outside the boundary or under obstacles: "
                "check the layer and its coordinate system, or to sense the ground under obstacles, "
                "list all their effects but cover in --effects."
            )
        for shape in shapes:
            warnings.extend(_left_out(flag, inside(shape, boundary), {kind: solids[kind] for kind in kinds("cover")}))
        return [part for part in parts if not part.is_empty]

    if user_places.target is not None:
        (to_sense,) = on_site([user_places.target], "--target")
    if (target := outside(to_sense, cut_off)).is_empty:
        way_out = "it has no place for a device" if enclosed_gateways else "pass --enclosed gateway to sense that"
        raise InputError(f"Nothing is left to sense but enclosed ground: {way_out}.")
    mounts = anywhere_on(areal(shapely.difference(mountable, cut_off)))
    if user_places.candidates is not None:
        allowed = shapely.difference(grown(boundary, FACADE), grown(cut_off, FACADE))
        usable = mounts.ground if senses else shapely.union(mounts.ground, inside(solids["buildings"], boundary))
        mounts = mounts_among(user_places.candidates.shapes, usable, allowed, merged([sight.solid, radio.solid]))
        mountable = mounts.ground
        islands = islands_in(mountable)
    weights = None if user_places.weights is None else Weights.spread(*user_places.weights, boundary, to_sense)
    if weights and not weights.of_each(parts_of(target, dimension_of(target))).any():
        raise InputError("--weight-field gives no weight to any part of --target that there is to sense.")
    terrain = None
    if heights:
        screens = (sight, tops("sight", heights.obstacles)), (radio, tops("radio", heights.obstacles))
        terrain = Terrain.of(heights, obstacles.get("buildings", _NO_SHAPES), effects["buildings"], *screens)
    return Site(
        boundary=boundary,
        obstacles=obstacles,
        mounts=mounts,
        target=target,
        enclosed=inside(to_sense, cut_off),
        cut_off=cut_off,
        priority=on_site(user_places.priority, "--priority"),
        sight=sight,
        radio=radio,
        islands=islands,
        islands_ground=mountable,
        warnings=tuple(warnings),
        user_places=user_places,
        terrain=terrain,
        weights=weights,
        link_budget=budget,
        open_ground=open_ground,
        is_wired=math.isinf(device.radio.reach),
    )


def _close_slits(buildings: Geometry) -> tuple[Geometry, Shapes]:
    """Return the buildings with their slits closed, and what fills each slit that is wide enough to see through."""
    half = SLIT / 2 - GRAZE  # a passage of exactly the limit stays open
    closed = grown(grown(buildings, half), -half)
    slits = polygons_of(shapely.difference(closed, buildings))
    return merged([buildings, closed]), slits[shapely.area(slits) > GRAZE * shapely.length(slits)]


def _to_be_sensed(shape: Geometry, boundary: Geometry, covered: Geometry, opaque: Geometry) -> Geometry:
    """Cut the shape to the boundary, and take away what is `covered` by obstacles. Points are kept even there."""
    if dimension_of(shape) == GROUND:
        return outside(inside(shape, boundary), covered)
    shape = inside(shape, grown(boundary, FACADE))
    if dimension_of(shape) != LINES:
        return shape
    return _clear_of(opaque, outside(shape, grown(covered, -FACADE)))


def _left_out(flag: str, shape: Geometry, solids: Mapping[str, Geometry]) -> list[str]:
    """Return a warning that says how much of a user's lines or polygons each kind of obstacle takes, if any does."""
    dimension = dimension_of(shape)
    if dimension not in (GROUND, LINES):
        return []
    if dimension == LINES:  # a line along a wall is kept
        solids = {kind: grown(solid, -FACADE) for kind, solid in solids.items()}
    sizes = {kind: size_of(inside(shape, solid)) for kind, solid in solids.items()}
    unit = "m²" if dimension == GROUND else "m"
    losses = [f"{size:,.0f} {unit} in {kind}" for kind, size in sizes.items() if size >= 1]
    if not losses:
        return []
    return [
        f"Of the {size_of(shape):,.0f} {unit} of {flag}, the coverage leaves out {' and '.join(losses)}. "
        "To sense those parts too, list all the effects of those obstacles but cover in --effects."
    ]


def _clear_of(opaque: Geometry, lines: Geometry) -> Geometry:
    """Move lines that run along a wall to just in front of it, so that rounding cannot decide whether they are seen."""
    skin = grown(opaque, FACADE)
    on_faces = parts_of(shapely.line_merge(inside(lines, shapely.difference(skin, grown(opaque, -FACADE)))), LINES)
    on_faces = gathered(on_faces[shapely.length(on_faces) > STUB], LINES)
    moved = inside(gathered(skin.boundary, LINES), shapely.buffer(on_faces, 2.1 * FACADE))
    # Under an obstacle that blocks sight, but whose ground must be sensed.
    within = inside(lines, grown(opaque, -FACADE))
    return gathered([outside(lines, skin), moved, within], LINES)
