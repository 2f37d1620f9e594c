"""Says why there is no robust plan, and what would mend it."""

from typing import NamedTuple

import numpy as np

from robnd.errors import NoPlanError
from robnd.problem.arrays import Flags, Floats
from robnd.problem.graph.metric_names import metrics_name
from robnd.problem.graph.own_paths import touching
from robnd.problem.graph.paths import on_lanes
from robnd.problem.graph.shortest import distances
from robnd.problem.graph.states import NO_FAILURE, listed_states
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import lane_needs
from robnd.problem.plan import Plan
from robnd.problem.purchasing.price_table import FIT
from robnd.problem.purchasing.purchases import capacities
from robnd.problem.routing.explicit.cheapest_paths import kept_paths
from robnd.problem.routing.explicit.path_shares import loads_on_paths
from robnd.search.link_obstacles import missing_links, obstacles

_MOST_DEMANDS = 10  # of those on a link that overflows, so many of the largest are tried alone


class OverflowingState(NamedTuple):
    period: int
    state: int
    links: list[int]


def refuse_cut_off_demands(instance: Instance) -> None:
    """Where paths are free. Their candidates may take links that can carry nothing."""
    if not instance.is_free:
        return
    source, target = instance.admissible.ends.T
    for period in range(instance.scenario.periods if instance.has_dates else 1):
        graph = instance.in_period(period).graph
        if len(np.unique(graph.lane)) == len(graph.lane_link):
            continue
        is_cut_off = np.isinf(distances(graph, graph.delay)[target, source])
        if instance.has_dates:
            is_cut_off &= instance.traffic.volume[period] > 0
        if is_cut_off.any():
            demand = int(is_cut_off.argmax())
            missing = obstacles(instance, period, missing_links(instance, period, demand))
            raise NoPlanError(
                f"No plan exists: in {instance.network.period_name(period + 1)}, demand "
                f"{instance.demands[demand].name} has no way without {missing.links}. "
                f"{advice(*missing.mends, 'remove the demand')}"
            )


def advice(*mends: str) -> str:
    """A sentence with two or more."""
    text = f"{', '.join(mends[:-1])}, or {mends[-1]}."
    return text[0].upper() + text[1:]


def refuse_plain_causes(instance: Instance, plan: Plan) -> None:
    """Those that need no search to be proven. They are looked for where `plan` overflows."""
    for period, _, links in () if instance.follows_igp else overflowing_states(instance, plan):
        _refuse_overfull_kept_routes(instance, period)
        is_over = instance.on_lanes(np.bincount(links, minlength=len(instance.catalogues)))
        lanes = on_lanes(
            plan.path_routing.paths(instance),
            plan.path_routing.working[period, :, None],
            len(is_over),
        )
        by_volume = instance.traffic.by_volume[period]
        volume = instance.traffic.volume[period]
        for demand in by_volume[(lanes @ is_over * volume > 0)[by_volume]][:_MOST_DEMANDS]:
            _refuse_oversized_demand(instance, period, demand)


def no_plan_error(instance: Instance, best: Plan, is_proven: bool) -> NoPlanError:
    where, mends = overflow_in_words(instance, best)
    if not instance.is_free:
        mends.append("allow more candidates with paths=N")
    if instance.scenario.reroute_cost == np.inf:
        mends.append("allow reroutes")
    mends.append("plan for less traffic")
    if is_proven:
        scope = "" if instance.is_free else " on the candidate paths"
        return NoPlanError(
            f"No plan exists{scope}, which is proven. In the best routing tried, {where}. "
            f"{advice(*mends)}"
        )
    return NoPlanError(
        f"No robust plan was found: in the best routing tried, {where}. It is not proven that "
        f"there is none. {advice(*mends, 'raise time_limit')}"
    )


def given_metrics_error(instance: Instance, plan: Plan) -> NoPlanError:
    where, mends = overflow_in_words(instance, plan)
    return NoPlanError(
        f"No plan exists under {metrics_name(instance.network)}, as {where}. "
        f"{advice('set tune_metrics=true', *mends)}"
    )


def overflow_in_words(instance: Instance, plan: Plan) -> tuple[str, list[str]]:
    """With what would mend it."""
    if not (states := overflowing_states(instance, plan)):
        rule, period, demand, _ = plan.violations[0]
        when = instance.network.period_name(period + 1)
        fault = "must change its path" if rule == "reroute" else "has no open path"
        mend = "give more links a metric" if instance.has_fixed_metrics else "add a link"
        return f"demand {instance.demands[demand].name} {fault} in {when}", [mend]
    period, failure, links = states[0]
    listed = listed_states(instance.network, instance.scenario.failures)
    state = "" if failure == NO_FAILURE else f", with {listed[failure]} down,"
    if not instance.needs_rerouting:
        links = [
            *links,
            *_fixed_alternatives(instance, period, plan.path_routing.working[period], links),
        ]
    when = instance.network.period_name(period + 1)
    full = obstacles(instance, period, links)
    return f"the traffic of {when}{state} outgrows {full.links}", full.mends


