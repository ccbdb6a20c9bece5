"""The fewest devices that meet the goal, or the most coverage that a budget buys.

Annealing on a coarse table finds how the network should hang together. Relaxation on exact geometry then slides
it into place, and drops the devices that this frees.
"""

from wsnplan.assessment import Assessment
from wsnplan.geometry.shapes import nearest_on
from wsnplan.methods.base import Findings, Proposal, Task, check_count
from wsnplan.methods.completion.places import Places
from wsnplan.methods.optimize.bound import bound_by_prices, quick_bound
from wsnplan.methods.optimize.effort import EFFORTS
from wsnplan.methods.optimize.fine.judge import Judged
from wsnplan.methods.optimize.finish import finished
from wsnplan.methods.optimize.scale import measure
from wsnplan.methods.optimize.search import Search
from wsnplan.methods.settings import NoSettings
from wsnplan.methods.siting import gateways
from wsnplan.model.nodes import Node, positions, total_cost
from wsnplan.wording import counted, percent

MAX_DEVICES = 50_000
_LAST_PERCENT = 0.01


def propose(task: Task, settings: NoSettings) -> Proposal:
    effort, progress, random, places = EFFORTS[task.effort], task.progress, task.random(), Places(task)
    if not len(task.site.zones.patches):
        return _on_a_sliver(task)
    progress.stage("Working out what each place senses", 0)
    scale = measure(task, random)
    check_count(task.site.target.area / scale.served, MAX_DEVICES, "Sensing all of the target")
    search = Search(task, effort, places, scale, random)
    best = search.best(progress.span(0.1, 0.8))
    smaller = search.smaller_plans(best, progress.span(0.8, 0.9))
    best = [best, *(judged for judged in smaller if judged.missed <= search.allowed)][-1]
    nodes = finished(task, places.ground, search.judge, best, search.allowed)

    progress.stage("Proving a lower bound", 0.9)
    bound = quick_bound(task)
    if task.goal.coverage is not None and bound < best.layout.devices:
        bound = max(bound, bound_by_prices(task, effort))

    def describe(plan: Assessment) -> Findings:
        curve = _curve(plan, smaller)
        return Findings(
            details={"curve": [{"devices": devices, "coverage": coverage} for devices, coverage in curve]},
            remarks=_last_percent(curve),
            lower_bound=bound,
        )

    return Proposal(nodes, describe, is_final=best.is_whole and total_cost(nodes) == task.affordable())


def _on_a_sliver(task: Task) -> Proposal:
    """No mountable ground is wide enough to keep clear of its edges, so there is nothing to search."""
    sinks, device = gateways(task), task.device
    x, y = nearest_on(task.site.mountable, positions(sinks))[0].tolist()
    return Proposal([*sinks, Node(x, y, device.sensing, device.radio, device.heading(0))], lambda plan: Findings())


def _curve(plan: Assessment, smaller: list[Judged]) -> list[tuple[int, float]]:
    """Devices and coverage, both rising, up to the plan's own."""
    points = [(int(plan.is_device.sum()), plan.coverage)]
    for judged in smaller:
        devices, coverage = judged.layout.devices, round(1 - judged.missed / plan.site.target.area, 10)
        if judged.is_whole and devices < points[0][0] and coverage < points[0][1]:
            points.insert(0, (devices, coverage))
    return points


def _last_percent(curve: list[tuple[int, float]]) -> list[str]:
    if len(curve) < 2:
        return []
    devices, coverage = min(curve[:-1], key=lambda point: abs(curve[-1][1] - _LAST_PERCENT - point[1]))
    return [f"For comparison, {counted(devices, 'device')} can sense {percent(coverage)}."]
