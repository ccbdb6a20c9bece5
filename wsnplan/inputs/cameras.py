"""Check that a job's cameras can show what is asked of them, and warn of what a user would not expect."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from wsnplan.errors import InputError
from wsnplan.geometry.arrays import Shapes
from wsnplan.model.camera import Camera, Imaging, Requirement
from wsnplan.model.device_type import DeviceType
from wsnplan.model.nodes import Node
from wsnplan.options import OPTIONS, Settings
from wsnplan.options.camera import CAMERA_OPTIONS
from wsnplan.sensing.frustum import can_image, level_limits
from wsnplan.site.ground import UserPlaces
from wsnplan.wording import Caveat, counted, quoted

_ZOOM_STEP, _MOST_ZOOM_STEPS = 1.6, 4  # the greatest ratio of two angles that are tried, unless it takes more steps
_BUILT = 0.99  # of a polygon's area


def has_cameras(devices: Sequence[Node | DeviceType]) -> bool:
    return any(isinstance(device.sensing, Camera) for device in devices)


def zoom_settings(settings: Settings, types: Sequence[DeviceType]) -> tuple[DeviceType, ...]:
    """Offer each zoom lens at a few angles, from its widest to its narrowest. They are types of one model."""
    offered = []
    for device in types:
        angles = settings.angles_of(device.record)
        if not (isinstance(device.sensing, Camera) and angles.is_zoom and device.record.fov is None):
            offered.append(device)
            continue
        widest, narrowest = angles.horizontal.most, angles.horizontal.least
        steps = min(math.ceil(math.log(widest / narrowest, _ZOOM_STEP)), _MOST_ZOOM_STEPS)
        for fov in widest, *np.geomspace(widest, narrowest, steps + 1)[1:-1].round().tolist(), narrowest:
            own = replace(device.record, fov=fov, fov_range=angles)
            offered.append(replace(device, sensing=settings.sensing(own), record=own))
    return tuple(dict.fromkeys(offered))


def usable_types(
    types: Sequence[DeviceType], imaging: Imaging, user_places: UserPlaces
) -> tuple[list[DeviceType], list[str]]:
    """Refuse a density that no model can show. Return the models that are of any use, and a warning for each other."""
    sensors = [each for each in types if each.sensing]
    densities = {"--pixel-density": imaging.density}
    for place in {place.density: place for place in user_places.places}.values():
        asker = f"The priority place {quoted(place.name)}" if place.has_own_density else "--priority-density"
        densities[asker] = place.density
    faults = {
        flag: [_fault(each, imaging.requirement(density), imaging, user_places) for each in sensors]
        for flag, density in densities.items()
    }
    for flag, causes in faults.items():
        if causes and all(causes):
            first, has_several = sensors[0].record.model, len({each.record.model for each in sensors}) > 1
            which = f"no model of the catalogue can show. For {first}:" * has_several
            cause = [cause for each, cause in zip(sensors, causes, strict=True) if each.record.model == first][-1]
            raise InputError(
                f"{flag} asks for {densities[flag]:g} pixels for each metre, which {which or 'cannot be had.'} {cause}"
            )
    useless = {each: own[0] for each, *own in zip(sensors, *faults.values(), strict=True) if all(own)}
    kept = [each for each in types if each not in useless]
    in_use = {each.record.model for each in kept}  # a zoom lens is of use if one of its settings is
    left_out = {each.record.model: cause for each, cause in useless.items() if each.record.model not in in_use}
    return kept, [f"Left out the model {model}. {cause}" for model, cause in left_out.items()]


def on_walls(user_places: UserPlaces, buildings: Shapes, window: shapely.Geometry) -> UserPlaces:
    """A candidate polygon that is a building has no ground for a device, and stands for its walls.

    The buildings are cut to the `window`, so only that part of a candidate can be compared.
    """
    if user_places.candidates is None or not len(buildings):
        return user_places
    shapes = user_places.candidates.shapes.copy()
    candidate, building = shapely.STRtree(buildings).query(shapes, "intersects")
    built = np.bincount(
        candidate, shapely.area(shapely.intersection(shapes[candidate], buildings[building])), len(shapes)
    )
    is_building = built > _BUILT * shapely.area(shapely.intersection(shapes, window))
    shapes[is_building] = shapely.boundary(shapes[is_building])
    return replace(user_places, candidates=replace(user_places.candidates, shapes=shapes))


def camera_warnings(settings: Settings, devices: Sequence[Node | DeviceType]) -> list[str]:
    if not has_cameras(devices):
        given = [OPTIONS[name] for name in CAMERA_OPTIONS if getattr(settings, name) != OPTIONS[name].default]
        return [f"{option.flag} changes no figure, since no sensor is a camera." for option in given]
    warnings = []
    if settings.priority_density and not settings.priority:
        warnings.append("--priority-density changes no figure without --priority.")
    if any(device.sensing and not isinstance(device.sensing, Camera) for device in devices):
        warnings.append(
            Caveat(
                "Some sensors have no resolution, and so are not cameras. Whatever is in their range and sight "
                "counts as sensed, at any pixel density."
            )
        )
    cameras = [each for each in devices if isinstance(each, Node) and isinstance(each.sensing, Camera) and each.works]
    if settings.tilt is None and (unknown := sum(node.tilt is None for node in cameras)):
        warnings.append(
            Caveat(
                f"The tilt of {counted(unknown, 'given camera')} is not known, so a good one is assumed, and written "
                "in the column tilt. Give the real one in a column tilt, or as --tilt."
            )
        )
    warnings += _lens_warnings(settings, devices, cameras)
    own: dict[str, tuple[str, Sequence[object]]] = {
        "resolution": ("camera", [node.record.resolution for node in cameras]),
        "fov": ("fov", [node.record.fov for node in cameras]),
        "tilt": ("tilt", [node.tilt for node in cameras]),
    }
    for column, (name, values) in own.items() if settings.nodes and cameras else ():
        if (value := getattr(settings, name)) != OPTIONS[name].default and not {None, value} & set(values):
            warnings.append(f"Each camera has its own {column}, which {OPTIONS[name].flag} leaves as it is.")
    return warnings


def _lens_warnings(settings: Settings, devices: Sequence[Node | DeviceType], given: Sequence[Node]) -> list[str]:
    warnings: list[str] = []
    lenses = [each.sensing.lens for each in devices if isinstance(each.sensing, Camera)]
    if settings.vfov and not any(lens.is_listed for lens in lenses):
        why = "with --lens pinhole" if settings.lens == "pinhole" else "since each camera has another fov than --fov"
        warnings.append(f"--vfov changes no figure {why}.")
    zooms = [(node.record.fov, settings.angles_of(node.record)) for node in given]
    if unset := sum(fov is None and angles.is_zoom for fov, angles in zooms):
        warnings.append(
            Caveat(
                f"The zoom of {counted(unset, 'given camera')} is not known, so the widest angle is assumed, and "
                "written in the column fov. Give the real one there."
            )
        )
    if beyond := sum(fov is not None and fov not in angles.horizontal for fov, angles in zooms):
        warnings.append(Caveat(f"The fov of {counted(beyond, 'given camera')} is beyond the range of its zoom lens."))
    return warnings


def _fault(device: DeviceType, need: Requirement, imaging: Imaging, user_places: UserPlaces) -> str | None:
    """Say why a type images no level ground from any height that it may be mounted at, if that is so."""
    if not isinstance(camera := device.sensing, Camera):
        return None
    drops = user_places.possible_heights(imaging.height_of(device.mount_height)) - imaging.target_height
    if any(can_image(camera, need, drop) for drop in set(drops.tolist())):
        return None
    drop = float(drops[abs(drops).argmin()])
    near, far = level_limits(camera, need, drop)
    mounted = f"From {abs(drop):g} m {'above' if drop > 0 else 'below'} the target height"
    if near < far:
        return (
            f"{mounted}, a --tilt of {camera.tilt:g} leaves the ground from {near:.3g} to {far:.3g} m, where the "
            "density holds, outside the image: change the tilt, or leave it out."
        )
    if camera.cap <= near < math.sqrt(max(camera.depth(need) ** 2 - drop**2, 0)):
        return (
            f"{mounted}, all within the sensing range of {camera.cap:g} m is seen more steeply than "
            f"{need.max_depression:g} degrees: lower --mount-height, or if the camera sees further or a steeper view "
            "will do, raise --sensing-range or --max-depression."
        )
    steep = f" on a line of sight within {need.max_depression:g} degrees of the horizontal" * (near > 0)
    return (
        f"{mounted}, a camera of {camera.resolution} pixels over {camera.fov:.4g} degrees shows at most "
        f"{math.floor(camera.focal / math.hypot(near, drop)):,} pixels for each metre{steep}: bring --mount-height "
        "closer to the target height, or take a narrower --fov or more pixels"
        f"{', or if a steeper view will do, raise --max-depression' * (near > 0)}."
    )
