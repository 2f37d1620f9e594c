"""Turns what a plan buys and carries into tables of the run folder."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from robnd.problem.given.matching import capacity_in_place
from robnd.problem.graph.states import listed_states
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads
from robnd.problem.network import Module
from robnd.problem.plan import Plan
from robnd.problem.purchasing.price_table import module_types
from robnd.problem.purchasing.purchases import first_orders
from robnd.store.tables import Tables, of_columns, of_records, of_rows


def capacity_tables(instance: Instance, plan: Plan) -> Tables:
    installs = sorted(_installs(instance, plan), key=_Install.order)
    return {
        "installs": of_records("installs", [row.record(instance) for row in installs]),
        "chassis": of_rows("chassis", _chassis(instance, plan)),
        "loads": _loads(instance, plan, installs),
    }


class _Install(NamedTuple):
    period: int  # from 0
    link: int
    module: Module
    number: int
    cost: float

    def order(self) -> tuple:
        return self.period, self.link, self.module.capacity, self.number, self.cost

    def record(self, instance: Instance) -> dict[str, Any]:
        return {
            "period": self.period + 1,
            "link": instance.network.links[self.link].name,
            "module_capacity": self.module.capacity,
            "count": self.number,
            "cost": self.cost,
            "paid": self.period + 1 - self.module.lead_time,
            "module": self.module.name or None,
            "yearly_fee": self.module.yearly_fee,
            "ports": self.module.ports,
        }


def _installs(instance: Instance, plan: Plan) -> Iterator[_Install]:
    for period, link, kind in np.argwhere(plan.purchases).tolist():
        module = module_types(instance.network.links[link], instance.catalogues[link])[kind]
        count = int(plan.purchases[period, link, kind])
        yield _Install(
            period, link, module, count, count * instance.terms.price[link, kind, period]
        )


def _chassis(instance: Instance, plan: Plan) -> Iterator[tuple]:
    if plan.chassis is None:
        return
    for period, node in np.argwhere(plan.chassis).tolist():
        site = instance.network.nodes[node]
        count = plan.chassis[period, node]
        cost = count * site.chassis_price * instance.terms.price_factor[period]
        yield period + 1, site.name, count, cost


def _loads(instance: Instance, plan: Plan, installs: list[_Install]) -> pa.Table:
    terms = instance.terms
    links = instance.network.links
    by_period = plan.routing.loads(instance)
    nominal = np.array([loads.nominal for loads in by_period])
    worst_case = np.array([loads.worst_case for loads in by_period])
    added, fees, setup = np.zeros((3, len(by_period), len(links)))
    for row in installs:
        added[row.period, row.link] += row.number * row.module.capacity
        fees[row.period, row.link] += row.number * row.module.yearly_fee
    built, first = first_orders(terms, plan.purchases)
    setup[first, built] = instance.prices.setup[built] * terms.price_factor[first]
    carried = nominal.reshape(len(nominal), -1, len(links)).sum(axis=1)
    periods, numbers = np.indices(added.shape).reshape(2, -1)
    return of_columns(
        "loads",
        period=periods + 1,
        link=pa.array([link.name for link in links]).take(numbers),
        nominal=instance.busier_lane(nominal).ravel(),
        worst_case=instance.busier_lane(worst_case).ravel(),
        capacity=capacity_in_place(instance, added).ravel(),
        setup_cost=setup.ravel(),
        routing_cost=(carried * np.outer(terms.price_factor, instance.prices.routing)).ravel(),
        fees=(fees.cumsum(axis=0) * terms.is_open.T * terms.price_factor[:, None]).ravel(),
        **_failure_columns(instance, by_period),
    )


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
