"""Turns a plan into tables of the run folder."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads
from robnd.problem.plan import Plan
from robnd.problem.purchasing.price_table import module_types
from robnd.problem.purchasing.purchases import first_orders
from robnd.problem.routing.paths import Paths
from robnd.problem.routing.states import listed_states
from robnd.store.tables import Tables, instance_tables, of_columns, of_rows, path_table


def all_paths(instance: Instance, found: Paths) -> pa.Table:
    """The instance's own, and after them those that the search has found."""
    more = path_table(instance, found, np.zeros(len(found.path_demand), bool))
    return pa.concat_tables([instance_tables(instance)["paths"], more])


def plan_tables(instance: Instance, plan: Plan) -> Tables:
    terms, links = instance.terms, instance.network.links
    by_period = plan.routing.loads(instance)
    nominal = np.array([period_loads.nominal for period_loads in by_period])
    installs = _installs(instance, plan)
    added, fees, setup = np.zeros((3, len(by_period), len(links)))
    for period, link, capacity, count, *_, fee, _ in installs:
        added[period - 1, link] += count * capacity
        fees[period - 1, link] += count * fee
    built, first = first_orders(terms, plan.purchases)
    setup[first, built] = instance.prices.setup[built] * terms.price_factor[first]
    existing = [[link.existing_in(t + 1) for link in links] for t in range(len(by_period))]
    carried = nominal.reshape(len(nominal), -1, len(links)).sum(axis=1)
    periods, numbers = np.indices(added.shape).reshape(2, -1)
    loads = of_columns(
        "loads",
        period=periods + 1,
        link=pa.array([link.name for link in links]).take(numbers),
        nominal=instance.busier_lane(nominal).ravel(),
        worst_case=np.ravel(
            [instance.busier_lane(period_loads.worst_case) for period_loads in by_period]
        ),
        capacity=(np.where(terms.is_open.T, added.cumsum(axis=0), 0) + existing).ravel(),
        setup_cost=setup.ravel(),
        routing_cost=(carried * np.outer(terms.price_factor, instance.prices.routing)).ravel(),
        fees=(fees.cumsum(axis=0) * terms.is_open.T * terms.price_factor[:, None]).ravel(),
        **_failure_columns(instance, by_period),
    )
    return route_tables(instance, plan) | {
        "installs": of_rows(
            "installs", ((t, links[link].name, *rest) for t, link, *rest in installs)
        ),
        "chassis": of_rows("chassis", _chassis(instance, plan)),
        "loads": loads,
    }


def route_tables(instance: Instance, plan: Plan) -> Tables:
    found = {name: of_rows(name, ()) for name in ("routing", "backups", "metrics")}
    if instance.follows_igp:
        metrics = zip(instance.network.links, plan.metrics.tolist(), strict=True)
        return found | {"metrics": of_rows("metrics", ((e.name, m or None) for e, m in metrics))}
    paths = all_paths(instance, plan.path_routing.found).select(["demand", "links"])
    backups = plan.path_routing.ids[..., 1:]
    working, spare = (
        paths.take(plan.path_routing.working.ravel()),
        paths.take(backups[backups >= 0]),
    )
    periods, _, ranks = np.nonzero(backups >= 0)
    return found | {
        "routing": of_columns(
            "routing",
            period=np.indices(plan.path_routing.working.shape)[0].ravel() + 1,
            demand=working["demand"],
            links=working["links"],
        ),
        "backups": of_columns(
            "backups",
            period=periods + 1,
            demand=spare["demand"],
            rank=ranks + 1,
            links=spare["links"],
        ),
    }


def _failure_columns(instance: Instance, by_period: list[LaneLoads]) -> dict[str, list]:
    links = len(instance.catalogues)
    if not instance.has_failures:
        nothing = [None] * links * len(by_period)
        return {"failure_load": nothing, "worst_failure": nothing}
    listed = listed_states(instance.network, instance.scenario.failures)
    loads = []
    names = []
    for own in by_period:
        lanes = own.failure_load.reshape(-1, links).argmax(axis=0) * links + np.arange(links)
        loads += own.failure_load[lanes].tolist()
        names += [str(listed[state]) for state in own.worst_failure[lanes]]
    return {"failure_load": loads, "worst_failure": names}


def _installs(instance: Instance, plan: Plan) -> list[tuple]:
    """The table's rows, with each link by its number."""
    found = []
    for period, link, kind in np.argwhere(plan.purchases).tolist():
        module = module_types(instance.network.links[link], instance.catalogues[link])[kind]
        count = int(plan.purchases[period, link, kind])
        cost, paid = count * instance.terms.price[link, kind, period], period + 1 - module.lead_time
        terms = module.name or None, module.yearly_fee, module.ports
        found.append((period + 1, link, module.capacity, count, cost, paid, *terms))
    return sorted(found, key=lambda row: row[:5])


def _chassis(instance: Instance, plan: Plan) -> Iterator[tuple]:
    for (period, node), count in np.ndenumerate([[]] if plan.chassis is None else plan.chassis):
        site = instance.network.nodes[node]
        if count:
            yield (
                period + 1,
                site.name,
                count,
                count * site.chassis_price * instance.terms.price_factor[period],
            )
