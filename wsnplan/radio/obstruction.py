"""What is in the way of a link: how much room its line has, and what each thing takes from its signal."""

import numpy as np

from wsnplan.geometry.arrays import Floats
from wsnplan.progress import SILENT, Progress
from wsnplan.radio.calibration import Calibration
from wsnplan.radio.landscape import Antennas, Landscape, Paths, lines_between, without_hosts
from wsnplan.terrain.clearance import EARTH, RADIO_BENDS, clearances
from wsnplan.terrain.profiles import Spans

# The columns of a route that hold the parts of its loss. What they leave of `loss_db` is lost at the two ends.
PARTS = {
    "free_space_db": "Free space",
    "ground_db": "Ground",
    "hills_db": "Hills",
    "buildings_db": "Buildings",
    "trees_db": "Trees",
}
_KNOTS = 100_000  # of profiles that are worked on at once


def obstacles_across(landscape: Landscape, starts: Antennas, ends: Antennas) -> tuple[Spans, Spans]:
    """The stretches of each line's ground track that lie within buildings, and within trees."""
    buildings = without_hosts(landscape.buildings.spans(starts.at, ends.at, starts.buildings), starts, ends)
    buildings = landscape.buildings.not_passed_under(buildings, lines_between(starts, ends), landscape.footing.surface)
    return buildings, landscape.trees.spans(starts.at, ends.at, starts.trees)


def joined_spans(one: Spans, other: Spans) -> Spans:
    return Spans(*(np.concatenate(pair) for pair in zip(one, other, strict=True)))  # type: ignore[arg-type]


def line_clearances(landscape: Landscape, starts: Floats, ends: Floats, progress: Progress = SILENT) -> Floats:
    """The least height of each line over the ground, buildings and trees. It is negative where one is in the way."""
    surface, found = landscape.footing.surface, np.zeros(len(starts))
    knots = 40 + 2 * np.hypot(*(ends - starts)[:, :2].T) / surface.pixel
    batch = np.cumsum(knots) // _KNOTS
    for rows in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(batch)) + 1) if len(starts) else ():
        progress.check()
        one, other = landscape.antennas(starts[rows]), landscape.antennas(ends[rows])
        spans, z = joined_spans(*obstacles_across(landscape, one, other)), lines_between(one, other).z
        found[rows] = clearances(surface, one.at, other.at, z, spans, EARTH * RADIO_BENDS, 0)
    return found


def loss_parts(calibration: Calibration, paths: Paths, megahertz: Floats) -> Floats:
    """A row for the whole loss, and one for each of `PARTS`.

    Two terms that join as a root sum of squares share their joint loss in proportion to their squares.
    """
    terms = calibration.model.terms(paths, megahertz).weighted(1 + np.array(calibration.corrections[2:]))

    def shared(one: Floats, other: Floats) -> Floats:
        return np.asarray(np.array([one, other]) ** 2 / np.maximum(np.hypot(one, other), 1e-9))

    ground, trees = shared(terms.ground, terms.trees)
    buildings, hills = shared(terms.clutter + terms.shadow + terms.wall, terms.hills)
    return np.array([calibration.loss(paths, megahertz), terms.free_space, ground, hills, buildings, trees])
