"""Connectivity repair: give every node the routes that the constraints ask for, or else remove the node."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints, as_xy
from wsnplan.network.graph import Cut
from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.operators.relay_paths import RelayPathSearch

_MOST_CHAINS = 60  # chains for each node and path; new relays need paths of their own, so this ends the repair
_SINK_SITES = 150  # that are tried for a gateway whose links are costly to test
_DIRECT = 64  # nodes beyond a cut that are tested for a link from each node before it


class Repair:
    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self._solution, self._poses, self._islands = solution, solution.poses, solution.space.islands
        self._rng, self._relay_sites = rng, np.flatnonzero(solution.poses.sites.for_relays)
        self._problem = problem = solution.space.problem
        has_relays = any(each.relays for each in problem.device_types)
        self._search = RelayPathSearch(solution, self._relay_sites, rng) if has_relays else None
        self.lacked_money = False  # whether a chain of relays was too expensive, since this was last cleared
        self.adds_sinks = False  # whether a group that no relays can join gets a sink
        self.tightens = False  # whether tight nodes may join a group within one part of an island too
        self._was_limited = False  # whether money limited the last search
        radios = [(each.transceiver, each.mount_height) for each in self._poses.types]
        self._family = np.array([radios.index(each) for each in radios])  # kinds whose links differ only in range

    def __call__(self, cap: float, added: Iterable[int] | None = None, *, force: bool = False) -> bool:
        """Repair all nodes, or only those that were just `added`. Returns False if a fixed node is left violated.

        With `force`, such a node gets a sink of its own, is excused from K-connectivity, or goes if money is short.
        """
        solution, graph = self._solution, self._solution.graph
        suspects = dict.fromkeys(graph.outwards() if added is None else added)
        checked, chains = (
            dict(suspects),
            _MOST_CHAINS * solution.space.problem.goal.k_connectivity * (len(suspects) + 1),
        )
        while cuts := sorted(graph.violations(suspects), key=lambda cut: len(cut.side)):
            has_removed = False
            for old in cuts:
                solution.space.problem.progress.check()
                cut = graph.violation(min(old.side), graph.all_but(suspects)) if min(old.side) in graph.near else None
                if cut is None or (old is not cuts[0] and len(cut.side) > len(old.side)):
                    continue  # a group that has grown waits its turn, so that small ones are joined first
                new = self.bridge(cut, cap, force=force) if (chains := chains - 1) > 0 else None
                if new is not None:
                    suspects.update(dict.fromkeys(new))
                    checked.update(dict.fromkeys(new))
                elif self._give_up(cut, cap, force=force):
                    has_removed = True
                else:
                    return False
            suspects.update(checked if has_removed else {})
        return True

    @property
    def may_tighten(self) -> bool:
        """Tight nodes are for ground that only a narrow passage reaches, and not for saving a gateway."""
        problem = self._problem
        takes_gateways = problem.trades_gateways and (self._solution.max_hops or problem.site.links.is_gradual)
        return bool(problem.site.tolerance and self._search and not takes_gateways)

    def bar(self, failed: Ints) -> None:
        """Bar these poses, and all others at their sites whose radio is no better."""
        poses, nodes = self._poses, self._poses.nodes
        is_disc = np.array([each.radio.is_disc for each in poses.types])[nodes.kind[failed], None]
        same = poses.at_sites(failed // poses.variants).reshape(len(failed), -1)
        worse = is_disc & (nodes.radio_range[same] <= nodes.radio_range[failed, None]) & ~poses.is_sink(same)
        worse &= self._family[nodes.kind[same]] == self._family[nodes.kind[failed, None]]
        self._solution.bar(np.append(failed, same[worse]))

    def add_sink(self, side: set[int], cap: float = math.inf) -> bool:
        """Add a sink that one of these nodes hears: near the middle of the island, and on a pole of its own.

        Returns False if no gateway is in stock, or the cost would pass the cap.
        """
        solution, poses, nodes = self._solution, self._poses, np.array(sorted(side))
        if not (kinds := solution.gateways_for(max(cap - solution.cost, 0))):
            self._was_limited = self.lacked_money = self.lacked_money or bool(solution.gateways_for(math.inf))
            return False
        middle = self._islands.middle[self._islands.of(solution.pose[nodes[:1]])]
        node = nodes[[abs(poses.nodes.at[solution.pose[nodes]] - middle).argmin()]]
        pose = solution.pose[node]
        sinks = poses.of(poses.index.within(complex(poses.nodes.at[pose[0]]), poses.reach(pose)), kinds[0])
        sinks = sinks[poses.allowed[sinks]]
        if self._problem.site.links.is_gradual and len(sinks) > _SINK_SITES:
            # Sites are drawn near the middle and near the node, since the first is best and the second is heard.
            ranks = np.geomspace(1, len(sinks), _SINK_SITES // 2).astype(int) - 1
            places = (middle, poses.nodes.at[pose])
            sinks = np.unique([sinks[np.argsort(abs(poses.nodes.at[sinks] - at))[ranks]] for at in places])
        sinks = sinks[poses.linked(np.repeat(pose, len(sinks)), sinks)]
        order = np.lexsort((abs(poses.nodes.at[sinks] - middle), ~solution.has_room(sinks, alone=True)))
        sink = np.append(sinks[order], poses.gateways_at(pose, kinds[0]))[:1]
        if not poses.linked(pose, sink)[0]:  # even on one pole, a wall's corner or a tall mast can be in the way
            if not (self.may_tighten and poses.linked(pose, sink, exactly=True)[0]):
                return False
            self._tighten(np.append(pose, sink))
        solution.add(int(sink[0]), {int(node[0]), *solution.links(sink)[1].tolist()})
        return True

    def bridge(self, cut: Cut, cap: float, *, force: bool) -> list[int] | None:
        """Add a link, a sink or a chain of relays across the cut. Returns the new relays, or None if it failed.

        A gateway with a price takes the place of any chain that would cost more.
        """
        solution, self._was_limited = self._solution, False
        sources, others = np.array(sorted(cut.side)), solution.pose >= 0
        others[[*cut.side, *cut.gate, *solution.graph.leaves]] = False
        others[others] = np.isin(self._islands.of(solution.pose[others]), self._islands.of(solution.pose[sources]))
        if not cut.gate and not others.any():
            return [] if self.add_sink(cut.side, cap) else None
        most_relays: Floats = np.where(others, np.inf, -1)
        if cut.ends is not None:
            most_relays[others] = [cut.ends.get(node, -1) for node in np.flatnonzero(others).tolist()]
        if not len(goals := np.flatnonzero(most_relays >= 0)):
            return None
        if self._link_directly(sources, goals):
            return []
        if self._search is None:
            return None
        attempts, money = [(self._search, False)], cap - solution.cost
        gateways = solution.gateways_for(money) if self._problem.prices_gateways else []
        money = self._poses.prices[gateways[0]] if gateways else money
        if self.may_tighten:
            here, there = (self._islands.parts_of(solution.pose[nodes]) for nodes in (sources, goals))
            is_needed = self.tightens or (force and not cut.side.isdisjoint(solution.fixed))
            attempts += [(self._search, True)] * (is_needed or not np.isin(here, there).any())
        for search, tight in [*attempts, *([(self._fine_search, attempts[-1][1])] if force else [])]:
            path = search.find(sources, goals, most_relays[goals], money, tight=tight)
            if path is None and gateways and search.was_limited:
                return [] if self.add_sink(cut.side, cap) else None
            self._was_limited = search.was_limited and not gateways
            self.lacked_money |= self._was_limited
            if path is not None:
                nodes, mark = [path.source], solution.mark()
                if tight:
                    self._tighten(np.array([solution.pose[path.source], *path.relays, solution.pose[path.goal]]))
                for pose in path.relays:
                    if not solution.admits(pose):
                        solution.undo(mark)
                        return None
                    nodes.append(solution.add(pose, {nodes[-1], *solution.links(np.array([pose]))[1].tolist()}))
                solution.graph.link([(nodes[-1], path.goal)])
                return nodes[1:]
            if search.was_limited:
                break
        return None

    def _tighten(self, chain: Ints) -> None:
        """Take the tolerance from one end of each link that needs it, or else from both."""
        poses = self._poses
        for link in np.column_stack([chain[:-1], chain[1:]]):
            for end in link:
                if not poses.linked(link[:1], link[1:])[0]:
                    self._solution.tighten(np.array([end]))
        poses.allowed[poses.at_sites(chain[1:-1] // poses.variants)] = True

    def _link_directly(self, sources: Ints, goals: Ints) -> bool:
        """The graph lacks some real links, and one of those may be all that is needed."""
        solution, poses, near = self._solution, self._poses, self._solution.graph.near
        here, there = solution.pose[sources], solution.pose[goals]
        tree, ranks = cKDTree(as_xy(poses.nodes.at[there]), balanced_tree=False), range(1, min(_DIRECT, len(goals)) + 1)
        found = tree.query(as_xy(poses.nodes.at[here]), ranks, distance_upper_bound=poses.reach(here))[1]
        source, goal = np.nonzero(found < len(goals))[0], found[found < len(goals)]
        heard = poses.linked(here[source], there[goal])
        pairs = zip(sources[source[heard]].tolist(), goals[goal[heard]].tolist(), strict=True)
        if new := [(one, other) for one, other in pairs if other not in near[one]]:
            solution.graph.link(new)
        return bool(new)

    def _give_up(self, cut: Cut, cap: float, *, force: bool) -> bool:
        solution = self._solution
        if self.adds_sinks and (self._problem.trades_gateways or not cut.gate) and self.add_sink(cut.side, cap):
            return True
        if len(gone := solution.movable(cut.side)):
            self.bar(solution.pose[gone])
            for node in gone.tolist():
                solution.remove(node)
        elif not force:
            return False
        elif cut.gate:
            solution.graph.excused |= cut.side
        elif self._was_limited or not self.add_sink(cut.side, cap):
            for node in sorted(cut.side):
                solution.remove(node)
        return True

    @cached_property
    def _fine_search(self) -> RelayPathSearch:
        return RelayPathSearch(self._solution, self._poses.listed, self._rng)
