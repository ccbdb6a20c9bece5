"""Choose what the search does for a problem. No other module decides by a job's features what runs."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from wsnplan.geometry.extents import GROUND, POINTS, dimension_of
from wsnplan.solver import anneal, construct, finish, starts
from wsnplan.solver.bounds import quick_bound
from wsnplan.solver.effort import COMPLETION, EFFORTS, Effort
from wsnplan.solver.operators.exchange import Exchange
from wsnplan.solver.operators.gateways import CentreGateways, PerturbGateways, PlaceGateways, TradeGateways
from wsnplan.solver.operators.load_repair import LoadRepair, ShedLoad
from wsnplan.solver.operators.relocate import Relocate
from wsnplan.solver.operators.route_repair import RouteRepair
from wsnplan.solver.operators.ruin_and_recreate import RuinAndRecreate
from wsnplan.solver.operators.swap import Swap
from wsnplan.solver.problem import Problem
from wsnplan.solver.refine import descent
from wsnplan.solver.refine.slide import GradientRefinement
from wsnplan.solver.scale import Scale, middling
from wsnplan.solver.search import Phase, Phases, Search
from wsnplan.solver.tuning import ANNEALING

_Entry = TypeVar("_Entry")
_MOST_OF_THE_SITE = 0.3  # a smaller target is too scattered for the plan of a relaxed problem to be of use
_LONG_LINKS = 1.5  # in sensing ranges; sensors that are spaced for coverage then mostly hear each other


def choose_phases(
    problem: Problem, scales: Sequence[Scale | None], *, completes: bool = False, without: Collection[object] = ()
) -> Phases:
    """`completes` is set for the brief search that adds to given nodes. Entries of `without` are never chosen."""

    def chosen(*entries: tuple[_Entry, object]) -> tuple[_Entry, ...]:
        """Keep each entry whose condition holds."""
        return tuple(entry for entry, condition in entries if condition and entry not in without)

    site, goal, types = problem.site, problem.goal, problem.device_types
    scale = middling(measured) if (measured := list(filter(None, scales))) else None
    is_open, is_flat = scale and scale.is_open, scale and scale.is_flat
    is_area = dimension_of(site.target) == GROUND and not site.weights
    has_lifetime, trades_gateways = goal.lifetime is not None, problem.trades_gateways
    is_unconstrained = problem.is_plain and not goal.max_hops and not has_lifetime

    # The start, and the effort.
    device, budget_buys = types[0], problem.affordable()
    stands_anywhere = site.user_places.candidates is None and not problem.existing and goal.budget != 0
    can_relax = is_area and stands_anywhere and site.target.area >= _MOST_OF_THE_SITE * site.mountable.area
    has_long_links = (
        site.links.is_gradual and device.sensing and problem.usual_range >= _LONG_LINKS * device.sensing.reach
    )
    routes_may_be_free = trades_gateways and device.radio.is_disc and (has_long_links or not device.relays)
    rows_may_help = is_open and is_flat and goal.k_coverage == 1 and not (site.priority and goal.budget is not None)
    usable = chosen(
        (starts.best_single_type, len(types) > 1),
        (starts.wired, len(types) == 1 and device.sensing and routes_may_be_free and budget_buys != 0),
        (starts.twins, len(types) == 1 and can_relax and 1 < goal.k_coverage <= (budget_buys or math.inf)),
        (starts.unconstrained, len(types) == 1 and can_relax and rows_may_help and not is_unconstrained),
    )
    start = usable[0] if usable and not completes else None
    effort = COMPLETION if completes else EFFORTS[problem.effort]
    for adapted in chosen(
        (Effort.for_tolerance, not completes and site.tolerance and len(site.radio.pieces)),
        (Effort.for_soft_constraints, not completes and has_lifetime),
        (Effort.for_speckled_footprints, not completes and scale and scale.is_speckled),
        (starts.after_wired, start is starts.wired),
        (starts.after_twins, start is starts.twins),
        (starts.after_unconstrained, start is starts.unconstrained),
    ):
        effort = adapted(effort)

    # The gradient is that of plain area on flat ground. Under K-coverage it knows only one type of sensor.
    has_one_pattern = len({each.sensing for each in types}) == 1 and not any(node.sensing for node in problem.existing)
    can_slide = is_area and is_flat and not site.free_ground.is_empty and (goal.k_coverage == 1 or has_one_pattern)
    refines = bool(chosen((GradientRefinement, can_slide and not completes)))
    # Only a spanning tree of links can pull the nodes of new rows into range.
    may_jump = refines and is_open and is_unconstrained and device.relays
    suits_rows = may_jump and scale and scale.pattern.is_round and not problem.existing
    # Single moves do as well as rebuilding if there is one thing to buy, and the whole site is the target.
    has_choices = len(types) > 1 or problem.prices_gateways or not site.user_places.is_whole_site
    swaps = chosen((Swap, not goal.needs_routes and site.mountable.is_empty))
    may_need_gateways = goal.max_hops or trades_gateways  # more than one for each island
    keeps_reserve = site.tolerance and goal.coverage is not None and not completes

    construction: tuple[Phase, ...] = chosen(
        (construct.open_groups, True),
        (construct.try_first_gateways, goal.k_connectivity > 1),
        (Search.fill, True),
        (PlaceGateways, goal.max_hops),
        (TradeGateways, may_need_gateways),
        (Search.fill, may_need_gateways),
    )
    rounds = [
        anneal.Round(steps, ANNEALING.hot, meets_goal=has_lifetime or number == len(effort.rounds))
        for number, steps in enumerate(effort.rounds, 1)
    ]
    if start is starts.best_single_type:
        # No small change leads from one type of device to far larger ones, so a fresh solution gets two rounds too.
        brief = anneal.Round(rounds[0].steps // 2, ANNEALING.hot, meets_goal=has_lifetime)
        if chosen((construct.start_afresh, True)):
            rounds[0] = replace(rounds[0], begins_with=(construct.start_afresh, *construction), is_required=True)
            rounds[1:2] = [replace(each, begins_with=()) for each in rounds[1:2]]
        rounds.insert(0, brief)
    rounds[0] = replace(rounds[0], temperature=ANNEALING.warm if start else ANNEALING.hot, is_required=True)
    ends = (0.8 * np.cumsum([0, *(each.steps for each in rounds)]) / sum(each.steps for each in rounds)).tolist()

    return Phases(
        start=start,
        effort=effort,
        least_cost=quick_bound(problem) if problem.is_plain and not problem.existing else 0,
        refines=refines,
        main=chosen(
            (construct.load, True),
            (PlaceGateways, goal.max_hops and (start or (completes and trades_gateways))),
            (construct.fit_budget, True),
            (construct.judge_start, start),
            (construct.stop_if_routes_are_free, start is starts.wired),
            *((phase, True) for phase in construction),
            (construct.lower_goal_if_unreachable, True),
            *((replace(each, span=(ends[number], ends[number + 1])), True) for number, each in enumerate(rounds)),
            (descent.shorten_chains, refines),
            (descent.try_rows, suits_rows),
            (descent.drop_devices, refines),
        ),
        before_round=chosen((TradeGateways, may_need_gateways and not has_lifetime), (PerturbGateways, has_lifetime)),
        moves=chosen((Exchange, True), (Relocate, True), (RuinAndRecreate, has_choices)),
        repairs=chosen((LoadRepair, has_lifetime)),
        perturbations=chosen((PerturbGateways, has_lifetime)),
        last_resorts=chosen((ShedLoad, has_lifetime)),
        after_annealing=chosen((construct.keep_reserve, keeps_reserve)),
        slides_after_annealing=refines and not site.priority,
        polish=chosen(
            (anneal.swap, swaps),
            (anneal.minimise_cost, not swaps),
            (anneal.maximise_coverage, not swaps),
            (anneal.perturb_and_repair, has_lifetime),
        ),
        before_check=chosen(
            (PlaceGateways, goal.max_hops),
            (construct.confirm_estimates, site.sensing.estimates),
            (RouteRepair, goal.k_connectivity > 1),  # the quick test of a change trusts the nodes around it
            (anneal.remove_excess, has_lifetime),
        ),
        restarts_in_rows=bool(chosen((descent.in_rows, suits_rows))),
        finishing=chosen(
            (finish.prune_exactly, goal.k_coverage == 1 and dimension_of(site.target) != POINTS),
            (CentreGateways, goal.needs_routes),
        ),
    )
