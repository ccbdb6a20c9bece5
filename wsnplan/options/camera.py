"""The options that describe a camera, and what its image must show."""

from dataclasses import dataclass

from wsnplan.errors import InputError
from wsnplan.model.camera import DENSITIES, FACES_DEPRESSION, WIDEST_FOV, Camera, Resolution
from wsnplan.model.declaration import declare
from wsnplan.model.device import Pattern
from wsnplan.model.nodes import Record
from wsnplan.model.values import TILT, Density, Number, Pixels
from wsnplan.options.device import DeviceOptions

_LEVELS = ", ".join(f"{name} ({density:g})" for name, density in DENSITIES.items())
_DEPRESSION = Number("DEG", "an angle above 0 and up to 90 degrees", high=90, excluded=0)
CAMERA_OPTIONS = ("camera", "pixel_density", "priority_density", "tilt", "max_depression")


@dataclass(frozen=True)
class CameraOptions(DeviceOptions):
    camera: Resolution | None = declare(
        Pixels(),
        None,
        "Camera resolution (pixels, as in 2688x1520)",
        "Makes the sensors cameras with an image of this many pixels. The field of view is then the image's horizontal "
        "angle, and the sensing range is only an optional cap.",
        "Camera",
        advanced=True,
    )
    pixel_density: float | str = declare(
        Density(),
        "detect",
        "Pixel density (pixels for each metre, or a level)",
        f"How much detail a camera must show of the target: pixels for each metre, or one of {_LEVELS}.",
        "Camera",
        advanced=True,
    )
    priority_density: float | str | None = declare(
        Density(),
        None,
        "Pixel density at priority places (a number or a level)",
        "The same for the priority places, such as recognise at doors. Without it: that of the target.",
        "Camera",
        advanced=True,
    )
    tilt: float | None = declare(
        TILT,
        None,
        "Camera tilt (degrees below the horizontal)",
        "The tilt of every camera that has none of its own. Without it, a tilt is chosen for each.",
        "Camera",
        advanced=True,
    )
    max_depression: float | None = declare(
        _DEPRESSION,
        None,
        "Steepest line of sight (degrees below the horizontal)",
        f"A place that a camera sees more steeply does not count. Without it: {FACES_DEPRESSION:g} for "
        f"{DENSITIES['recognise']:g} pixels for each metre and more, where faces matter, and otherwise 90.",
        "Camera",
        advanced=True,
    )

    @property
    def densities(self) -> tuple[float, float]:
        """The pixels for each metre that the target needs, and that the priority places need."""
        asked = self.pixel_density, self.priority_density or self.pixel_density
        target, priority = (DENSITIES[each] if isinstance(each, str) else each for each in asked)
        return target, priority

    @property
    def has_sensing_range(self) -> bool:
        return self.camera is not None or super().has_sensing_range

    def sensing(self, own: Record) -> Pattern:
        if not (resolution := own.resolution or (None if own.shape else self.camera)):
            return super().sensing(own)
        if own.shape or (self.shape and not own.resolution):
            raise InputError("A camera senses what is in its image, and so has no shape: leave one of them out.")
        if (fov := own.fov or self.fov) >= WIDEST_FOV:
            way_out = (
                "Plan a panoramic camera as several narrower ones, or as a plain sensor whose --sensing-range is the "
                "distance up to which it shows enough detail"
            )
            raise InputError(
                f"A camera needs the horizontal angle of its image, under {WIDEST_FOV:g} degrees"
                + (": give --fov, or a column fov" if fov == 360 else f", and the fov is {fov:g}")
                + f". {way_out}."
            )
        camera = Camera.of(resolution, fov, min(self.densities), own.sensing_range or self.sensing_range, self.tilt)
        return camera.scaled(1 - self.margin)
