"""One model, free to stand anywhere, over the whole site: the job that the coarse and the fine search are made for.

Annealing on a coarse table finds how the network should hang together. Relaxation on exact geometry then slides
it into place, and drops the devices that this frees.
"""

from wsnplan.geometry.shapes import nearest_on
from wsnplan.methods.base import Completed, Task, check_count
from wsnplan.methods.completion import complete
from wsnplan.methods.completion.places import Places
from wsnplan.methods.optimize.answer import Answer, Point
from wsnplan.methods.optimize.effort import EFFORTS
from wsnplan.methods.optimize.finish import finished
from wsnplan.methods.optimize.scale import measure
from wsnplan.methods.optimize.search import Search
from wsnplan.methods.siting import gateways
from wsnplan.model.nodes import positions, total_cost

MAX_DEVICES = 50_000


def search_freely(task: Task, *, as_start: bool = False) -> Answer:
    """A start for another search needs no curve, but all the coverage that its devices can give."""
    effort, progress, random, places = EFFORTS[task.effort], task.progress, task.random(), Places(task)
    if not len(task.site.zones.patches):  # no mountable ground is wide enough to keep clear of its edges
        sinks = gateways(task)
        x, y = nearest_on(task.site.mountable, positions(sinks))[0].tolist()
        return Answer(complete(task, [*sinks, task.offer[0].at(x, y, 0, "method")]))
    progress.stage("Working out what each place senses", 0)
    scale = measure(task, random)
    check_count(task.site.target.area / scale.served, MAX_DEVICES, "Sensing all of the target")
    search = Search(task, effort, places, scale, random)
    best = search.best(progress.span(0.1, 0.85))
    best, smaller = (
        (search.fuller(best), []) if as_start else (best, search.smaller_plans(best, progress.span(0.85, 1)))
    )
    best = [best, *(judged for judged in smaller if judged.missed <= search.allowed)][-1]
    nodes = finished(task, places.ground, search.judge, best, search.allowed)
    curve = [
        Point(judged.layout.devices, judged.layout.devices, round(1 - judged.missed / task.site.target.area, 10))
        for judged in smaller
        if judged.is_whole
    ]
    is_final = best.is_whole and total_cost(nodes) == task.affordable()
    return Answer(Completed(nodes) if is_final else complete(task.quiet(), nodes), lambda progress: curve)
