"""Place the sinks that the user has not placed."""

import math

import numpy as np
from scipy.sparse import csr_matrix, identity, vstack
from scipy.sparse.csgraph import connected_components, dijkstra

from wsnplan.geometry.arrays import Bools, Complexes, Floats, Ints, as_xy, best_first
from wsnplan.network.set_cover import SetCover
from wsnplan.network.sinks import most_central
from wsnplan.solver.discrete.solution import Solution

_MOST_ENTRIES, _SITES_EACH = 1e7, 100  # in the set cover, and the most sites in it for each node
_MOST_TESTS, _FEWEST_SITES = 200_000, 150  # of costly links for one set cover, and the sites that it has even so
_BATCH = 5000  # sites whose links are tested at once
_CENTRAL, _NEAREST, _TRIES = 300, 64, 30  # sites scored for a sink, nodes tested from each, and sites tried


class Gateways:
    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution, self._poses, self._rng = solution, solution.poses, rng
        self._progress = solution.space.problem.progress

    def serve(self, max_hops: float, fewer: int = 0, kind: int | None = None) -> None:
        """Place few sinks so that each node that senses or is fixed has a route of at most so many hops.

        If that takes as many as there are, and `fewer` is set, place that many fewer and serve the most nodes.
        With a `kind`, all are replaced by gateways of that kind, however many it takes.
        """
        solution, poses, graph = self._solution, self._poses, self._solution.graph
        old, devices = solution.movable(graph.sinks), np.array(sorted(graph.near.keys() - graph.sinks), dtype=int)
        if not len(devices):
            return
        was_served, mark, old_poses = len(graph.hops(max_hops)) == len(graph.near), solution.mark(), solution.pose[old]
        for sink in old.tolist():
            solution.remove(sink)
        needed = (solution.counts.losses(solution.pose[devices]) > 0) | np.isin(devices, list(solution.fixed))
        if kind is not None:
            old_poses, was_served = poses.gateways_at(old_poses, kind), False
        chosen, kind = old_poses[: not graph.sinks], kind or (*solution.gateways_for(math.inf), poses.gateway)[0]
        if len(waiting := devices[needed & ~np.isin(devices, list(graph.hops(max_hops)))]):
            sinks, rows = self._served_by(old_poses, waiting, max_hops, kind)
            cover = SetCover(rows, self._rng, self._progress)
            best = cover.fewest(list(range(len(old))))
            if fewer and len(best) == len(old) > fewer:
                best = cover.most_with(best, len(old) - fewer)
            chosen = np.unique(sinks[best])
        if was_served and len(chosen) >= len(old):
            solution.undo(mark)
        else:
            for pose in chosen.tolist():
                if solution.admits(pose):
                    solution.add(pose)

    def cheapen(self) -> None:
        """Give each gateway the cheapest kind that keeps all routes."""
        solution, poses = self._solution, self._poses
        for sink in solution.movable(solution.graph.sinks).tolist():
            now = solution.pose[[sink]]
            for kind in solution.gateways_for(poses.price(now)[0] * (1 - 1e-9)):
                other = poses.gateways_at(now, kind)
                if solution.try_move(sink, int(other[0]), set(solution.links(other)[1].tolist()) - {sink}):
                    break

    def centre(self) -> None:
        """Move each sink to where its nodes have fewest hops, on a pole of its own if that is as good."""
        solution, poses, links = self._solution, self._poses, self._matrix()
        if not len(sinks := solution.movable(solution.graph.sinks)):
            return
        ends = sorted(solution.graph.sinks)
        served_by = dijkstra(links, indices=ends, unweighted=True, min_only=True, return_predecessors=True)[2]
        for sink in sinks.tolist():
            self._progress.check()
            own = np.flatnonzero((served_by == sink) & (np.arange(len(served_by)) != sink))
            if not len(own):
                continue
            among, now, at = links[own][:, own], solution.pose[[sink]], poses.nodes.at[solution.pose[own]]
            middle = at[most_central(among, as_xy(at), np.arange(len(own)))]
            around = poses.index.within(middle, min(poses.reach(now), abs(at - middle).max() + 1))
            tried = poses.of(around, poses.nodes.kind[now])
            tried = np.append(now, self._rng.permutation(tried[poses.allowed[tried]])[:_CENTRAL])
            near = np.union1d(*(best_first(-abs(at - place), _NEAREST) for place in (middle, poses.nodes.at[now])))
            hops = dijkstra(among, indices=near, unweighted=True)
            heard = poses.linked(np.repeat(tried, len(near)), np.tile(solution.pose[own[near]], len(tried)))
            heard = heard.reshape(len(tried), -1)
            total = np.array([hops[row].min(axis=0, initial=np.inf).sum() for row in heard])
            if trades := solution.space.problem.trades_gateways:
                total = self._with_signal(tried, hops, heard, at)
            total += 0.5 * ~solution.has_room(tried, alone=True) * poses.allowed[tried]
            for best in best_first(-total, _TRIES).tolist():
                if total[best] >= total[0]:
                    break
                neighbours = solution.links(tried[[best]])[1] if trades else own[near[heard[best]]]
                if solution.try_move(sink, int(tried[best]), set(neighbours.tolist()) - {sink}):
                    break

    def _with_signal(self, tried: Ints, hops: Floats, heard: Bools, at: Complexes) -> Floats:
        """Sum the hops, which may be unknown for some nodes. The middle settles a tie, for its stronger signal."""
        total = np.array([hops[row].min(axis=0, initial=len(at)).sum() for row in heard], dtype=float)
        spread = abs(self._poses.nodes.at[tried] - at.mean())
        return np.asarray(total + 0.4 * spread / (spread.max() + 1))

    def _served_by(self, old: Ints, waiting: Ints, max_hops: float, kind: int) -> tuple[Ints, csr_matrix]:
        """Return poses for sinks, the old ones first, and for each a row of the waiting nodes that it would serve."""
        solution, poses, size = self._solution, self._poses, len(self._solution.pose)
        if math.isinf(max_hops):  # nodes that reach each other are served together
            group = connected_components(self._matrix(), connection="strong")[1]
            waiting = waiting[np.unique(group[waiting], return_index=True)[1]]
        step, within = self._matrix() + identity(size, format="csr"), identity(size, format="csr")[:, waiting]
        for _ in range(int(min(max_hops - 1, size))):
            self._progress.check()
            before, within = within.nnz, (step @ within).sign()
            if within.nnz == before:
                break
        others = poses.of(poses.listed, kind)
        count = int(min(_MOST_ENTRIES * size / within.nnz / 4, 2000 + _SITES_EACH * size))
        beside, is_new = poses.gateways_at(solution.pose[waiting], kind), ~np.isin(waiting, list(solution.fixed))
        if solution.space.problem.trades_gateways:  # each site is tested against every node in its reach
            some = others[:: len(others) // 20 + 1]
            tests = len(solution.nearby(some, size)[0]) / len(some) + 1
            count = min(count, max(int(_MOST_TESTS / tests), _FEWEST_SITES))
            is_new &= self._rng.random(len(waiting)) < count / len(waiting)
        sinks = np.concatenate([old, self._rng.permutation(others[poses.allowed[others]])[:count], beside[is_new]])
        rows = vstack([self._hearing(some) @ within for some in np.array_split(sinks, len(sinks) // _BATCH + 1)], "csr")
        if len(lonely := beside[rows.getnnz(axis=0) == 0]):  # no allowed site is in reach, so its own pole must do
            sinks, rows = np.append(sinks, lonely), vstack([rows, self._hearing(lonely) @ within], "csr")
        rows = rows.sign()[:, rows.getnnz(axis=0) > 0]
        distinct = np.unique(rows @ self._rng.integers(1 << 32, size=rows.shape[1]), return_index=True)[1]
        kept = np.union1d(np.arange(len(old)), distinct)
        return sinks[kept], rows[kept]

    def _hearing(self, sinks: Ints) -> csr_matrix:
        self._progress.check()
        row, node = self._solution.links(sinks)
        return csr_matrix((np.ones(len(row)), (row, node)), shape=(len(sinks), len(self._solution.pose)))

    def _matrix(self) -> csr_matrix:
        return self._solution.graph.matrix(len(self._solution.pose))
