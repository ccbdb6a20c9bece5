"""How built-up the ground is around a place, from the share of it that buildings cover."""

import numpy as np
import shapely
from scipy.ndimage import map_coordinates

from wsnplan.geometry.arrays import Complexes, Floats, Shapes, as_complex
from wsnplan.model.environment import ENVIRONMENTS

_SPREAD = 100.0  # metres; the standard deviation of the Gaussian that weighs the buildings around a place
NEIGHBOURHOOD = 3 * _SPREAD  # metres; a building that is farther away counts for nothing
_COVER_OF_A_TOWN = 0.15  # the share of the ground under buildings from which a place is wholly a town
_SUBURB = ENVIRONMENTS["suburban"].town
_CELL, _CELLS = 10.0, 100  # the share is interpolated in cells of these metres, in tiles of this many cells a side
STEEPEST = NEIGHBOURHOOD / _SPREAD**2  # the most by which the logarithm of the share changes in a metre


class BuiltUp:
    """The answer for a place depends only on the buildings near it, and not on the extent of the map."""

    def __init__(self, buildings: Shapes) -> None:
        self._centres, self._areas = shapely.get_coordinates(shapely.centroid(buildings)), shapely.area(buildings)
        self._tiles: dict[complex, Floats] = {}

    def at(self, places: Complexes) -> Floats:
        """0 in the country, rising to 1 in a town."""
        cover = np.zeros(len(places))
        if not len(self._areas):
            return cover
        tile, within = np.divmod(np.array([places.real, places.imag]) / _CELL, _CELLS)
        tiles = tile[0] + 1j * tile[1]
        for each in np.unique(tiles).tolist():
            if each not in self._tiles:
                self._tiles[each] = self._cover_in(each)
            rows = tiles == each
            cover[rows] = map_coordinates(self._tiles[each], within[:, rows], order=1, mode="nearest")
        return np.asarray(np.minimum(cover / _COVER_OF_A_TOWN, 1))

    @property
    def has_a_town(self) -> bool:
        """Whether any of the buildings is in more than a farm or a hamlet."""
        return bool((self.at(as_complex(self._centres)) > _SUBURB).any())

    def _cover_in(self, tile: complex) -> Floats:
        """The weighted share of the ground under buildings, at the corners of a tile's cells, by x and then y."""
        corner, side = _CELL * _CELLS * np.array([tile.real, tile.imag]), _CELL * _CELLS
        near = (abs(self._centres - corner - side / 2) < side / 2 + NEIGHBOURHOOD).all(axis=1)
        offsets = (self._centres[near] - corner)[..., None] - _CELL * np.arange(_CELLS + 1)
        weights = np.maximum(_gaussian(offsets) - _gaussian(np.array(NEIGHBOURHOOD)), 0)
        return np.asarray((weights[:, 0].T * self._areas[near]) @ weights[:, 1])


def _gaussian(metres: Floats) -> Floats:
    return np.asarray(np.exp(-((metres / _SPREAD) ** 2) / 2) / (_SPREAD * np.sqrt(2 * np.pi)))
