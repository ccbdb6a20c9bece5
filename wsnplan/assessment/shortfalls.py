"""Where and why a plan misses its goal, in sentences."""

from collections.abc import Sequence

import numpy as np
import shapely

from wsnplan.assessment import Assessment
from wsnplan.assessment.battery_advice import for_a_node
from wsnplan.assessment.gaps import Gap, Limit
from wsnplan.assessment.protocol import breaches
from wsnplan.geometry.extents import UNITS, dimension_of, inside, size_of, sizes_of
from wsnplan.gis.frame import Frame
from wsnplan.model.nodes import node_ids, positions, total_cost
from wsnplan.wording import amount, counted, duration, percent, sized


def shortfalls(plan: Assessment, gaps: Sequence[Gap], limit: Limit, frame: Frame) -> list[str]:
    found, goal = [], plan.goal
    if not plan.covers and limit.gaps is not None:
        found += [gap.detail for gap in gaps]
    elif not plan.covers:
        missed = [gap for gap in gaps if gap.reason != "enclosed" and not gap.is_priority]
        by = f" by {goal.k_coverage} {goal.words.sensor}s" if goal.k_coverage > 1 else ""
        sought = "" if goal.coverage is None else f", short of {goal.coverage * 100:g} %"
        cause = f"{_cause(plan, limit)}{_largest(missed, frame)}"
        found.append(f"Coverage{by} is {percent(plan.coverage)}{sought}. {cause}".rstrip())
    if plan.priority_lacking and not plan.places:  # which are named one by one
        sizes = " and ".join(_sized(missed) for missed in plan.missed_priority if not missed.is_empty)
        missed = [gap for gap in gaps if gap.is_priority]
        found.append(
            f"Not all priority places are {goal.words.sensed} (--priority): the plan misses {sizes}. "
            f"{_largest(missed, frame)}".rstrip()
        )
    if plan.over_budget:
        what = "devices and gateways" if any(node.gateway for node in plan.nodes) else "devices"
        found.append(
            f"The {what} cost {amount(total_cost(plan.nodes))}, over the budget of {amount(goal.budget or 0)}."
        )
    found += [
        f"The plan needs {count:,} of {name}, over its stock of {goal.stock[name]:,g}."
        for name, count in plan.over_stock
    ]
    failures = "one failure" if goal.k_connectivity == 2 else f"{goal.k_connectivity - 1} failures"
    faults = {
        "no route to a gateway": plan.unrouted,
        f"a route of over {counted(goal.max_hops or 0, 'hop')}": plan.too_far,
        f"routes that {failures} can cut (--k-connectivity {goal.k_connectivity})": plan.weak,
        f"a route of over {counted(goal.backup_hops or 0, 'hop')} after one failure (--backup-hops)": (
            plan.too_far_after_failure
        ),
    }
    for fault, with_it in faults.items():
        if (nodes := with_it & plan.faulty).any():
            first = int(np.argmax(nodes))
            found.append(
                f"Nodes with {fault}: {nodes.sum():,}, such as id {node_ids(plan.nodes)[first]} "
                f"at {frame.place(positions(plan.nodes)[first])}."
            )
    if (
        goal.lifetime
        and (short := plan.short_lived & plan.faulty).any()
        and np.nanmin(plan.battery_days) >= goal.lifetime
    ):
        first = int(np.nanargmin(plan.battery_days_in_place))
        found.append(
            f"Nodes whose battery lasts less than {duration(goal.lifetime)} if all stand exactly as planned: "
            f"{short.sum():,}. Links that are not sure within the tolerance then carry routes too, and the first "
            f"battery is empty after {duration(plan.battery_days_in_place[first])}: id {node_ids(plan.nodes)[first]} "
            f"at {frame.place(positions(plan.nodes)[first])}."
        )
    elif goal.lifetime and short.any():
        first, ids = int(np.nanargmin(plan.battery_days)), node_ids(plan.nodes)
        _, own, battery = plan.nodes[first].sender
        found.append(
            f"Nodes whose battery lasts less than {duration(goal.lifetime)}: {short.sum():,}. The first is empty after "
            f"{duration(plan.battery_days[first])}: id {ids[first]} at {frame.place(positions(plan.nodes)[first])}. "
            f"{battery and for_a_node(battery, own, int(plan.reports[first]), goal.lifetime, int(plan.rates[first]))}"
        )
    preset = plan.site.link_budget.preset if plan.site.link_budget else None
    if preset and preset.restriction and (not plan.covers or (plan.unrouted & plan.faulty).any()):
        found.append(preset.restriction)
    return found + [each.sentence for each in breaches(plan)]


def _cause(plan: Assessment, limit: Limit) -> str:
    """Return a sentence for each constraint that binds."""
    site, goal, causes = plan.site, plan.goal, []
    if limit.out_of_sight is not None:
        in_sight = 1 - site.measure(inside(plan.missed, limit.out_of_sight)) / site.target_measure
        places = "the places where a device may stand" if site.user_places.candidates is None else "these --candidates"
        if in_sight < goal.needed_coverage:
            causes.append(f"From {places}, {percent(in_sight)} can be {goal.words.sensed}. ")
    if limit.limiting_factor == "budget":
        causes.append(f"The --budget of {amount(goal.budget or 0)} is spent. ")
    elif limit.limiting_factor == "stock":
        causes.append("The catalogue's stock has run out (--catalog). ")
    elif limit.limiting_factor == "routes" and goal.k_connectivity > 1:
        causes.append(f"No further sensor can have enough separate routes (--k-connectivity {goal.k_connectivity}). ")
    if goal.lifetime and plan.topology.reserve_db:
        causes.append(
            f"A place counts only if a battery there lasts {duration(goal.lifetime)}, which takes a faster spreading "
            f"factor, and so up to {plan.topology.reserve_db:.3g} dB more signal (--lifetime). "
        )
    elif goal.lifetime and limit.limiting_factor not in ("budget", "stock") and not causes:
        causes.append(f"A place counts only if the batteries on its route last {duration(goal.lifetime)}. ")
    return "".join(causes)


def _largest(gaps: Sequence[Gap], frame: Frame) -> str:
    if not gaps:
        return ""
    gaps = [gap for gap in gaps if gap.reason == "unreachable"] or gaps
    largest = gaps[int(sizes_of(np.array([gap.shape for gap in gaps])).argmax())]
    at = frame.place(shapely.get_coordinates(largest.shape.representative_point()))
    return f"The largest {largest.reason} gap is {_sized(largest.shape)} at {at}. {largest.detail}"


def _sized(shape: shapely.Geometry) -> str:
    return sized(size_of(shape), UNITS[dimension_of(shape)])
