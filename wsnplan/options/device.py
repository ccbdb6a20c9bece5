"""The options that describe a device by its ranges."""

from dataclasses import dataclass

from wsnplan.errors import InputError
from wsnplan.model.datasheet import Angles
from wsnplan.model.declaration import declare
from wsnplan.model.device import WIRE, Device, Pattern
from wsnplan.model.nodes import Record
from wsnplan.model.values import (
    DEGREES,
    METRES,
    FieldOfView,
    Flag,
    Number,
    Shape,
    Sources,
)

_MARGIN = Number("FRACTION", "a share from 0 to under 1, such as 0.1 or 10%", high=1, excluded=1, percent=True)


@dataclass(frozen=True)
class DeviceOptions:
    sensing_range: float | None = declare(
        METRES,
        None,
        "Sensing range (m; needed unless a camera or catalogue gives it)",
        "How far a sensor senses, in metres. Needed unless a shape, a camera or a catalogue gives it.",
        "Device",
    )
    radio_range: float | None = declare(
        METRES,
        None,
        "Radio range (m; needed unless a preset or catalogue gives it)",
        "How far a link reaches, in metres. Needed unless a radio preset, a shape or a catalogue gives it.",
        "Device",
    )
    fov: float | Angles = declare(
        FieldOfView(),
        360.0,
        "Field of view (degrees)",
        "The angle of the sector that a sensor senses, or the horizontal angle of a camera's image. "
        "For a zoom lens give its range, as in 35-96, and the plan sets each camera's angle.",
        "Device",
    )
    radio_fov: float = declare(
        DEGREES,
        360.0,
        "Radio beam (degrees)",
        "The angle of the sector that the radio reaches.",
        "Device",
        advanced=True,
    )
    shape: Pattern | None = declare(
        Shape(),
        None,
        "Sensing shape (m@degrees, ...)",
        "The corners of the sensed area, each as metres@degrees, counter-clockwise from the way the device faces. "
        "It overrides the range and the field of view.",
        "Device",
        advanced=True,
    )
    radio_shape: Pattern | None = declare(
        Shape(),
        None,
        "Radio shape (m@degrees, ...)",
        "The radio's area, written like the sensing shape.",
        "Device",
        advanced=True,
    )
    catalog: tuple[object, ...] = declare(
        Sources((), repeats=False),
        (),
        "Catalogue of models (a table)",
        "A table (CSV or .xlsx) with the columns model, cost, sensing_range and radio_range, and optionally fov, shape "
        "and stock. A camera has a resolution, and a fov or both focal_mm and sensor_width_mm. "
        "A sensing range of 0 is a relay. The plan is the cheapest mix.",
        "Device",
        advanced=True,
    )
    margin: float = declare(
        _MARGIN,
        0.0,
        "Safety margin (0 to 1)",
        "Shorten both ranges by this share. All figures are then those of the shortened ranges.",
        "Device",
        advanced=True,
    )
    wired: bool = declare(
        Flag(),
        False,
        "Wired devices (no radio)",
        "Devices need no radio, so there are no gateways or routes, and no ground is enclosed.",
        "Device",
        advanced=True,
    )

    @property
    def has_radio_range(self) -> bool:
        """Whether a device needs no radio range of its own."""
        return bool(self.radio_range or self.radio_shape or self.wired)

    @property
    def has_sensing_range(self) -> bool:
        return bool(self.sensing_range or self.shape)

    def device(self) -> Device:
        return Device(self.sensing(Record()), self.radio_pattern())

    def sensing(self, own: Record) -> Pattern:
        """The sensing pattern after the margin; a node's own values come before the options."""
        if shape := own.shape or (self.shape if own.sensing_range is None and own.fov is None else None):
            return shape.scaled(1 - self.margin)
        reach = own.sensing_range or (self.shape.reach if self.shape else self.sensing_range)
        if reach is None:
            raise InputError(
                "The sensing range is missing: give --sensing-range in metres, --shape, --camera or --catalog."
            )
        angles = own.fov_range or Angles.of(own.fov or self.fov)
        if angles.is_zoom and not own.fov:
            raise InputError(
                f"The fov is the range {angles.horizontal}, and only a camera can zoom: "
                "give one angle, or the camera's pixels as --camera or in a column resolution."
            )
        return Pattern(reach, own.fov or angles.horizontal.most).scaled(1 - self.margin)

    def radio_pattern(self, own_range: float | None = None) -> Pattern:
        """The radio pattern after the margin; a node's own range comes before the options."""
        if self.wired:
            return WIRE
        if self.radio_shape and own_range is None:
            return self.radio_shape.scaled(1 - self.margin)
        reach = own_range or self.radio_range
        if reach is None:
            raise InputError("The radio range is missing: give --radio-range in metres, or --radio-shape.")
        return Pattern(reach, self.radio_fov).scaled(1 - self.margin)
