"""Makes one plan of the routings of the stages."""

from itertools import pairwise

import numpy as np

from robnd.problem.instance import Instance
from robnd.problem.loads.candidate_paths import loads, period_loads
from robnd.problem.periods.stages import covering_stages, stages
from robnd.problem.plan import Plan, overflows, penalised, plan_on_candidates


def plan_of_stages(instance: Instance, routing: np.ndarray) -> Plan:
    """Make a plan of the stages' routings: the other periods copy the stage that covers them.

    A stage copies the next one too if that is cheaper, as when the next has just lost a module.
    """
    staged = [stage.period for stage in stages(instance)]
    cover = covering_stages(instance)
    routing = np.array(routing)
    worst_case = loads(instance, routing[cover])
    kept = np.zeros_like(worst_case)  # the loads of the stages settled so far
    kept[staged[0]] = worst_case[staged[0]]

    def cost(period: int, paths: np.ndarray) -> float:
        fees = instance.path_fees(period)[paths].sum() if instance.has_fees else 0.0
        bought = instance.cheapest_purchases(kept)
        return penalised(instance, bought.cost + fees, overflows(instance, bought, kept))

    for busier, period in pairwise(staged):
        kept[period] = copied = period_loads(instance, period, routing[busier])
        cost_if_copied = cost(period, routing[busier])
        kept[period] = worst_case[period]
        if cost_if_copied < cost(period, routing[period]):
            routing[period] = routing[busier]
            kept[period] = copied
    return plan_on_candidates(instance, routing[cover])
