"""Wu and Chung, "A Polygon Model for Wireless Sensor Network Deployment with Directional Sensing Areas" (2009)."""

import math
from collections.abc import Callable

from wsnplan.methods.base import Findings, Proposal
from wsnplan.methods.deploy_random.field import Field
from wsnplan.methods.deploy_random.growth import Deployment, Growth
from wsnplan.methods.settings import DeployRandomSettings
from wsnplan.methods.siting import gateways
from wsnplan.solver.problem import Problem, check_count

_LOWEST_CCL, _HIGHEST_CCL = 1.0, 100.0  # at these levels, nodes are at least 1 and 0.1 radio ranges apart
_OVERLAP = 4  # with no budget, the deployable nodes could tile the target this many times
_MAX_NODES = 100_000


def propose(problem: Problem, settings: DeployRandomSettings) -> Proposal:
    tiles = problem.site.target.area / min(problem.device.sensing.area, problem.device.radio.area)
    check_count(min(_OVERLAP * tiles, problem.affordable() or math.inf), _MAX_NODES, "Deploy-Random")
    deployable = problem.affordable() or math.ceil(_OVERLAP * tiles)
    field, sinks = Field(problem, settings), gateways(problem)
    runs: list[Deployment] = []

    def deploy(max_ccl: float) -> Deployment:
        problem.progress.stage(f"Deploying with Max_CCL {max_ccl:.2f}", 0)
        runs.append(Growth(problem, field, settings, max_ccl).run(sinks, deployable))
        return runs[-1]

    best = deploy(settings.max_ccl) if settings.max_ccl else find_max_coverage(deploy, settings.min_ccl_diff)
    details = {
        "max_ccl": best.max_ccl,
        "max_scl": best.max_scl,
        "deployable": deployable,
        "deployed": best.deployed,
        "grid_step_m": field.grid.step,
        "grid_coverage": best.rate,
        "runs": [{"max_ccl": run.max_ccl, "deployed": run.deployed, "grid_coverage": run.rate} for run in runs],
    }
    remark = (
        f"Deploy-Random placed {best.deployed:,} of {deployable:,} deployable nodes, with Max_CCL {best.max_ccl:g}."
    )
    return Proposal(best.nodes, lambda plan: Findings(details=details, remarks=[remark]))


def find_max_coverage(deploy: Callable[[float], Deployment], precision: float) -> Deployment:
    """Find-Max-Sen-Covrate: bisect for the lowest Max_CCL at which the field is sensed or the nodes run out."""
    low = deploy(_LOWEST_CCL)
    if low.is_enough:
        return low
    high = deploy(_HIGHEST_CCL)
    if not high.is_enough:
        return high
    while high.max_ccl - low.max_ccl >= precision:
        middle = deploy((low.max_ccl + high.max_ccl) / 2)
        low, high = (low, middle) if middle.is_enough else (middle, high)
    return max(low, high, key=lambda run: run.rate)
