"""The heights that a table gives its antennas: above the ground or a roof, or above the sea."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.geometry.shapes import grown
from wsnplan.inputs.fields.table import FieldTable
from wsnplan.inputs.obstacles import read_obstacles
from wsnplan.inputs.rasters.elevation import Elevation
from wsnplan.inputs.reader import Features, Reader
from wsnplan.model.field_kinds import Altitude
from wsnplan.model.obstacles import TYPICAL_HEIGHTS
from wsnplan.model.values import DEVICE_HEIGHT
from wsnplan.options import Settings
from wsnplan.terrain.footing import Footing
from wsnplan.wording import Caveat, counted

_AROUND = 50.0  # metres of map that are read around the points


class GivenHeights(NamedTuple):
    metres: Floats  # for each row; NaN where it gives none
    is_above_sea: Bools


def given_heights(table: FieldTable, field: str, settings: Settings) -> GivenHeights:
    """Return the heights in this field. One above the sea is refused without an elevation model."""
    values = table.values(field)
    is_above_sea = np.array([isinstance(value, Altitude) for value in values], dtype=bool)
    if is_above_sea.any() and not settings.dem:
        raise table.error(
            field, int(is_above_sea.argmax()), ", which is above the sea: give --dem, or the height above the ground."
        )
    metres = [value.metres if isinstance(value, Altitude) else value for value in values]
    return GivenHeights(np.array(metres, dtype=float), is_above_sea)


def antenna_heights(table: FieldTable, settings: Settings, warnings: list[str]) -> GivenHeights:
    """Return each row's mount height, or else its altitude. Lists of gateways write 0 for an unknown altitude."""
    own, altitudes = given_heights(table, "mount_height", settings), table.values("altitude", is_lenient=True)
    metres = np.array([each.metres or None if isinstance(each, Altitude) else None for each in altitudes], dtype=float)
    is_taken = np.isnan(own.metres) & ~np.isnan(metres)
    if not is_taken.any():
        return own
    column = f"{table.name}: the column {table.titles('altitude')[0]} is a height above the sea"
    rows = counted(int(is_taken.sum()), "antenna")
    if not settings.dem:
        warnings.append(Caveat(f"{column}, so it gives no mount height to {rows} without --dem."))
        return own
    warnings.append(
        Caveat(
            f"{column}, and gives the mount height of {rows}. "
            "If it came from a GPS receiver it may be 10 m off: then give a column mount_height."
        )
    )
    return GivenHeights(np.where(is_taken, metres, own.metres), own.is_above_sea | is_taken)


def mount_heights(
    table: FieldTable, features: Features, reader: Reader, settings: Settings, *, may_be_negative: bool = False
) -> Floats:
    """Return the metres above the ground or the roof for each shape of the table's layer, or NaN for the usual."""
    given = antenna_heights(table, settings, reader.warnings)
    heights, is_above_sea = given.metres[features.rows], given.is_above_sea[features.rows]
    if not may_be_negative and len(negative := features.rows[(heights < 0) & ~is_above_sea]):
        raise table.error("mount_height", int(negative[0]), f": give {DEVICE_HEIGHT.wanted}.")
    if is_above_sea.any():
        xy = shapely.get_coordinates(shapely.point_on_surface(features.shapes[is_above_sea]))
        footing = _footing_at(xy, reader, settings)
        heights[is_above_sea] -= footing.ground(xy) + footing.roof(xy)
    if buried := int((is_buried := is_above_sea & (heights < 0)).sum()):
        reader.warn(
            features.layer,
            Caveat(f"the height above the sea puts {counted(buried, 'antenna')} under the ground or the roof, "
                   "so the usual mount height is taken"),
        )  # fmt: skip
    return np.where(is_buried, np.nan, heights)


def _footing_at(xy: Floats, reader: Reader, settings: Settings) -> Footing:
    """Read the ground and the roofs at these points. The job reads them again for its site, and warns then."""
    settings = replace(settings, trees=(), roads=(), water=())
    aside, points = reader.resumed(settings, []), shapely.multipoints(xy)
    window = grown(points.envelope, _AROUND).envelope
    obstacles = read_obstacles(reader.frame.gis, aside, settings, window)
    surface = Elevation(reader.frame.gis, aside, settings, points, window).surface(points, 0, obstacles)
    unknown_height = TYPICAL_HEIGHTS["buildings"] if settings.has_link_budget else np.inf
    roofs = np.nan_to_num(obstacles.heights.get("buildings", np.empty(0)), posinf=unknown_height)
    return Footing(surface, obstacles.shapes.get("buildings", np.empty(0, dtype=object)), roofs)
