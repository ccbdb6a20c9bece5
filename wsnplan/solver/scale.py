"""How much a sensor really senses on this site, which sets every spacing and move of the search."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from wsnplan.geometry.arrays import as_complex, as_xy
from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.geometry.points import random_points
from wsnplan.geometry.shapes import polygons_of
from wsnplan.model.camera import Camera
from wsnplan.model.device import Pattern
from wsnplan.model.device_type import DeviceType
from wsnplan.model.node_arrays import NodeArrays
from wsnplan.sensing.frustum import can_image
from wsnplan.sensing.model import Aim
from wsnplan.solver.problem import Problem
from wsnplan.solver.tuning import DISCRETISATION

_EVERY_NOOK = 0.995  # a higher coverage goal may need a camera that looks straight down


@dataclass(frozen=True)
class Scale:
    pattern: Pattern
    footprint: float  # m2 that a well-placed sensor senses
    served: float  # m2 for each device; a short radio range makes this less than the footprint
    reach: float  # of that footprint, in metres
    centre: complex  # of that footprint, seen from a sensor that faces along the real axis
    is_open: bool  # walls hardly matter, so rows of sensors may be best
    is_flat: bool  # the terrain changes a footprint by less than the goal may leave unsensed
    is_speckled: bool  # rough ground casts many small shadows
    device: DeviceType  # with the mount height at which it was measured
    aims: tuple[Aim, ...] = ()  # a camera's tilts besides the usual one, each with the centre of its footprint

    @property
    def radius(self) -> float:
        return math.sqrt(self.footprint / math.pi)


def scales_of(problem: Problem) -> list[Scale | None]:
    return [measure(problem, device) for device in problem.device_types]


def measure(problem: Problem, device: DeviceType) -> Scale | None:
    """Measure a type's footprint at random places, since walls can make a long range useless. None for a relay."""
    site, rng = problem.site, problem.random()
    if (pattern := site.sensing.usual_pattern(device := _as_mounted(problem, device))) is None:
        return None
    count = DISCRETISATION.probes_over_terrain if site.terrain else DISCRETISATION.probes
    if is_ground := dimension_of(site.target) == GROUND:
        xy = random_points(site.target, count, rng)
    else:
        xy = rng.choice(shapely.get_coordinates(site.target), count)
    probes = NodeArrays.alike(device, xy, rng.uniform(0, 2 * np.pi, count))
    seen = flat = problem.on_flat_ground().site.sensing.areas(probes, problem.progress)
    if site.terrain:
        seen = shapely.area(shapes := site.sensing.footprints(probes, problem.progress))
    footprint = max(float(np.quantile(seen, 0.75)), 1e-3 * pattern.area)
    footprint = min(footprint, (site.target if is_ground and site.user_places.target is None else site.boundary).area)
    shrink = math.sqrt(footprint / pattern.area)
    centre = as_complex(shapely.get_coordinates(shapely.Polygon(as_xy(pattern.outline)).centroid))[0]
    like_flat = min(max(problem.goal.coverage or 0, DISCRETISATION.open_share), 0.99)
    close = site.priority_sensing.usual_pattern(device) or pattern
    most_blind = DISCRETISATION.blind_share * min(pattern.reach * shrink, abs(close.outline).max())
    aims = site.sensing.other_aims(device, most_blind, 2)
    if not aims and problem.goal.needed_coverage > _EVERY_NOOK:
        aims = site.sensing.other_aims(device, 1e-3, 1)
    return Scale(
        pattern,
        footprint,
        served=min(footprint, 2 * pattern.reach * shrink * site.links.usual_range(device)),
        reach=pattern.reach * shrink,
        centre=0j if pattern.is_disc else complex(centre * shrink),
        is_open=bool(seen.mean() >= DISCRETISATION.open_share * pattern.area),
        is_flat=bool(np.minimum(flat, seen).sum() >= like_flat * np.maximum(flat, seen).sum()),
        is_speckled=bool(site.terrain) and len(shapely.get_rings(polygons_of(shapes))) > DISCRETISATION.specks * count,
        device=device,
        aims=tuple(aims),
    )


def of_priority(problem: Problem, scales: list[Scale], usual: Scale) -> Scale:
    """The scale of the priority places, which is finer than the `usual` one if they need a higher pixel density."""
    if (model := problem.site.priority_sensing) is problem.site.sensing:
        return usual
    pattern = min(filter(None, (model.usual_pattern(scale.device) for scale in scales)), key=lambda each: each.area)
    area, reach = min(pattern.area, usual.footprint), float(abs(pattern.outline).max())
    return replace(usual, pattern=replace(pattern, reach=reach), footprint=area, served=area, reach=reach)


def _as_mounted(problem: Problem, device: DeviceType) -> DeviceType:
    """Give a camera the median height of the candidates from which it can image anything."""
    if not (isinstance(camera := device.sensing, Camera) and (imaging := problem.site.imaging)):
        return device
    need = imaging.requirement(imaging.density)
    heights = np.sort(problem.site.user_places.possible_heights(imaging.height_of(device.mount_height))).tolist()
    usable = [height for height in heights if can_image(camera, need, height - imaging.target_height)] or heights
    return replace(device, mount_height=usable[len(usable) // 2])


def middling(scales: list[Scale]) -> Scale:
    """The geometric mean of the smallest and the largest sensor, with the pattern that reaches farthest."""
    small, *_, large = sorted(scales * 2, key=lambda scale: scale.footprint)
    return Scale(
        max((scale.pattern for scale in scales), key=lambda pattern: pattern.reach),
        footprint=math.sqrt(small.footprint * large.footprint),
        served=math.sqrt(small.served * large.served),
        reach=math.sqrt(small.reach * large.reach),
        centre=0j,
        is_open=large.is_open,
        is_flat=all(scale.is_flat for scale in scales),
        is_speckled=large.is_speckled,
        device=large.device,
    )
