"""What a layout really senses, by the same geometry as the assessment."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely import Geometry

from wsnplan.geometry.arrays import Floats, as_complex, as_xy
from wsnplan.methods.base import Task
from wsnplan.methods.optimize.coarse.samples import Samples
from wsnplan.methods.optimize.layout import Layout
from wsnplan.network.links import find_links
from wsnplan.network.routing import hop_layers
from wsnplan.sensing.footprints import unsensed


@dataclass(frozen=True)
class Judged:
    layout: Layout
    gaps: Geometry
    is_whole: bool  # every node has a route

    @property
    def missed(self) -> float:
        """In m2, and endless for a network that is not whole."""
        return float(self.gaps.area) if self.is_whole else np.inf


class Judge:
    def __init__(self, task: Task, samples: Samples) -> None:
        self._task, self.grain = task, samples.area_each
        self._samples = cKDTree(as_xy(samples.points.ravel()[: samples.count]), balanced_tree=False)

    def __call__(self, layout: Layout) -> Judged:
        site, progress, nodes = self._task.site, self._task.progress, layout.nodes(self._task.device)
        is_whole = (hop_layers(find_links(nodes, site.radio, progress), np.arange(layout.sinks)) >= 0).all()
        return Judged(layout, unsensed(site.target, nodes, site.sight, progress), bool(is_whole))

    def losses(self, layout: Layout) -> Floats:
        """About how many m2 each node alone senses."""
        task, pattern, xy = self._task, self._task.device.sensing, as_xy(layout.at)
        nodes, samples = [], []
        for node, sample in task.site.sight.visible_pairs(xy, self._samples, pattern.reach, task.progress):
            sensed = pattern.covers(as_complex(self._samples.data[sample] - xy[node]), layout.heading[node])
            sensed &= node >= layout.sinks
            nodes.append(node[sensed])
            samples.append(sample[sensed])
        node, sample = np.concatenate(nodes), np.concatenate(samples)
        return np.bincount(node[np.bincount(sample)[sample] == 1], minlength=len(xy)) * self.grain
