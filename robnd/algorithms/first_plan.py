"""A robust plan to start from where cheapest paths overload links that cannot be extended."""

import time

import numpy as np

from robnd.errors import NoPlanError
from robnd.exact.overflow import least_overflow
from robnd.problem.baseline import cheapest_path_routing
from robnd.problem.costs.purchases import FIT
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate
from robnd.problem.routing.routes import touching
from robnd.problem.worst_case import period_loads
from robnd.search.annealing.annealer import Annealer
from robnd.search.local_search import LocalSearch
from robnd.search.stages import Stage
from robnd.search.tariff import own_tariff
from robnd.settings import Settings

_EFFORTS = 30, 300
_MOST_NAMED = 8


def first_plan(instance: Instance, settings: Settings, seconds: float) -> Plan:
    """Periods do not depend on each other here. Each gets a local search, and then a solver."""
    routing, deadline = cheapest_path_routing(instance), time.monotonic() + seconds
    random, odds = np.random.default_rng(settings.seed), np.ones(len(instance.routes.path_demand))
    for period in range(len(routing)):
        halfway = (time.monotonic() + deadline) / 2
        annealer = Annealer(instance, own_tariff(instance, Stage(period, 1, 1)), random, halfway)
        for effort in _EFFORTS:
            if _overflowing(instance, period, routing[period]).any():
                found = LocalSearch(annealer, odds).from_scratch(routing[period], effort)
                routing[period] = min(found, routing[period], key=annealer.cost)
        if _overflowing(instance, period, routing[period]).any():
            left = max(1.0, deadline - time.monotonic())
            routing, proven = least_overflow(instance, period, routing, left, settings.solver)
            if _overflowing(instance, period, routing[period]).any():
                raise _failure(instance, period, routing[period], proven)
    return evaluate(instance, routing)


def _overflowing(instance: Instance, period: int, paths: np.ndarray) -> np.ndarray:
    prices = instance.prices
    return (period_loads(instance, period, paths) * FIT > prices.existing) & (prices.size == 0)


def _failure(instance: Instance, period: int, paths: np.ndarray, proven: bool) -> NoPlanError:
    """Also names the fixed links that the same demands could take instead."""
    routes, over = instance.routes, _overflowing(instance, period, paths)
    is_stuck = touching(routes, instance.on_lanes(over))[paths]
    tried = np.bincount(routes.use_lane % len(over), is_stuck[routes.use_demand], len(over))
    others = np.flatnonzero((tried > 0) & (instance.prices.size == 0) & ~over)
    links = [*np.flatnonzero(over), *others[np.argsort(-tried[others])]]
    when = instance.network.period_name(period + 1)
    where = f"the traffic of {when} outgrows {named_links(instance, links)}"
    mend = "Offer modules there, allow more candidates with paths=N, or plan for less traffic"
    if proven:
        return NoPlanError(
            f"No plan exists on the candidate paths, which is proven: {where}. {mend}."
        )
    return NoPlanError(
        f"No robust plan was found: in the best routing tried, {where}. It is not proven that "
        f"there is none. {mend}, or raise time_limit."
    )


def named_links(instance: Instance, links: "list[int] | np.ndarray") -> str:
    names = ", ".join(instance.network.links[link].name for link in links[:_MOST_NAMED])
    more = f" and {len(links) - _MOST_NAMED} more" if len(links) > _MOST_NAMED else ""
    return f"link{'s' * (len(links) > 1)} {names}{more}, which cannot be extended"
