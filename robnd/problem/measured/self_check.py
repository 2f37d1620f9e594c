"""Tries a fit on traffic that it has not seen, beside the rule of thumb at the same cost."""

from typing import NamedTuple

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.measured.fitted_instance import refitted, widened
from robnd.problem.measured.rule_of_thumb import Rule, full_capacities, link_peaks, measured_loads
from robnd.problem.plan import Plan, evaluate

FEWEST_MATRICES = 4


class SelfCheck(NamedTuple):
    """As the summary's columns."""

    check_matrices: int  # the later half
    check_carried: float  # the share of them that fit
    rule_carried: float
    rule_headroom: float


def self_check(instance: Instance, plan: Plan) -> SelfCheck | None:
    """The plan's routing gets the capacity that a fit on the earlier half calls for."""
    measured = instance.measured
    is_fitted = instance.scenario.uncertainty.name == "fitted"
    if measured is None or not is_fitted or len(measured) < FEWEST_MATRICES:
        return None
    half = (len(measured) + 1) // 2
    fit = widened(refitted(instance, measured[:half]), plan)
    later = measured[half:]
    plan = evaluate(fit.without_limits, plan.routing)
    if not plan.is_robust:  # a link that cannot be extended
        return None
    rule = Rule(instance, link_peaks(instance, measured[:half]))
    headroom = rule.headroom_at(plan.cost)

    def carried(routed: Plan, capacity: Floats) -> float:
        loads = measured_loads(instance, routed, 0, later)
        return float((loads <= capacity[0] * (1 + 1e-9)).all(axis=1).mean())

    own = carried(plan, full_capacities(fit, plan.purchases))
    return SelfCheck(len(later), own, carried(rule.plan, rule.capacity(headroom)), headroom)
