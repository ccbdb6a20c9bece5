"""Give every node the routes that the hard constraints ask for, or else remove the node."""

import math
from collections.abc import Iterable
from enum import Flag, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from wsnplan.geometry.arrays import Floats, Ints, as_xy
from wsnplan.network.graph import Cut
from wsnplan.solver.operators import Operator, Operators, Step
from wsnplan.solver.operators.relay_paths import RelayPath, RelayPathSearch
from wsnplan.solver.tuning import ROUTES

_DIRECT = 64  # the nodes beyond a cut that are tested for a link from each node before it


class Remedy(Flag):
    """What a repair may do besides adding relays."""

    RELAYS = 0
    GATEWAYS = auto()  # give a gateway to nodes that no relays can join
    TIGHT_NODES = auto()  # use tight nodes within a group of locations too, and not only between groups
    FORCE = auto()  # never fail: a fixed node gets a gateway, is excused from K-connectivity, or goes if money is short


class Outcome(NamedTuple):
    is_valid: bool  # False if a fixed node is left without its routes
    lacked_money: bool  # whether some chain of relays or some gateway was too dear


class RouteRepair(Operator):
    def __init__(self, operators: Operators) -> None:
        super().__init__(operators)
        self._has_relays = any(each.relays for each in self.problem.device_types)
        if self._has_relays:
            self._usual_search = RelayPathSearch(
                self.solution, np.flatnonzero(self.poses.locations.for_relays), self.rng
            )
        radios = [(each.transceiver, each.mount_height) for each in self.poses.types]
        self._family = np.array([radios.index(each) for each in radios])  # kinds whose links differ only in range
        self._lacked_money = False  # for the cut at hand

    def apply(self, step: Step) -> None:
        self.mend(step.max_cost, Remedy.FORCE)
        self.solution.unbar()

    def mend(self, max_cost: float, remedies: Remedy = Remedy.RELAYS, added: Iterable[int] | None = None) -> Outcome:
        """Repair all nodes, or only those that were just `added`. The poses of nodes that had to go stay barred."""
        graph, lacked_money = self.solution.graph, False
        suspects = dict.fromkeys(graph.outwards() if added is None else added)
        all_suspects = dict(suspects)
        chains_left = ROUTES.most_chains * self.problem.goal.k_connectivity * (len(suspects) + 1)
        while cuts := sorted(graph.violations(suspects), key=lambda cut: len(cut.side)):
            has_given_up = False
            for old in cuts:
                self.problem.progress.check()
                node = min(old.side)
                cut = graph.violation(node, graph.all_but(suspects)) if node in graph.near else None
                if cut is None or (old is not cuts[0] and len(cut.side) > len(old.side)):
                    continue  # a side that has grown waits its turn, so that small ones are joined first
                chains_left -= 1
                relays = self.bridge(cut, max_cost, remedies) if chains_left > 0 else None
                is_valid = relays is not None or self._give_up(cut, max_cost, remedies)
                lacked_money |= self._lacked_money
                if not is_valid:
                    return Outcome(False, lacked_money)
                has_given_up |= relays is None
                suspects.update(dict.fromkeys(relays or ()))
                all_suspects.update(dict.fromkeys(relays or ()))
            if has_given_up:  # nodes that passed may have relied on one that is gone
                suspects.update(all_suspects)
        return Outcome(True, lacked_money)

    @property
    def may_tighten(self) -> bool:
        """Tight nodes are for ground that only a narrow passage reaches, and not for saving a gateway."""
        problem = self.problem
        takes_gateways = problem.trades_gateways and (self.solution.max_hops or problem.site.links.is_gradual)
        return bool(problem.site.tolerance and self._has_relays and not takes_gateways)

    def bar_alike(self, failed: Ints) -> None:
        """Bar these poses, which got no route, and all others at their locations whose radio is no better."""
        poses, nodes = self.poses, self.poses.nodes
        is_disc = np.array([each.radio.is_disc for each in poses.types])[nodes.kind[failed], None]
        same = poses.at_locations(failed // poses.variants).reshape(len(failed), -1)
        is_no_better = is_disc & (nodes.radio_range[same] <= nodes.radio_range[failed, None]) & ~poses.is_gateway(same)
        is_no_better &= self._family[nodes.kind[same]] == self._family[nodes.kind[failed, None]]
        self.solution.bar(np.append(failed, same[is_no_better]))

    def bridge(self, cut: Cut, max_cost: float, remedies: Remedy = Remedy.RELAYS) -> list[int] | None:
        """Add a link, a gateway or a chain of relays across the cut. Return the new relays, or None if it failed."""
        solution, groups, self._lacked_money = self.solution, self.space.groups, False
        sources, is_goal = np.array(sorted(cut.side)), solution.pose >= 0
        is_goal[[*cut.side, *cut.gate, *solution.graph.leaves]] = False
        islands = groups.islands_of(solution.pose[sources])
        is_goal[is_goal] = np.isin(groups.islands_of(solution.pose[is_goal]), islands)
        if not cut.gate and not is_goal.any():  # these are the first nodes of their island
            return [] if self._add_gateway(cut.side, max_cost) else None
        most_relays: Floats = np.where(is_goal, np.inf, -1)
        if cut.ends is not None:
            most_relays[is_goal] = [cut.ends.get(node, -1) for node in np.flatnonzero(is_goal).tolist()]
        if not len(goals := np.flatnonzero(most_relays >= 0)):
            return None
        if self._link_directly(sources, goals):
            return []
        if not self._has_relays:
            return None

        money = max_cost - solution.cost
        gateways = solution.gateways_for(money) if self.problem.prices_gateways else []
        if gateways:  # a gateway takes the place of any chain that would cost more
            money = self.poses.list_prices[gateways[0]]
        for is_fine, is_tight in self._attempts(sources, goals, remedies):
            search = self._fine_search if is_fine else self._usual_search
            if path := search.find(sources, goals, most_relays[goals], money, tight=is_tight):
                return self._build(path, is_tight=is_tight)
            if search.was_limited:
                self._lacked_money = not gateways
                return [] if gateways and self._add_gateway(cut.side, max_cost) else None
        return None

    def _attempts(self, sources: Ints, goals: Ints, remedies: Remedy) -> list[tuple[bool, bool]]:
        """List the searches to try in turn: whether each uses all locations, and whether it may use tight nodes."""
        solution, attempts, is_tight = self.solution, [(False, False)], False
        if self.may_tighten:
            here, there = (self.space.groups.of(solution.pose[nodes]) for nodes in (sources, goals))
            must_stay = Remedy.FORCE in remedies and not solution.fixed.keys().isdisjoint(sources.tolist())
            if is_tight := Remedy.TIGHT_NODES in remedies or must_stay or not np.isin(here, there).any():
                attempts.append((False, True))
        return [*attempts, (True, is_tight)] if Remedy.FORCE in remedies else attempts

    @cached_property
    def _fine_search(self) -> RelayPathSearch:
        return RelayPathSearch(self.solution, self.poses.listed, self.rng)

    def _build(self, path: RelayPath, *, is_tight: bool) -> list[int] | None:
        solution, nodes, mark = self.solution, [path.source], self.solution.mark()
        if is_tight:
            self._tighten(np.array([solution.pose[path.source], *path.relays, solution.pose[path.goal]]))
        for pose in path.relays:
            if not solution.admits(pose):
                solution.undo(mark)
                return None
            nodes.append(solution.add(pose, {nodes[-1], *solution.neighbours(pose)}))
        solution.graph.link([(nodes[-1], path.goal)])
        return nodes[1:]

    def _add_gateway(self, side: set[int], max_cost: float) -> bool:
        """Add a gateway that one of these nodes hears: near the middle of the island, and on a pole of its own."""
        solution, poses, groups, nodes = self.solution, self.poses, self.space.groups, np.array(sorted(side))
        if not (kinds := solution.gateways_for(max(max_cost - solution.cost, 0))):
            self._lacked_money |= bool(solution.gateways_for(math.inf))
            return False
        middle = groups.middle[groups.islands_of(solution.pose[nodes[:1]])]
        node = int(nodes[abs(poses.at(solution.pose[nodes]) - middle).argmin()])
        pose = solution.pose[[node]]
        tried = poses.of(poses.index.within(complex(poses.at(pose)[0]), poses.reach(pose)), kinds[0])
        tried = tried[poses.allowed[tried]]
        if self.problem.site.links.is_gradual and len(tried) > ROUTES.gateway_trials:
            # Most are taken near the middle, which is best, and near the node, which is sure to hear them.
            ranks = np.geomspace(1, len(tried), ROUTES.gateway_trials // 2).astype(int) - 1
            tried = np.unique([tried[np.argsort(abs(poses.at(tried) - at))[ranks]] for at in (middle, poses.at(pose))])
        heard = tried[poses.linked(np.repeat(pose, len(tried)), tried)]
        order = np.lexsort((abs(poses.at(heard) - middle), ~solution.has_room(heard, alone=True)))
        gateway = heard[order[:1]] if len(heard) else poses.gateways_at(pose, kinds[0])
        if not poses.linked(pose, gateway)[0]:  # even on one pole, a wall's corner or a tall mast can be in the way
            if not (self.may_tighten and poses.linked(pose, gateway, exactly=True)[0]):
                return False
            self._tighten(np.append(pose, gateway))
        solution.add(int(gateway[0]), {node, *solution.neighbours(int(gateway[0]))})
        return True

    def _tighten(self, chain: Ints) -> None:
        """Take the tolerance from one end of each link of the chain that needs it, or else from both."""
        poses = self.poses
        for link in np.column_stack([chain[:-1], chain[1:]]):
            for end in link:
                if not poses.linked(link[:1], link[1:])[0]:
                    self.solution.tighten(np.array([end]))
        poses.allowed[poses.at_locations(chain[1:-1] // poses.variants)] = True

    def _link_directly(self, sources: Ints, goals: Ints) -> bool:
        """Look for a link across the cut that the graph lacks, since it holds only some of the real links."""
        solution, poses = self.solution, self.poses
        here, there = solution.pose[sources], solution.pose[goals]
        tree, ranks = cKDTree(as_xy(poses.at(there)), balanced_tree=False), range(1, min(_DIRECT, len(goals)) + 1)
        found = tree.query(as_xy(poses.at(here)), ranks, distance_upper_bound=poses.reach(here))[1]
        source, goal = np.nonzero(found < len(goals))[0], found[found < len(goals)]
        heard = poses.linked(here[source], there[goal])
        pairs = zip(sources[source[heard]].tolist(), goals[goal[heard]].tolist(), strict=True)
        if new := [(one, other) for one, other in pairs if other not in solution.graph.near[one]]:
            solution.graph.link(new)
        return bool(new)

    def _give_up(self, cut: Cut, max_cost: float, remedies: Remedy) -> bool:
        """Deal with a cut that no relays can bridge. Return False if its nodes must stay as they are."""
        solution = self.solution
        # A free gateway would be too easy a way to K-connectivity.
        may_add = Remedy.GATEWAYS in remedies and (self.problem.trades_gateways or not cut.gate)
        if may_add and self._add_gateway(cut.side, max_cost):
            return True
        if len(gone := solution.movable(cut.side)):
            self.bar_alike(solution.pose[gone])
            for node in gone.tolist():
                solution.remove(node)
        elif Remedy.FORCE not in remedies:
            return False
        elif cut.gate:
            solution.graph.excused |= cut.side
        elif self._lacked_money or not self._add_gateway(cut.side, max_cost):
            for node in sorted(cut.side):
                solution.remove(node)
        return True
