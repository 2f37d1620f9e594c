"""A robust plan to start from, where the baseline overflows and the ants choose paths freely."""

import time

import numpy as np

from robnd.algorithms.first_plan import named_links
from robnd.errors import NoPlanError
from robnd.exact.bounds import WholeMip
from robnd.exact.free.shortage import is_short
from robnd.exact.free.whole_model import variable_count
from robnd.exact.program import Effort
from robnd.problem.arrays import floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.costs.purchases import FIT
from robnd.problem.instance import Instance
from robnd.problem.loads import lane_needs, loads_of
from robnd.problem.plan import Plan, is_robust
from robnd.problem.routing.failures import listed_failures
from robnd.search.ant import Brief
from robnd.search.free_ant import FreeAnt
from robnd.settings import Settings
from robnd.tuning import TUNING

_ANTS_BEFORE_SOLVER, _MOST_ANTS = 6, 300


def first_free_plan(instance: Instance, settings: Settings, seconds: float) -> Plan:
    """Ants go on until one fits. After a few, a solver looks for a plan or the proof of none."""
    ant, deadline = FreeAnt(instance, settings), time.monotonic() + seconds
    odds = floats(np.full((instance.scenario.periods, len(instance.offers)), 0.5))
    best = cheapest_path_plan(instance)
    parents: tuple[Plan, ...] = ()
    for turn in range(_MOST_ANTS):
        brief, left = (
            Brief(0, odds, parents, progress=turn % 5 / 4),
            max(1.0, deadline - time.monotonic()),
        )
        (plan,) = ant.build(brief, [turn], left).plans
        best = plan if plan.beats(best) else best
        parents = () if turn % 10 == 9 else (best,)
        if turn == _ANTS_BEFORE_SOLVER and not is_robust(instance, best.cost):
            best = _ask_solver(instance, best, settings, left / 2)
        if is_robust(instance, best.cost):
            return best
        if turn > _ANTS_BEFORE_SOLVER and time.monotonic() > deadline:
            break
    raise NoPlanError(
        "No robust plan was found: in the best routing tried, "
        f"{overflow_in_words(instance, best)}. It is not proven that there is none. "
        "Offer modules there, plan for less traffic, or raise time_limit."
    )


def overflow_in_words(instance: Instance, plan: Plan) -> str:
    period, failure, links = _overflows(instance, plan)[0]
    listed = listed_failures(instance.network, instance.scenario.failures)
    state = f", with {listed[failure]} down," if failure >= 0 else ""
    when = instance.network.period_name(period + 1)
    return f"the traffic of {when}{state} outgrows {named_links(instance, links)}"


def _ask_solver(instance: Instance, best: Plan, settings: Settings, seconds: float) -> Plan:
    period, failure, _ = _overflows(instance, best)[-1]
    is_proven = is_short(instance, period, failure, seconds / 2)
    if not is_proven and variable_count(instance) <= TUNING.bounding.most_flows:
        finding = WholeMip(Effort(seconds / 2, gap=0.5), settings.solver).run(instance)
        best = finding.plan if finding.plan and finding.plan.beats(best) else best
        is_proven = finding.is_infeasible
    if is_proven:
        where = "" if instance.is_free else " on the candidate paths"
        raise NoPlanError(
            f"No plan exists{where}, which is proven. In the best routing tried, "
            f"{overflow_in_words(instance, best)}. Offer modules there, or plan for less traffic."
        )
    return best


def _overflows(instance: Instance, plan: Plan) -> list[tuple[int, int, np.ndarray]]:
    """For each period that has any: the failure that fills a fixed link most, and those links."""
    prices, found = instance.prices, []
    room = instance.on_lanes(np.where(prices.size == 0, prices.existing, np.inf))
    for period, loads in enumerate(loads_of(instance, plan.paths(instance), plan.taken)):
        excess = lane_needs(instance, loads) * FIT - room
        if excess[worst := excess.argmax()] > 0:
            failure = (
                -1 if loads.worst_case[worst] * FIT > room[worst] else loads.worst_failure[worst]
            )
            is_over = (excess > 0) & ((loads.worst_failure == failure) | (failure < 0))
            found.append(
                (period, int(failure), np.unique(np.flatnonzero(is_over) % len(prices.size)))
            )
    return found
