"""A robust plan to start from, where cheapest paths overload links that cannot be extended."""

import time

import numpy as np

from robnd.bounds.on_modules.shortage import is_proven_short
from robnd.mip.compact_model import WholeMip, model_size
from robnd.mip.job import Guarded
from robnd.mip.overflow import least_overflow
from robnd.mip.program import SolverLimits
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.periods.period_costs import own_costs
from robnd.problem.periods.stages import sole_stage
from robnd.problem.plan import Plan, plan_on_candidates
from robnd.search.annealing.annealer import Annealer
from robnd.search.ants.kinds import actors_for
from robnd.search.ants.local_search import LocalSearch
from robnd.search.colony.messages import AntInput, Lines
from robnd.search.colony.trails import Trails
from robnd.search.no_plan import no_plan_error, overflowing_states, refuse_plain_causes
from robnd.settings import Settings

_EFFORTS = 30, 300
_ANTS_BEFORE_SOLVER = 6
_MOST_ANTS = 300


def first_plan(instance: Instance, settings: Settings, seconds: float) -> Plan:
    """A search goes first, and then a solver looks for a plan or for the proof of none.

    The plan may break the budget or the limits on ports.
    """
    instance = instance.without_limits
    refuse_plain_causes(instance, cheapest_path_plan(instance))
    search = _by_ants if instance.needs_rerouting else _period_by_period
    plan, is_proven = search(instance, settings, time.monotonic() + seconds)
    if not (plan.is_robust or is_proven or instance.needs_rerouting or instance.is_regular):
        # A ceiling ties the periods together.
        plan, is_proven = _by_whole_model(instance, plan, settings, seconds / 2)
    if not plan.is_robust:
        raise no_plan_error(instance, plan, is_proven)
    return plan


def _period_by_period(instance: Instance, settings: Settings, deadline: float) -> tuple[Plan, bool]:
    """On the candidate paths, whether one period fits does not depend on the others."""
    routing = np.array(cheapest_path_plan(instance).path_routing.working)
    random = np.random.default_rng(settings.seed)
    odds = np.ones(len(instance.own_paths.path_demand))

    def overflows(period: int) -> bool:
        return any(
            found.period == period for found in plan_on_candidates(instance, routing).violations
        )

    for period in filter(overflows, range(len(routing))):
        costs = own_costs(instance, sole_stage(instance, period))
        halfway = (time.monotonic() + deadline) / 2
        annealer = Annealer(instance, costs, random, halfway, settings.tuning)
        for effort in _EFFORTS:
            if overflows(period):
                found = LocalSearch(annealer, odds).from_scratch(routing[period], effort)
                routing[period] = min(found, routing[period], key=annealer.stage_cost_of)
        if overflows(period):
            left = max(1.0, deadline - time.monotonic())
            routing, is_proven = least_overflow(instance, period, routing, left, settings.solver)
            if overflows(period):
                return plan_on_candidates(instance, routing), is_proven
    return plan_on_candidates(instance, routing), False


def _by_ants(instance: Instance, settings: Settings, deadline: float) -> tuple[Plan, bool]:
    """Without a robust plan, the best that makes no forbidden reroute."""
    ant = actors_for(instance).ant(instance, settings.model_copy(update={"operators": None}))
    trails = Trails.even(instance)
    best = allowed = cheapest_path_plan(instance)
    lines: Lines = {}
    for turn in range(_MOST_ANTS):
        left = max(1.0, deadline - time.monotonic())
        ant_input = AntInput(0, trails, lines, share_of_run_done=turn % 5 / 4)
        plan = ant.build_plans(ant_input, [turn], left).built[0].plan
        best = plan if plan.beats(best) else best
        if plan.beats(allowed) and all(found.rule == "capacity" for found in plan.violations):
            allowed = plan
        lines = {} if turn % 10 == 9 else {0: best}
        if turn == _ANTS_BEFORE_SOLVER and not allowed.is_robust:
            allowed, is_proven = _ask_solver(instance, allowed, settings, left / 2)
            if is_proven:
                return allowed, True
        if allowed.is_robust or (turn > _ANTS_BEFORE_SOLVER and time.monotonic() > deadline):
            break
    return allowed, False


def _ask_solver(
    instance: Instance, best: Plan, settings: Settings, seconds: float
) -> tuple[Plan, bool]:
    for period, failure, _ in overflowing_states(instance, best)[-1:]:
        if is_proven_short(instance, period, failure, seconds / 2):
            return best, True
    return _by_whole_model(instance, best, settings, seconds / 2)


def _by_whole_model(
    instance: Instance, best: Plan, settings: Settings, seconds: float
) -> tuple[Plan, bool]:
    size, _, most = model_size(instance, settings.tuning)
    if instance.is_free and size > most:
        return best, False
    result = Guarded(WholeMip(SolverLimits(seconds, gap=0.5), settings.solver)).run(instance)
    return result.plan if result.plan and result.plan.is_robust else best, result.is_infeasible
