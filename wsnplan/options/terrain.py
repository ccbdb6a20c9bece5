"""The options for the heights of the ground, of obstacles and of poles."""

from dataclasses import dataclass, replace

from wsnplan.model.declaration import declare
from wsnplan.model.values import (
    DEVICE_HEIGHT,
    HEIGHT,
    Choice,
    FieldNames,
    RasterSource,
)

_UNITS = Choice(("m", "ft"))


@dataclass(frozen=True)
class TerrainOptions:
    dem: tuple[object, ...] = declare(
        RasterSource(),
        (),
        "Elevation model",
        "A raster of the ground's height, or several tiles, which may be in a folder or a zip file. Hills then block "
        "sight and radio. Without it the ground is flat.",
        "Terrain",
        advanced=True,
    )
    dem_unit: str = declare(
        Choice(("auto", *_UNITS.choices)),
        "auto",
        "Unit of the elevation model",
        "With auto, the unit that the raster declares, or else that of its coordinate system, or else metres.",
        "Terrain",
        advanced=True,
    )
    mount_height: float = declare(
        DEVICE_HEIGHT,
        3.0,
        "Mount height (m)",
        "How high devices are above the ground or a roof, in metres. Candidates, nodes and gateways may have "
        "a field mount_height of their own.",
        "Terrain",
        advanced=True,
    )
    relay_height: float | None = declare(
        HEIGHT,
        None,
        "Relay height (m)",
        "How high a new relay is above the ground or a roof, unless its candidate or its model has a height. "
        "Without it: the height at the places.",
        "Terrain",
        only=("relays", "compare"),
        advanced=True,
    )
    target_height: float = declare(
        HEIGHT,
        1.0,
        "Target height (m)",
        "How high above the ground a sensor must see, in metres. For faces, give about 1.6.",
        "Terrain",
        advanced=True,
    )
    height_field: str | None = declare(
        FieldNames(),
        None,
        "Field with obstacle heights (or several, as in height; levels)",
        "The field that gives each obstacle's height, so that lines can pass over it. Of several fields, the first "
        "with a value counts. A field of storeys, such as building:levels, counts 3 m for each.",
        "Terrain",
        advanced=True,
    )
    default_height: float | None = declare(
        replace(HEIGHT, wanted="a height above 0 and up to 10,000 metres", excluded=0),
        None,
        "Height of obstacles that have none (m)",
        "The height of obstacles that have no height of their own, in metres. Without it they are infinitely tall.",
        "Terrain",
        advanced=True,
    )
    height_unit: str = declare(
        _UNITS,
        "m",
        "Unit of obstacle heights",
        "The unit of heights that name none, either in the cell (40 ft) or in the field's name (height_ft).",
        "Terrain",
        advanced=True,
    )

    @property
    def height_fields(self) -> list[str]:
        return [name.strip() for name in (self.height_field or "").split(";") if name.strip()]
