"""The poses, the samples and the zones together, and which of the zones are in use."""

from collections.abc import Sequence

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Bools, Floats, as_xy
from wsnplan.geometry.bits import BITS, Words, bits_set, count_of, unpacked
from wsnplan.geometry.extents import POINTS, dimension_of, size_of
from wsnplan.methods.base import Task, check_count
from wsnplan.methods.constrained.effort import Effort
from wsnplan.methods.constrained.table.needs import edge_samples, samples_of, unnoticed
from wsnplan.methods.constrained.table.places import places_for
from wsnplan.methods.constrained.table.poses import Poses, turns_of
from wsnplan.methods.constrained.table.scale import Scale, measure
from wsnplan.methods.constrained.table.sightings import Sightings
from wsnplan.methods.constrained.table.zones import zones_of
from wsnplan.model.nodes import Node, positions

MAX_DEVICES = 10_000
_MOST_KNOWN = 200_000
_PRIORITY = 6  # times the weight of the target
_FINEST, _FEW_PLACES = 4, 2_000  # fewer places get finer samples, by up to this factor


class Table:
    """Weights are in footprints: a well-placed sensor senses about 1 of the target."""

    def __init__(
        self, task: Task, effort: Effort, fixed: Sequence[Node], start: Sequence[Node], random: np.random.Generator
    ) -> None:
        task.progress.stage("Working out what each place senses", 0)
        site, scale = task.site, measure(task, random)
        check_count(_likely_count(task, scale), MAX_DEVICES, "A plan with these constraints")
        variants = sum(map(turns_of, task.offer))
        taken = positions([node for node in fixed if node.is_device])
        places = places_for(task, scale, effort.places, variants, positions(start), taken)
        self.poses = Poses(task, places, fixed, start)
        self.sightings = sightings = Sightings(task, self.poses)

        finer = min(max(_FEW_PLACES / len(places.xy) / variants**0.5, 1), _FINEST)
        density = effort.samples * (finer if site.mountable.is_empty else 1)
        xy = samples_of(site.target, scale, density, task.progress)
        words, typical = sightings.add(xy, is_priority=False, are_points=dimension_of(site.target) == POINTS)
        sightings.weight[words] = 1 / typical
        self.unit = len(xy) / typical / size_of(site.target)  # the weight of a square metre, a metre or a point
        self._priority_weights = []
        for wanted in site.priority:
            xy = np.vstack([samples_of(wanted, scale, density, task.progress), edge_samples(wanted, scale, density)])
            words, typical = sightings.add(xy, is_priority=True, are_points=dimension_of(wanted) == POINTS)
            sightings.weight[words] = _PRIORITY / typical
            self._priority_weights.append(_PRIORITY / typical)

        self.zone = zones_of(self.poses, task.progress)
        self.is_open: Bools = np.zeros(self.zone.max() + 1, dtype=bool)  # of each zone: it may have nodes
        self.is_open[self.zone[self.poses.given]] = True
        self._look()

    @property
    def in_sight(self) -> Words:
        """The samples that some new device in an open zone would sense."""
        return np.asarray(np.bitwise_or.reduce(self._seen_from[self.is_open]))

    def open_best_zone(self, wanted: Words, worth: Floats) -> bool:
        """Open the zone that sees most of these samples beyond what the open ones do, unless none sees any."""
        beyond = self._seen_from & (wanted & ~self.in_sight)
        gains = np.array([bits_set(seen) @ worth if seen.any() else 0 for seen in beyond])
        self.is_open[gains.argmax()] |= gains.max() > 0
        return bool(gains.max() > 0)

    def sample_gaps(self, plan: Assessment, short: Words, *, of_target: bool) -> bool:
        """Add samples in the exact gaps that those known to be short miss. Returns whether there were any."""
        sightings, before = self.sightings, len(self.sightings.every)
        if not (of_target or plan.priority_lacking):
            return False
        if count_of(short) > _MOST_KNOWN:  # a vast gap needs no more than a sample from each word
            short = np.where(bits_set(short) == BITS, np.uint64(1), short)
        known = [as_xy(sightings.points[unpacked(short * (sightings.is_priority == kind))]) for kind in (False, True)]
        xy, size = unnoticed(plan.missed, known[0]) if of_target else (known[0][:0], 0)
        if len(xy):
            words = sightings.add(xy, is_priority=False, in_gaps=True)[0]
            sightings.weight[words] = self.unit * size / len(xy)
        for missed, weight in zip(plan.missed_priority, self._priority_weights, strict=True):
            if plan.priority_lacking and len(xy := unnoticed(missed, known[1])[0]):
                words = sightings.add(xy, is_priority=True, in_gaps=True)[0]
                sightings.weight[words] = weight
        if len(sightings.every) > before:
            self._look()
        return len(sightings.every) > before

    def _look(self) -> None:
        zone = self.zone[: self.poses.new]
        order = np.argsort(zone, kind="stable")
        by_zone = np.split(order, np.searchsorted(zone[order], np.arange(1, len(self.is_open))))
        self._seen_from = np.array([self.sightings.sensed_by(poses) for poses in by_zone])


def _likely_count(task: Task, scale: Scale) -> float:
    """Of new devices, roughly."""
    site, budget = task.site, task.goal.budget
    area = site.target.area
    if site.asked.candidates is not None:
        area = min(area, shapely.area(shapely.buffer(site.asked.candidates.shapes, scale.reach, quad_segs=2)).sum())
    served = min(scale.footprint, 2 * scale.radius * task.gateway.reach)
    needed = max(area / served, site.target.length / scale.reach / 20 if not site.target.area else 0)
    return float(min(task.goal.k_coverage * needed, sum(model.affordable(budget) for model in task.offer)))
