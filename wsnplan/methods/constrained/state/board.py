"""The poses in use, with a journal, so that a change which does not pay can be undone."""

from collections.abc import Collection, Iterable

import numpy as np

from wsnplan.geometry.arrays import Bools, Ints
from wsnplan.methods.base import Task
from wsnplan.methods.constrained.state.tally import Tally
from wsnplan.methods.constrained.table.table import Table
from wsnplan.network.upkeep import Network

_OVERLAP = 0.1  # of a sensor's ground, that others on its pole may sense too where that counts once


class Board:
    """A node is known by its pose. Those in `fixed` neither move nor go."""

    def __init__(self, task: Task, table: Table) -> None:
        self.table, self.poses, self._times = table, table.poses, task.goal.k_coverage
        self.network, self.tally = Network(task.goal.k_connectivity), Tally(table.sightings, self._times)
        self.fixed: set[int] = set()
        self.barred: Bools = np.zeros(len(self.poses), dtype=bool)  # for now, since no routes were found for it
        self._is_used: Bools = np.zeros(len(self.poses), dtype=bool)
        self._price = np.array([model.price for model in self.poses.models], dtype=float)
        self._stock = np.array([model.stock for model in self.poses.models], dtype=float)
        self._bought = np.zeros(len(self._stock), dtype=int)
        self._slot: dict[int, int] = {}
        self._nodes, self._at = np.zeros(0, dtype=int), np.zeros(0, dtype=complex)
        self._on_pole: dict[int, list[int]] = {}
        self._devices_on, self._round_on = np.zeros((2, self.poses.pole.max() + 1), dtype=int)
        self._journal: list[tuple[int, set[int] | None]] = []

    def __contains__(self, pose: int) -> bool:
        return pose in self._slot

    @property
    def nodes(self) -> Ints:
        return self._nodes[: len(self._slot)]

    @property
    def cost(self) -> float:
        return float(self._bought @ self._price)

    def movable(self, among: Iterable[int] | None = None) -> list[int]:
        return sorted((self._slot.keys() if among is None else self._slot.keys() & among) - self.fixed)

    def mates(self, pose: int, without: int = -1) -> list[int]:
        """The other devices on its pole."""
        return [other for other in self._on_pole.get(int(self.poses.pole[pose]), ()) if other not in (pose, without)]

    def has_room(self, poses: Ints, *, alone: bool = False) -> Bools:
        """Only directional devices may share a pole."""
        pole = self.poses.pole[poses]
        crowded = self._devices_on[pole] > 0 if alone else self.poses.is_round[poses] & (self._round_on[pole] > 0)
        return np.asarray(~(crowded | self._is_used[poses] | self.barred[poses]))

    def in_stock(self, poses: Ints) -> Bools:
        return np.asarray((self._bought < self._stock)[self.poses.kind[poses]])

    def admits(self, pose: int, in_place_of: int = -1) -> bool:
        kind, is_round = self.poses.kind, self.poses.is_round
        is_like = in_place_of >= 0 and kind[pose] == kind[in_place_of]
        if pose in self._slot or not (is_like or self._bought[kind[pose]] < self._stock[kind[pose]]):
            return False
        if self.poses.is_sink[pose] or not (mates := self.mates(pose, in_place_of)):
            return True
        if is_round[pose] and is_round[mates].any():
            return False
        return self._times == 1 or self.tally.overlap(pose, mates) <= _OVERLAP

    def links(self, poses: Ints, also: Ints | None = None) -> tuple[Ints, Ints]:
        """Each pair of one of these poses, by its index, and a node or a pose in `also` that it would hear."""
        others, there = self.nodes, self._at[: len(self._slot)]
        if also is not None:
            others, there = np.append(others, also), np.append(there, self.poses.at.take(also))
        at, reach = self.poses.at.take(poses)[:, None], self.poses.reach.take(poses)[:, None]
        row, slot = np.nonzero(abs(there.real - at.real) <= reach)
        near = abs(there.take(slot) - at.take(row)) <= reach.take(row)
        row, node = row[near], others.take(slot[near])
        heard = self.poses.linked(poses.take(row), node)
        return row[heard], node[heard]

    def put(self, pose: int, neighbours: set[int] | None = None) -> None:
        if neighbours is None:
            neighbours = set(self.links(np.array([pose]))[1].tolist())
        self.network.attach(pose, neighbours, int(self.poses.pole[pose]), is_sink=bool(self.poses.is_sink[pose]))
        self._enter(pose)

    def lift(self, pose: int) -> set[int]:
        """Take a node away whatever becomes of the routes, and return its neighbours."""
        self._leave(pose, neighbours := self.network.detach(pose))
        return neighbours

    def try_lift(self, pose: int) -> set[int] | None:
        if (neighbours := self.network.remove(pose)) is not None:
            self._leave(pose, neighbours)
        return neighbours

    def try_swap(self, old: int, new: int, neighbours: set[int]) -> bool:
        had = self.network.near[old]
        if done := self.network.replace(old, new, neighbours, int(self.poses.pole[new])):
            self._leave(old, had)
            self._enter(new)
        return done

    def mark(self) -> int:
        return len(self._journal)

    def undo(self, mark: int) -> None:
        for pose, neighbours in reversed(self._journal[mark:]):
            if neighbours is None:
                self.lift(pose)
            else:
                self.put(pose, neighbours)
        del self._journal[mark:]

    def touched(self, mark: int) -> set[int]:
        """The nodes that came since the mark, and those beside them or beside one that went."""
        near = self.network.near
        found = [near.get(pose, set()) | {pose} if had is None else had for pose, had in self._journal[mark:]]
        return set().union(*found) & near.keys()

    def forget(self) -> None:
        self._journal.clear()

    def become(self, nodes: Collection[int]) -> None:
        for pose in sorted(self._slot.keys() - nodes):
            self.lift(pose)
        for pose in sorted(set(nodes) - self._slot.keys()):
            self.put(pose)
        self.forget()

    def recount(self) -> None:
        """After samples were added."""
        self.tally = Tally(self.table.sightings, self._times)
        for poses in self._on_pole.values():
            for number, pose in enumerate(poses):
                self.tally.count(pose, poses[:number], 1)

    def _enter(self, pose: int) -> None:
        if (slot := len(self._slot)) == len(self._nodes):
            self._nodes, self._at = np.pad(self._nodes, (0, slot + 16)), np.pad(self._at, (0, slot + 16))
        self._slot[pose], self._nodes[slot], self._at[slot] = slot, pose, self.poses.at[pose]
        self._journal.append((pose, None))
        self._count(pose, 1)

    def _leave(self, pose: int, neighbours: set[int]) -> None:
        slot, last = self._slot.pop(pose), len(self._slot)
        if slot != last:
            self._nodes[slot], self._at[slot] = self._nodes[last], self._at[last]
            self._slot[int(self._nodes[slot])] = slot
        self._journal.append((pose, set(neighbours)))
        self._count(pose, -1)

    def _count(self, pose: int, change: int) -> None:
        poses, pole = self.poses, int(self.poses.pole[pose])
        self._is_used[pose] = change > 0
        self._bought[poses.kind[pose]] += change
        if not poses.is_sink[pose] or poses.models[poses.kind[pose]].sensing:
            mates = self.mates(pose)
            self.tally.count(pose, mates, change)
            self._devices_on[pole] += change
            self._round_on[pole] += change * bool(poses.is_round[pose])
            if together := [*mates, pose] if change > 0 else mates:
                self._on_pole[pole] = together
            else:
                del self._on_pole[pole]
