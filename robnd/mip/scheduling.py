"""The cheapest purchases for a routing under the budget and the ports, or else the least excess."""

import math
from functools import lru_cache

import numpy as np

from robnd.mip import solvers
from robnd.mip.program import Program, ProgramBuilder, SolverLimits
from robnd.mip.purchase_model import PurchaseModel, RoutingCost
from robnd.problem.arrays import Floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate, limit_units
from robnd.problem.purchasing.price_table import FIT
from robnd.settings import Settings, SolverName

QUICKLY = SolverLimits(nodes=50, gap=1e-4)
THOROUGHLY = SolverLimits(nodes=2000, gap=1e-6)
_SCHEDULE_GAP = 1e-2, 1e-3  # for an ant's purchases, at first and last
_SCHEDULE_NODES = 50
_SCHEDULE_SECONDS = 2  # under a time limit


def scheduled(
    instance: Instance,
    plan: Plan,
    solver_limits: SolverLimits = THOROUGHLY,
    solver: SolverName = "highs",
) -> Plan:
    """`plan` has each link's cheapest purchases. They stand if they need no chassis and fit."""
    return proven_schedule(instance, plan, solver_limits, solver)[0]


def proven_schedule(
    instance: Instance, plan: Plan, solver_limits: SolverLimits, solver: SolverName = "highs"
) -> tuple[Plan, float]:
    """With a cost that no robust plan on these routes is below."""
    needs_chassis = plan.chassis is not None and plan.chassis.any()
    if not (plan.breaks_only_limits or (plan.is_robust and needs_chassis)):
        return plan, plan.cost
    loads = plan.routing.needs_and_fees(instance)
    bound = 0.0
    for may_exceed in False, True:
        model, program = _model_for(instance, *loads, may_exceed)
        solution = solvers.solve(model.with_objective(program), solver_limits, solver).solution
        if not may_exceed:
            bound = math.inf if solution.status == "infeasible" else solution.bound + sum(loads[1])
        if solution.values is not None:
            found = evaluate(instance, plan.routing, *model.purchases(solution.values))
            return found if found.beats(plan) else plan, bound
    return plan, bound


def budget_prices(instance: Instance, plan: Plan, highest: float) -> Floats:
    """[periods] what one more unit of budget would save these routes, if modules could be split."""
    assert instance.limits
    found = np.zeros(len(plan.purchases))
    units = limit_units(instance, instance.limits)[0]
    if np.isfinite(instance.limits.budget).any():
        loads = plan.routing.needs_and_fees(instance)
        model, program = _model_for(instance, *loads, may_exceed=True)
        lp = solvers.growing_lp(model.with_priced_excess(program, highest))
        if optimum := lp.solve(math.inf):
            for period, row in model.budget_rows.items():
                found[period] = -optimum.duals[row] * lp.cost_unit / units[period]
    return np.clip(found, 0, highest)


def quickly_scheduled(
    instance: Instance, plan: Plan, settings: Settings, share_of_run_done: float = 1
) -> Plan:
    """A run of so many `iterations` must depend neither on the clock nor on a licence."""
    is_timed = settings.iterations is None
    seconds = _SCHEDULE_SECONDS if is_timed else math.inf
    first, last = _SCHEDULE_GAP
    gap = first * (last / first) ** share_of_run_done
    solver: SolverName = "auto" if is_timed and settings.solver != "highs" else "highs"
    return scheduled(instance, plan, SolverLimits(seconds, _SCHEDULE_NODES, gap), solver)


@lru_cache(maxsize=4)
def scheduled_baseline(instance: Instance) -> Plan:
    return scheduled(instance, cheapest_path_plan(instance), QUICKLY)


def baseline(instance: Instance) -> Plan | None:
    """Cheapest-path routing, unless it overloads a link or breaks a limit."""
    plan = scheduled_baseline(instance)
    return plan if plan.is_robust else None


def _model_for(
    instance: Instance, needs: Floats, fees: list[float], may_exceed: bool
) -> tuple[PurchaseModel, Program]:
    short = _rounded_up(instance, np.maximum(needs * FIT - instance.price_table.existing.T, 0))
    builder = ProgramBuilder()
    model = PurchaseModel(builder, instance, short.max(axis=0), may_exceed)
    for period, routing_cost in enumerate(fees):
        builder.rows(model.capacity(period), lower=short[period] / instance.prices.unit)
        builder.rows(model.set_up(period), lower=short[period, model.with_setup] > 0)
        model.add_budget(period, RoutingCost(routing_cost))
    return model, builder.program()


def _rounded_up(instance: Instance, short: Floats) -> Floats:
    """To a multiple of what divides a link's sizes, so that no tolerance lets a load pass."""
    usable = instance.scenario.max_utilisation
    thousandths = instance.price_table.size / usable * 1000
    is_whole = (np.abs(thousandths - thousandths.round()) < 1e-6) & (thousandths < 1e15)
    whole = np.where(is_whole.all(axis=1, keepdims=True), thousandths.round(), 0).astype(np.int64)
    divisor = np.gcd.reduce(whole, axis=1) / 1000 * usable
    return np.where(
        divisor > 0, np.ceil(short / np.where(divisor > 0, divisor, 1)) * divisor * FIT, short
    )
