"""One round of completion: add sensors greedily, then move and drop them while the network stays whole."""

from collections.abc import Collection

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Bools, Floats, Ints, best_first
from wsnplan.methods.base import Task
from wsnplan.methods.completion.cover import Cover
from wsnplan.methods.completion.mesh import Mesh
from wsnplan.methods.completion.relays import Connector
from wsnplan.model.nodes import Node

_NEEDS_RELAYS, _NEEDS_SINK = 2.5, 1e9  # what such a place is taken to cost, in devices
_SHORTLIST = 32  # places whose links are tested at once
_PASSES = 6


class Search:
    def __init__(self, task: Task, mesh: Mesh, connector: Connector, cover: Cover) -> None:
        self._task, self._mesh, self._connector, self._cover = task, mesh, connector, cover
        self._places = cKDTree(cover.xy)
        self._poses: dict[int, int] = {}  # of the sensors that this round has placed, by node

    def run(self, wanted: int, most_cost: float) -> list[Node]:
        """Cover `wanted` units, or as many as `most_cost` allows, and return the sensors that do it."""
        self._add_greedily(wanted, most_cost)
        wanted = min(wanted, self._cover.covered)
        for _ in range(_PASSES if self._poses else 0):
            moved = [self._move(number) for number in self._ours()]
            self._drop(wanted)
            if not any(moved):
                break
        return [self._mesh.nodes[number] for number in self._poses]

    def _ours(self) -> list[int]:
        mesh = self._mesh
        return [number for number in mesh.movable() if number in self._poses or not mesh.nodes[number].sensing]

    def _put(self, pose: int, also: Collection[int] = ()) -> int:
        xy, heading = self._cover.pose(pose)
        number = self._mesh.add(xy, senses=True, heading=heading, also=also)
        self._poses[number] = pose
        self._cover.take(pose)
        return number

    def _hearing(self, poses: Ints, numbers: Collection[int]) -> Bools:
        xy, facing, kind = self._cover.radios(poses)
        return self._mesh.hears(xy, facing, numbers)[kind]

    def _add_greedily(self, wanted: int, most_cost: float) -> None:
        cover, mesh = self._cover, self._mesh
        cost = np.ones(len(cover.gain))  # every place is taken to have a link until it is tested
        spent = mesh.cost
        while cover.covered < wanted and spent < most_cost:
            self._task.progress.check()
            value = cover.gain / cost
            pose = int(value.argmax())
            if cost[pose] == 1 and not self._hearing(np.array([pose]), mesh.nodes).any():
                self._price(np.unique(cover.place_of(best_first(value, 4 * _SHORTLIST))), cost)
                continue
            before = len(mesh.nodes)
            number = self._put(pose)
            if not mesh.neighbours[number]:
                self._connector.connect([number])
            spent += len(mesh.nodes) - before
            if mesh.nodes[number].is_sink:
                cost[:] = 1
            for xy in mesh.xy(list(mesh.nodes)[before:]):
                cost[cover.poses_at(np.array(self._places.query_ball_point(xy, mesh.radio.reach), dtype=int))] = 1

    def _price(self, places: Ints, cost: Floats) -> None:
        cover, connector, poses = self._cover, self._connector, self._cover.poses_at(places)
        unlinked = poses[~self._hearing(poses, self._mesh.nodes)]
        places, place = np.unique(cover.place_of(unlinked), return_inverse=True)
        settled = np.isin(connector.zones_at(cover.xy[places]), list(connector.settled_zones()))
        cost[unlinked] = np.where(settled[place], _NEEDS_RELAYS, _NEEDS_SINK)

    def _move(self, number: int) -> bool:
        """Lift a node and put it where it gains most, among the places that keep every route."""
        self._task.progress.check()
        cover, mesh, old = self._cover, self._mesh, self._poses.get(number)
        if old is not None:
            cover.give_up(old)
        better = np.flatnonzero(cover.gain > (0 if old is None else cover.gain[old]))
        stranded = mesh.stranded_by(number) if len(better) else []
        rest = mesh.nodes.keys() - set().union({number}, *stranded)
        for group in stranded:
            better = better[self._hearing(better, group)]
        better = better[best_first(cover.gain[better], 8 * _SHORTLIST)]
        for start in range(0, len(better), _SHORTLIST):
            poses = better[start : start + _SHORTLIST]
            linked = poses[self._hearing(poses, rest)]
            if len(linked):
                xy, facing, _ = cover.radios(linked[:1])
                lifelines = [node for group in [*stranded, rest] for node in mesh.links(xy, facing, group)[1].tolist()]
                self._poses.pop(number, None)
                mesh.remove(number)
                self._put(int(linked[0]), also=lifelines)
                return True
        if old is not None:
            cover.take(old)
        return False

    def _drop(self, wanted: int) -> None:
        """Remove the nodes that neither the goal nor another node's route needs, the least useful first."""
        cover = self._cover

        def loss(number: int) -> int:
            return cover.loss(self._poses[number]) if number in self._poses else 0

        for number in sorted(self._ours(), key=lambda number: (loss(number), -number)):
            if cover.covered - loss(number) >= wanted and not self._mesh.stranded_by(number):
                self._mesh.remove(number)
                if number in self._poses:
                    cover.give_up(self._poses.pop(number))