def overflowing_states(instance: Instance, plan: Plan) -> list[OverflowingState]:
    """For each period that has any: the state that overfills a fixed link most."""
    found = []
    falls_short = np.zeros(instance.usable.shape, bool)
    in_place = instance.on_lanes(capacities(instance.price_table, plan.purchases).T).T
    # Under a ceiling, earlier modules may be in the way.
    for rule, period, link, _ in plan.violations:
        falls_short[period, link if rule == "capacity" else []] = True
    for period, loads in enumerate(plan.routing.loads(instance)):
        room = np.where(
            instance.on_lanes(falls_short[period]),
            in_place[period],
            _most_capacity(instance, period),
        )
        excess = lane_needs(instance, loads) * FIT - room
        if excess[worst := excess.argmax()] > 0:
            is_usual = loads.worst_case[worst] * FIT > room[worst]
            failure = NO_FAILURE if is_usual else int(loads.worst_failure[worst])
            is_over = (excess > 0) & ((loads.worst_failure == failure) | is_usual)
            found.append(OverflowingState(period, failure, _links_of(instance, is_over)))
    return found


def _refuse_overfull_kept_routes(instance: Instance, period: int) -> None:
    kept = kept_paths(instance.in_period(period))[:, None]
    loads = loads_on_paths(instance, period, instance.own_paths.paths, kept).worst_case
    if links := _links_of(instance, loads * FIT > _most_capacity(instance, period)):
        full = obstacles(instance, period, links)
        raise NoPlanError(
            "No plan exists, which is proven. With reroute_cost=inf the demands keep today's "
            f"paths, and on those the traffic of {instance.network.period_name(period + 1)} "
            f"outgrows {full.links}. {advice(*full.mends, 'allow reroutes')}"
        )


def _refuse_oversized_demand(instance: Instance, period: int, number: int) -> None:
    own_paths = instance.own_paths
    demand = instance.demands[number]
    is_small = _load_alone(instance, period, number) * FIT > _most_capacity(instance, period)
    source, target = instance.admissible.ends[number]
    away = distances(instance.in_period(period).graph, np.where(is_small, np.inf, 1.0))
    if np.isfinite(away[target, source]):
        own = slice(*own_paths.path_start[number : number + 2])
        if instance.is_free or not touching(own_paths, is_small)[own].all():
            return
        scope = "candidate path"
        mends = ["allow more candidates with paths=N"]
        is_small &= np.isin(
            np.arange(len(is_small)), own_paths.use_lane[own_paths.use_demand == number]
        )
    else:
        scope = "path"
        mends = []
        is_reached = np.isfinite(away[:, source])
        is_small &= is_reached[instance.ends].sum(axis=1) == 1
    small = obstacles(instance, period, _links_of(instance, is_small))
    raise NoPlanError(
        f"No plan exists, which is proven. A demand is not split, and in "
        f"{instance.network.period_name(period + 1)} demand {demand.name} alone exceeds every "
        f"{scope}, at {small.links}. "
        f"{advice(*small.mends, *mends, 'list it as several smaller demands')}"
    )


def _load_alone(instance: Instance, period: int, demand: int) -> Floats:
    """[lanes] no worst case with this demand in it is lower."""
    bands = instance.bands
    deviations = instance.bands.deviation_in(period)
    deviation = deviations[demand % len(deviations)]
    rise = (deviation * (bands.sizes_for(period, np.ones_like(bands.candidates)) > 0)).max(
        axis=1, initial=0
    )
    rise = np.full(len(rise), deviation.min()) if bands.downward.any() else rise
    return instance.on_lanes(instance.traffic.volume[period, demand] * (1 + rise))


def _fixed_alternatives(
    instance: Instance, period: int, paths: np.ndarray, links: list[int]
) -> list[int]:
    """The other fixed links that the demands on these could take, the most wanted first."""
    own_paths = instance.own_paths
    is_over = np.bincount(links, minlength=len(instance.catalogues)) > 0
    is_stuck = touching(own_paths, instance.on_lanes(is_over))[paths]
    wanted = np.bincount(
        own_paths.use_lane % len(is_over), is_stuck[own_paths.use_demand], len(is_over)
    )
    others = np.flatnonzero((wanted > 0) & np.isfinite(instance.most_capacity[period]) & ~is_over)
    return others[np.argsort(-wanted[others])].tolist()


def _most_capacity(instance: Instance, period: int) -> Floats:
    """[lanes] the most that each can be made to carry."""
    return instance.on_lanes(instance.most_capacity[period])


def _links_of(instance: Instance, lanes: Flags) -> list[int]:
    return np.unique(np.flatnonzero(lanes) % len(instance.catalogues)).tolist()
