"""Where such a plan sends each demand: on its paths, else on today's, and else by the IGP."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.problem.given.matching import GivenPlan
from robnd.problem.graph.arcs import graph_of
from robnd.problem.graph.metrics import given_metrics, has_arrived, link_metrics
from robnd.problem.graph.own_paths import touching
from robnd.problem.graph.paths import Paths, paths_of
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares
from robnd.problem.network import directions
from robnd.problem.routing.explicit.path_shares import path_shares
from robnd.problem.routing.igp.igp_shares import igp_shares


class GivenRouting(NamedTuple):
    paths: Paths
    path_ids: np.ndarray  # [periods, demands, ranks] −1 throughout for one that the IGP routes
    metrics: np.ndarray  # [periods, links]
    shares: list[Shares]  # periods that are routed alike have the same object
    uses_igp: bool


def given_routing(instance: Instance, plan: GivenPlan, has_capacity: np.ndarray) -> GivenRouting:
    """`has_capacity` is [periods, links]."""
    paths, path_ids = _numbered(instance, plan)
    metrics = _metrics(instance, plan, has_capacity)
    on_all_links = replace(
        instance, graph=graph_of(instance.network, np.ones(metrics.shape[1], bool))
    )

    @cache
    def by_igp(in_period: tuple[int, ...]) -> Shares:
        return igp_shares(on_all_links, np.array(in_period))

    found = list[Shares]()
    uses_igp = False
    for period, own in enumerate(path_ids):
        if period and all(
            np.array_equal(*rows[period - 1 : period + 1]) for rows in (path_ids, metrics)
        ):
            found.append(found[-1])
            continue
        shares = path_shares(instance, paths, own)
        has_none = own[:, 0] < 0
        falls_back = shares.is_lost & (shares.state > 0) & instance.states.protected[shares.demand]
        if has_none.any() or falls_back.any():
            shares = _merged(shares, by_igp(tuple(metrics[period].tolist())), has_none, falls_back)
            uses_igp |= bool(has_none.any()) or shares.is_lost.sum() < falls_back.sum()
        found.append(shares)
    return GivenRouting(paths, path_ids, metrics, found, uses_igp)


def _merged(own: Shares, igp: Shares, has_none: np.ndarray, falls_back: np.ndarray) -> Shares:
    """The IGP's rows for the demands that have no path, and for the rows that fall back on it."""
    kept = ~(falls_back | has_none[own.demand])
    whole = has_none[igp.demand]
    instead = igp.row_numbers(own.state[falls_back], own.demand[falls_back])
    return Shares.of(
        sparse.vstack([own.rows[kept], igp.rows[instead], igp.rows[whole]], "csr"),
        np.concatenate([own.state[kept], own.state[falls_back], igp.state[whole]]),
        np.concatenate([own.demand[kept], own.demand[falls_back], igp.demand[whole]]),
    )


def _metrics(instance: Instance, plan: GivenPlan, has_capacity: np.ndarray) -> np.ndarray:
    network = instance.network
    may_carry = (instance.usable | has_capacity) & has_arrived(network, len(has_capacity))
    if plan.metrics is not None:
        return plan.metrics * may_carry
    is_given = given_metrics(replace(network, metric_fault="")) > 0
    return link_metrics(network.links) * (may_carry & (is_given | has_capacity))


def _numbered(instance: Instance, plan: GivenPlan) -> tuple[Paths, np.ndarray]:
    """A path with a link that is closed in its period is passed over."""
    listed = [
        (period, demand, rank, path)
        for period, by_demand in enumerate(plan.paths)
        for demand, ranks in by_demand.items()
        for rank, path in enumerate([ranks.get(0), *(ranks[r] for r in sorted(ranks) if r)])
        if path
    ]
    numbers = {key: n for n, key in enumerate(dict.fromkeys((row[1], row[3]) for row in listed))}
    pool = instance.path_pool()
    lanes = [path_lanes(instance, *key) for key in numbers]
    added = pool.add(paths_of(np.array([demand for demand, _ in numbers], int), lanes))
    ranks = 1 + max((rank for _, _, rank, _ in listed), default=0)
    path_ids = np.full((*instance.traffic.volume.shape, ranks), -1)
    path_ids[..., 0] = instance.admissible.current if plan.metrics is None else -1
    for period, demand, rank, path in listed:
        path_ids[period, demand, rank] = added[numbers[demand, path]]
    path_ids[path_ids[..., 0] < 0] = -1
    for own, is_open, volume in zip(
        path_ids, instance.terms.is_open.T, instance.traffic.volume, strict=True
    ):
        own[touching(pool.paths, instance.on_lanes(~is_open))[own] & (volume > 0)[:, None]] = -1
    order = np.argsort(path_ids < 0, axis=2, kind="stable")
    return pool.paths, np.take_along_axis(path_ids, order, 2)


def path_lanes(instance: Instance, demand: int, path: Sequence[int]) -> list[int]:
    links = instance.network.links
    back = len(instance.ends) - len(instance.catalogues)
    if not back:  # both directions are one lane
        return list(path)
    leads_back = directions(instance.demands[demand].source, (links[link] for link in path))
    return [link + back * is_back for link, is_back in zip(path, leads_back, strict=True)]
