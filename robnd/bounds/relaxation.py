"""The linear relaxation of the robust model: the first trails and the first lower bound."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.bounds.on_modules.estimate import PricedLengths, quick_bound
from robnd.errors import RobndError
from robnd.mip import solvers
from robnd.mip.job import failure_notice
from robnd.mip.path_model import sole_stage_model
from robnd.mip.program import SolverLimits
from robnd.problem.arrays import Floats, floats
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.graph.own_paths import cheapest_of, usage_of
from robnd.problem.instance import Instance
from robnd.problem.loads.candidate_paths import worst_scenario
from robnd.problem.periods.stages import Stage, stages
from robnd.problem.routing.explicit.cheapest_paths import kept_paths
from robnd.settings import Settings

_GAMES = 25


class Relaxation(NamedTuple):
    bound: float  # LB
    bound_by_stage: Floats  # [stages] its part for each stage
    path_shares: Floats  # [paths] the share of its demand that each path carries, in every period
    is_exact: bool  # if not, `bound` lies below the relaxation, which was too large to solve
    notice: str = ""


def relax(instance: Instance, settings: Settings, seconds: float = np.inf) -> Relaxation:
    """The sum of the stages' LPs, with the shares of the busiest.

    Where all volumes grow at one rate and cost is in proportion to load, one LP scales to the
    others. Those capacities never shrink, so the sum is then the LP of the whole model.
    """
    staged = stages(instance)
    solved = staged[:1] if _is_in_proportion(instance) else staged
    parts = _relax_stages(instance, solved, settings, seconds)
    by_stage = np.array([part.bound for part in parts])
    if len(solved) < len(staged):
        total = instance.traffic.volume.sum(axis=1)
        sizes = np.array([stage.weight * total[stage.period] for stage in staged])
        by_stage = by_stage * sizes / sizes[0]
    is_exact = all(part.is_exact for part in parts)
    return parts[0]._replace(
        bound=float(by_stage.sum()), bound_by_stage=floats(by_stage), is_exact=is_exact
    )


def cost_with_fixed_routes(instance: Instance) -> float:
    """Of the best plan if no route is left to choose, or else 0."""
    has_choice = (
        instance.has_failures
        or kept_paths(instance.in_period(instance.scenario.periods - 1)).min() < 0
    )
    return 0.0 if has_choice else cheapest_path_plan(instance.without_limits).cost


def relax_or_do_without(instance: Instance, settings: Settings, seconds: float) -> Relaxation:
    """If that fails, the bound is 0 and a demand's paths have equal shares."""
    try:
        return relax(instance, settings, seconds)
    except RobndError:
        raise
    except Exception as error:
        own_paths = instance.own_paths
        nothing = floats(np.zeros(len(stages(instance))))
        shares = floats(1 / np.diff(own_paths.path_start)[own_paths.path_demand])
        return Relaxation(0.0, nothing, shares, False, failure_notice("relaxation", error))


def _is_in_proportion(instance: Instance) -> bool:
    """Whether one stage's value tells the others'."""
    if instance.has_fees or instance.price_table.existing.any():
        return False
    if not (instance.is_regular and instance.grows_evenly):
        return False
    if instance.is_free:
        return not instance.scenario.reroute_cost
    return bool(instance.prices.size.all() and not instance.prices.setup.any())


def _relax_stages(
    instance: Instance, staged: Sequence[Stage], settings: Settings, seconds: float
) -> list[Relaxation]:
    if instance.is_free:
        bounds = [quick_bound(instance, stage, seconds / len(staged))[0] for stage in staged]
        shares = np.zeros(len(instance.own_paths.path_demand))
        shares[instance.own_paths.path_start[:-1]] = 1  # there is no LP, so the cheapest has all
        return [Relaxation(bound, floats([bound]), floats(shares), False) for bound in bounds]
    deadline = time.monotonic() + seconds
    parts = []
    for stage in staged:
        parts.append(_relax_stage(instance, stage, settings, seconds))
        seconds = deadline - time.monotonic() if parts[-1].is_exact else 0
    return parts


def _relax_stage(
    instance: Instance, stage: Stage, settings: Settings, seconds: float
) -> Relaxation:
    notice = ""
    solved = None
    if len(instance.own_paths.use_lane) <= settings.tuning.bounding.most_uses and seconds > 0:
        model = sole_stage_model(instance, stage)
        solution, _, notice = solvers.solve(
            model.program.relaxed(), SolverLimits(seconds), settings.solver
        )
        if solution.status == "optimal" and solution.values is not None:
            solved = solution.bound, model.shares(model.choices[0], solution.values)
    value, shares = solved or _estimate_stage(instance, stage)
    return Relaxation(value, floats([value]), floats(np.clip(shares, 0, 1)), bool(solved), notice)


def _estimate_stage(instance: Instance, stage: Stage) -> tuple[float, Floats]:
    """A value below the LP's and shares near its own, without a solver.

    Fix one scenario per lane, and a length of at most the price of capacity. The best routing is
    then over the cheapest paths, and its cost is a bound. Routing, scenario and lengths each answer
    the others' past answers (fictitious play).
    """
    own_paths = instance.own_paths
    period = stage.period
    priced = PricedLengths(instance, stage)
    length = priced.first()
    shares = np.zeros(len(own_paths.path_demand))
    best = 0.0
    load = np.array(instance.traffic.volume[period, own_paths.use_demand])
    if instance.bands.downward.any():  # the nominal volumes are then no scenario of the set
        load = worst_scenario(instance, period, np.ones(len(load)))
    for game in range(1, _GAMES + 1):
        on_hops = (load * length[own_paths.use_lane])[own_paths.hop_use]
        price = np.add.reduceat(on_hops, own_paths.hop_start[:-1]) + instance.path_fees(period)
        paths = cheapest_of(own_paths, price)
        best = max(best, price[paths].sum() - length @ priced.existing)
        shares *= 1 - 1 / game
        shares[paths] += 1 / game
        usage = floats(usage_of(own_paths, shares))
        load += (worst_scenario(instance, period, usage) - load) / game
        carried = np.bincount(own_paths.use_lane, usage * load, len(length))
        length += (priced.best_for(floats(carried)) - length) / game
    return best, shares
