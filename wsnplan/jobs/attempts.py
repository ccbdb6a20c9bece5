"""When a job is planned again, for every kind of job. Most jobs need only the first attempt."""

from contextlib import suppress

from wsnplan.errors import InputError
from wsnplan.inputs.job import Job
from wsnplan.jobs import Outcome, Planner
from wsnplan.solver.problem import Problem


def best_attempt(planner: Planner, job: Job, problem: Problem) -> Outcome:
    """The protocol's limits slow the search, so they are imposed only if a plan without them breaks one."""
    outcome = _with_fewest_concessions(planner, job, problem)
    if (limited := problem.within_protocol(outcome.plan)) is not problem:
        return _with_fewest_concessions(planner, job, limited.during(0.95, 0.95))
    return outcome


def _with_fewest_concessions(planner: Planner, job: Job, problem: Problem) -> Outcome:
    """If the goal is missed, allow links deep behind hills. If it is still missed, give up the tolerance."""
    problem.progress.stage("Placing nodes", 0.15)
    first = problem.during(0.15, 0.9)
    if (wary := first.wary_of_hills()) is not first:
        with suppress(InputError):  # such as that no gateway would serve anything
            outcome = planner.place(job, first, is_exact=False, stricter=wary)
            if outcome.plan.goal_met or outcome.is_final:
                return outcome
        first = problem.during(0.9, 0.9)
    outcome = planner.place(job, first, is_exact=False)
    if outcome.plan.goal_met or not problem.site.tolerance or not planner.tolerance_may_bind(problem, outcome):
        return outcome
    exact = planner.place(job, problem.during(0.9, 0.95), is_exact=True)
    return exact if exact.plan.goal_met else outcome
