"""The options that describe a camera, and what its image must show."""

from dataclasses import dataclass

from wsnplan.errors import InputError
from wsnplan.model.camera import DENSITIES, FACES_DEPRESSION, LEVELS, WIDEST_FOV, Camera
from wsnplan.model.datasheet import Angles, Resolution, Span
from wsnplan.model.declaration import declare
from wsnplan.model.device import ALL_ROUND, Pattern
from wsnplan.model.lens import LENSES, Lens, listed_lens, pinhole, typical_lens
from wsnplan.model.nodes import Record
from wsnplan.model.values import TILT, Choice, Density, Number, Pixels, Zoomed
from wsnplan.options.device import DeviceOptions

_LEVELS = ", ".join(f"{name} ({density:g})" for name, density in LEVELS.items())
_DEPRESSION = Number("DEG", "an angle above 0 and up to 90 degrees", high=90, excluded=0)
_OFF_AXIS = Number("DEG", "an angle above 0 and up to 180 degrees", high=180, excluded=0)
CAMERA_OPTIONS = (
    "camera",
    "vfov",
    "lens",
    "pixel_density",
    "priority_density",
    "tilt",
    "max_depression",
    "max_off_axis",
)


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
    vfov: float | Span | None = declare(
        Zoomed(),
        None,
        "Vertical field of view (degrees)",
        "The vertical angle of a camera's image, from its datasheet, or the range of a zoom lens. "
        "Without it: that of a typical lens, which errs on the small side.",
        "Camera",
        advanced=True,
    )
    lens: str = declare(
        Choice(LENSES),
        LENSES[0],
        "Lens",
        "A typical lens bends its image, and shows more detail in the middle than at the edges. A pinhole does "
        "neither, and its image is taller than that of most real cameras.",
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
        "The same for the priority places that have no density of their own, such as recognise at doors. "
        "Without it: that of the target.",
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
    max_off_axis: float = declare(
        _OFF_AXIS,
        45.0,
        "Most oblique view of a face or a number plate (degrees)",
        "How far from straight on a camera may see a door, or a priority place that has a column facing.",
        "Camera",
        advanced=True,
    )

    @property
    def densities(self) -> tuple[float, float]:
        """The pixels for each metre that the target needs, and that the priority places need."""
        asked = self.pixel_density, self.priority_density or self.pixel_density
        target, priority = (LEVELS[each] if isinstance(each, str) else each for each in asked)
        return target, priority

    @property
    def has_sensing_range(self) -> bool:
        return self.camera is not None or super().has_sensing_range

    def sensing(self, own: Record) -> Pattern:
        if not (resolution := own.resolution or (None if own.shape else self.camera)):
            return super().sensing(own)
        if own.shape or (self.shape and not own.resolution):
            raise InputError("A camera senses what is in its image, and so has no shape: leave one of them out.")
        if (fov := own.fov or self.angles_of(own).horizontal.most) >= WIDEST_FOV:
            way_out = (
                "Plan a panoramic camera as several narrower ones, or as a plain sensor whose --sensing-range is the "
                "distance up to which it shows enough detail"
            )
            raise InputError(
                f"A camera needs the horizontal angle of its image, under {WIDEST_FOV:g} degrees"
                + (": give --fov, or a column fov" if fov == 360 else f", and the fov is {fov:g}")
                + f". {way_out}."
            )
        lens, cap = self._lens(own, fov, resolution.height / resolution.width), own.sensing_range or self.sensing_range
        return Camera.of(resolution, lens, min(self.densities), cap, self.tilt).scaled(1 - self.margin)

    def angles_of(self, own: Record) -> Angles:
        """The angles that a camera's lens has or can be set to. The options' vertical one goes with their `fov`."""
        if own.fov_range:
            return own.fov_range
        usual = Angles.of(self.fov, self.vfov)
        if own.fov is None or own.fov in usual.horizontal:
            return usual
        return Angles.of(own.fov, self.vfov if self.fov == ALL_ROUND else None)

    def _lens(self, own: Record, fov: float, aspect: float) -> Lens:
        if self.lens == "pinhole":
            return pinhole(fov, aspect)
        vfov = own.vfov or self.angles_of(own).vertical_at(fov)
        return listed_lens(fov, vfov, aspect) if vfov else typical_lens(fov, aspect)
