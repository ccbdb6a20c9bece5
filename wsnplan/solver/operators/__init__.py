"""Changes to a `Solution`, each of which leaves every network constraint satisfied."""

import numpy as np

from wsnplan.solver.discrete.solution import Solution
from wsnplan.solver.operators.base import Operator
from wsnplan.solver.operators.exchange import Exchange
from wsnplan.solver.operators.gateways import Gateways
from wsnplan.solver.operators.insertion import GreedyInsertion
from wsnplan.solver.operators.relief import Relief
from wsnplan.solver.operators.relocate import Relocate
from wsnplan.solver.operators.removal import GreedyRemoval
from wsnplan.solver.operators.repair import Repair
from wsnplan.solver.operators.ruin_and_recreate import RuinAndRecreate
from wsnplan.solver.operators.swap import Swap
from wsnplan.solver.operators.trade import GatewayTrade


class Operators:
    """All operators of one solution. Simulated annealing applies those of `each_sweep` in turn."""

    def __init__(self, solution: Solution, rng: np.random.Generator) -> None:
        self.removal = GreedyRemoval(solution)
        self.repair = Repair(solution, rng)
        self.insertion = GreedyInsertion(solution, self.repair, rng)
        self.relocate = Relocate(solution, rng)
        self.gateways = Gateways(solution, rng)
        self.trade = GatewayTrade(solution, (self.gateways, self.repair, self.insertion, self.removal))
        self.rebuild = RuinAndRecreate(solution, (self.removal, self.repair, self.insertion, self.relocate), rng)
        self.exchange = Exchange(solution, self.insertion, self.removal, rng)
        self.relief = Relief(solution, self.repair, rng)
        self.swap = Swap(solution, rng)
        listed: list[Operator] = [self.exchange, self.relocate, self.rebuild]
        self.each_sweep = [operator for operator in listed if operator.supports(solution.space.problem)]
