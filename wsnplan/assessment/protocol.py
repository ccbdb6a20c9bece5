"""Where a network breaks the limits of its protocol and its region, and where it needs a change of its settings."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wsnplan.assessment import Assessment
from wsnplan.geometry.arrays import Bools, Floats
from wsnplan.model.nodes import node_ids, relaying
from wsnplan.network.children import child_counts
from wsnplan.wording import Caveat, counted, listed

_ROUNDING = 1e-6  # as a share of a limit
_DAY = 86_400  # seconds


class Breach(NamedTuple):
    excess: Floats  # for each node: how far it is over the limit, as a share of that
    sentence: str
    is_overload: bool = False  # whether a further gateway would take load off those nodes


def breaches(plan: Assessment) -> list[Breach]:
    """The hard limits that the plan breaks. Any of them makes it miss its goal."""
    return [*_power(plan), *_hops(plan), *_duty_cycle(plan), *_children(plan), *_routers(plan)]


def protocol_warnings(plan: Assessment) -> list[str]:
    """Name the limits that an owner can configure, and fair use."""
    limits, layer, warnings = plan.goal.limits, plan.routing.layer, list[str]()
    if limits.usual_hops and (over := layer > limits.usual_hops).any() and layer.max() <= (limits.hops or math.inf):
        warnings.append(
            Caveat(
                f"{limits.protocol}'s default hop limit of {limits.usual_hops - 1} allows routes of "
                f"{limits.usual_hops} links, which is too few for {_named(plan, over)}. Set the hop limit to "
                f"{layer.max() - 1} on the devices, or plan with --max-hops {limits.usual_hops}."
            )
        )
    children = child_counts(plan.routing, ~relaying(plan.nodes))
    if limits.usual_children and (over := children > limits.usual_children).any():
        warnings.append(
            Caveat(
                f"A common {limits.protocol} stack takes {limits.usual_children} end devices as a parent's children by "
                f"default, and this plan has up to {children.max():,} on {_named(plan, over)}. Check that their "
                "firmware has a child table of that size."
            )
        )
    if (interval := plan.goal.traffic.interval) < limits.usual_interval:
        warnings.append(
            f"{limits.protocol}'s default channel allows telemetry only every {limits.usual_interval / 60:g} minutes. "
            f"For a report every {interval:g} s, set up a channel of your own."
        )
    if (over := (daily := plan.busy * _DAY) > limits.fair_use).any():
        warnings.append(
            f"The Things Network's fair use allows {limits.fair_use:g} s on the air in a day, and {_named(plan, over)} "
            f"would send for up to {daily.max():,.0f} s. On that network, give an --interval of "
            f"{math.ceil(interval * daily.max() / limits.fair_use):,} s. A network of your own has no such rule."
        )
    return warnings


def _power(plan: Assessment) -> Iterator[Breach]:
    if (region := plan.goal.limits.region) is None:
        return
    radiated, allowed = np.array(
        [
            (node.transceiver.eirp, plan.goal.limits.eirp(is_gateway=not node.is_device))
            if node.transceiver and node.works
            else (-math.inf, math.inf)
            for node in plan.nodes
        ]
    ).T
    if (excess := _excess(10 ** (radiated / 10), 10 ** (allowed / 10))).any():
        yield Breach(
            excess,
            f"With the antenna's gain, {_named(plan, excess > 0)} would radiate up to {radiated[excess > 0].max():g} "
            f"dBm, which is over the power of {region.eirp:g} dBm (EIRP) that {region.name} allows. "
            "Lower their tx_power or --tx-power.",
        )


def _hops(plan: Assessment) -> Iterator[Breach]:
    limits, layer = plan.goal.limits, plan.routing.layer
    if limits.hops and (excess := _excess(layer + 0.0, limits.hops)).any():
        yield Breach(
            excess,
            f"{limits.protocol} allows at most {limits.hops} hops, and {_named(plan, excess > 0)} would need up to "
            f"{layer.max():,}. Add gateways, or use longer links.",
        )


def _duty_cycle(plan: Assessment) -> Iterator[Breach]:
    limit, region, interval = plan.goal.limits.duty_cycle, plan.goal.limits.region, plan.goal.traffic.interval
    if not (excess := _excess(plan.busy, limit)).any():
        return
    rule = "all the time there is"
    if region and limit < 1:
        rule = f"the duty cycle of {limit * 100:g} % that {region.name} allows"
    is_from_relaying = bool((plan.busy / np.maximum(plan.reports, 1) <= limit).all())
    yield Breach(
        excess,
        f"With a report every {interval:g} s, {_named(plan, excess > 0)} would send for up to "
        f"{plan.busy.max() * 100:.3g} % of the time, which is over {rule}. Give an --interval of "
        f"{math.ceil(interval * plan.busy.max() / limit):,} s or a smaller --payload"
        + (", or add gateways." if is_from_relaying else "."),
        is_overload=is_from_relaying,
    )


def _children(plan: Assessment) -> Iterator[Breach]:
    limits, children = plan.goal.limits, child_counts(plan.routing, ~relaying(plan.nodes))
    if limits.children and (excess := _excess(children + 0.0, limits.children)).any():
        yield Breach(
            excess,
            f"A {limits.protocol} parent takes at most {limits.children} end devices as its children, and "
            f"{_named(plan, excess > 0)} would need up to {children.max():,}. Add gateways or relays near them.",
            is_overload=True,
        )


def _routers(plan: Assessment) -> Iterator[Breach]:
    limits, routing = plan.goal.limits, plan.routing
    routers = np.bincount(routing.sink[np.unique(routing.parent[routing.parent >= 0])], minlength=len(plan.nodes))
    if limits.routers and (excess := _excess(routers + 0.0, limits.routers)).any():
        yield Breach(
            excess,
            f"A {limits.protocol} network has at most {limits.routers} routers, and the routes to "
            f"{_named(plan, excess > 0)} need up to {routers.max():,}. Add gateways, each with a network of its own.",
            is_overload=True,
        )


def _excess(values: Floats, limit: Floats | float) -> Floats:
    over = values / limit - 1
    return np.where(over > _ROUNDING, over, 0)


def _named(plan: Assessment, nodes: Bools) -> str:
    count = int(nodes.sum())
    return f"{counted(count, 'node')} (id{'s' * (count > 1)} {listed(node_ids(plan.nodes)[nodes].tolist(), 6)})"
