"""The cheapest mix of a catalogue's models. It starts from the best single model, so that it is never dearer."""

import math
from dataclasses import replace

from wsnplan.assessment import Assessment
from wsnplan.errors import InputError
from wsnplan.geometry.extents import GROUND, dimension_of
from wsnplan.methods.base import Completed, Task
from wsnplan.methods.constrained import EFFORTS, solve
from wsnplan.methods.one_model import as_bought, by_count
from wsnplan.methods.optimize.answer import Answer, Point
from wsnplan.methods.optimize.fine.polish import Polisher
from wsnplan.methods.optimize.free import search_freely
from wsnplan.methods.optimize.gentle import is_gentle
from wsnplan.methods.optimize.scale import measure
from wsnplan.methods.optimize.twins import with_twins
from wsnplan.methods.siting import given_nodes
from wsnplan.model.goal import Goal
from wsnplan.model.nodes import Node, sink_indices, total_cost
from wsnplan.model.offer import Model
from wsnplan.progress import Progress
from wsnplan.site.ground import Asked

_SINGLES = 0.7  # of the work
_MOST_OF_THE_SITE = 0.3


def cheapest(task: Task) -> Answer:
    sensors = [model for model in task.offer if model.sensing and model.affordable(task.goal.budget)]
    if len(task.offer) == 1 and sensors:
        return _with_one(task, sensors[0])
    sensors.sort(key=lambda model: model.price / (model.sensing.area if model.sensing else 1))
    best: tuple[Answer, Assessment] | None = None
    for number, model in enumerate(sensors):
        if best is None or _may_beat(task, model, best[1]):
            part = task.progress.span(0, _SINGLES).part(model.record.model or "", number, len(sensors))
            try:
                answer = _with_one(replace(task, progress=part), model)
            except InputError:  # too small a model for this site, though a mix may still have a use for it
                continue
            found = answer, _judged(task, answer)
            best = found if best is None or _standing(found[1]) < _standing(best[1]) else best
    start = [] if best is None else _new_in(task, best[0].done)
    mixed = _constrained(replace(task, progress=task.progress.span(_SINGLES, 1)), start)
    if best is not None and _is_better(best[1], _judged(task, mixed)):
        return best[0]
    return mixed


def _with_one(task: Task, model: Model) -> Answer:
    counted = by_count(task, model)
    if counted.is_plain and not (task.existing or task.goal.max_hops):
        answer = search_freely(counted)
    elif counted.site.terrain and is_gentle(counted):
        answer = _from_flat_ground(counted)
    elif _starts_freely(counted):
        start = _free_start(replace(counted, progress=task.progress.span(0, 0.4)))
        answer = _constrained(replace(counted, progress=task.progress.span(0.4, 1)), start)
    else:
        answer = _constrained(counted, [])

    def cheaper(progress: Progress) -> list[Point]:
        return [point._replace(cost=round(point.cost * model.price, 8)) for point in answer.cheaper(progress)]

    return Answer(replace(answer.done, nodes=as_bought(task, model, answer.done.nodes)), cheaper)


def _from_flat_ground(task: Task) -> Answer:
    """The free search does better than the constrained one, and its plan then needs little mending."""
    flat = _with_one(replace(task.on_flat_ground(), progress=task.progress.span(0, 0.4)), task.offer[0]).done
    flat = replace(flat, nodes=task.raised(flat.nodes))
    return _constrained(replace(task, progress=task.progress.span(0.4, 1)), _new_in(task, flat))


def _starts_freely(task: Task) -> bool:
    """The free search finds crystals on open ground, and the sensors to double for K-coverage."""
    site = task.site
    if task.existing or site.terrain or site.asked.candidates is not None or dimension_of(site.target) != GROUND:
        return False
    if (
        site.target.area < _MOST_OF_THE_SITE * site.mountable.area
        or (task.affordable() or math.inf) < task.goal.k_coverage
    ):
        return False
    return task.goal.k_coverage > 1 or measure(task, task.random()).is_open


def _free_start(task: Task) -> list[Node]:
    times, site = task.goal.k_coverage, task.site
    goal = Goal(task.goal.coverage, budget=task.goal.budget and task.goal.budget // times)
    plain = replace(task, goal=goal, site=replace(site, priority=(), asked=Asked()))
    start = _new_in(task, search_freely(plain, as_start=True).done)
    if times == 1:
        return start
    nodes = [*given_nodes(task), *with_twins(task, start)]
    twins = Assessment(site, replace(goal, k_coverage=times), nodes, task.progress)
    polished = Polisher(replace(plain, goal=twins.goal))(twins)
    return _new_in(task, Completed(polished or nodes))


def _constrained(task: Task, start: list[Node]) -> Answer:
    polish = Polisher(task) if not task.site.terrain or is_gentle(task) else None
    done, search = solve(task, EFFORTS[task.effort], given_nodes(task), "method", start, polish)
    if search is None:
        return Answer(done)
    return Answer(done, lambda progress: [Point.of(p) for p in search.cheaper_plans(progress) if not p.faulty.any()])


def _new_in(task: Task, done: Completed) -> list[Node]:
    """A device that serves as a sink gets a plain sink beside it, since that costs nothing."""
    nodes = done.nodes[len(given_nodes(task)) :]
    sinks = [Node(n.x, n.y, None, task.gateway, is_sink=True, mount_height=n.mount_height) for n in nodes if n.is_sink]
    return [*sinks, *(replace(node, is_sink=False) for node in nodes if node.is_device)]


def _may_beat(task: Task, model: Model, best: Assessment) -> bool:
    """No device senses more than its whole pattern."""
    if dimension_of(task.site.target) != GROUND or task.existing or model.sensing is None or best.priority_lacking:
        return True
    share = model.sensing.area / task.goal.k_coverage / float(task.site.target.area)
    if best.goal_met and best.coverage >= task.goal.sought_coverage:
        fewest = math.ceil(task.goal.sought_coverage / share - 1e-9)
        return fewest <= model.stock and fewest * model.price < total_cost(best.nodes)
    return model.affordable(task.goal.budget) * share > best.coverage or bool(best.faulty.any())


def _judged(task: Task, answer: Answer) -> Assessment:
    return Assessment(task.site, task.goal, answer.done.nodes, task.progress)


def _standing(plan: Assessment) -> tuple[float, ...]:
    """Less is better. Without a hop limit, a sink is never traded for money."""
    short = max(plan.goal.sought_coverage - plan.coverage, 0)
    sinks = 0 if plan.goal.max_hops else len(sink_indices(plan.nodes))
    return plan.faulty.sum(), plan.priority_lacking, short, sinks, total_cost(plan.nodes)


def _is_better(single: Assessment, mixed: Assessment) -> bool:
    """Short of the goal, the mix has already weighed its last slivers against their cost."""
    return single.goal_met and single.coverage >= single.goal.sought_coverage and _standing(single) < _standing(mixed)
