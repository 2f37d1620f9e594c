"""What a stored plan pays, when and for what, and what it orders."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from robnd.analysis.opened_run import opened
from robnd.store.stored_run import StoredRun
from robnd.store.views import column, link_ends, rows

KINDS = "Modules", "Setup", "Fees", "Chassis", "Routing", "Reroutes"


class Payment(NamedTuple):
    period: int  # in which it is paid
    kind: str  # one of KINDS
    cost: float  # undiscounted
    link: str | None = None
    site: str | None = None  # of chassis
    number: int | None = None
    capacity: float | None = None  # of one module
    module: str | None = None


class Order(NamedTuple):
    """Of modules for a link, or of chassis for the site `source`."""

    paid: int
    in_service: int
    module: str | None
    capacity: float | None
    number: int
    link: str | None
    source: str
    target: str | None
    ports: int  # that the modules take at each end, or that the chassis add
    cost: float
    yearly_fee: float  # of all of them, in their first period


class Spending(NamedTuple):
    """All but the kinds are [periods]. The price of reroutes is a preference, and no spending."""

    by_kind: dict[str, np.ndarray]  # those that the plan has
    reroutes: np.ndarray
    budget: np.ndarray  # NaN for none
    discount: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return np.sum(list(self.by_kind.values()), axis=0)

    @property
    def has_budget(self) -> bool:
        return not np.isnan(self.budget).all()

    @property
    def is_discounted(self) -> bool:
        return bool((self.discount != 1).any())


def payments(result: StoredRun) -> list[Payment]:
    """By period and link, with the penalties for reroutes. Discounted, they add up to the cost."""
    found = [*_for_links(result), *_for_equipment(result), *_for_reroutes(result)]
    return sorted(found, key=lambda payment: (payment.period, payment.link is None, payment.link))


def _for_links(result: StoredRun) -> Iterator[Payment]:
    for row in rows(result, "loads"):
        if row.setup_cost:
            yield Payment(row.period, "Setup", row.setup_cost, row.link, number=1)
        if row.fees:
            yield Payment(row.period, "Fees", row.fees, row.link)
        if row.routing_cost:
            yield Payment(row.period, "Routing", row.routing_cost, row.link)


def _for_equipment(result: StoredRun) -> Iterator[Payment]:
    for row in rows(result, "installs"):
        modules = Payment(row.paid, "Modules", row.cost, row.link, number=row.count)
        yield modules._replace(capacity=row.module_capacity, module=row.module)
    for row in rows(result, "chassis"):
        yield Payment(row.period, "Chassis", row.cost, site=row.node, number=row.count)


def _for_reroutes(result: StoredRun) -> Iterator[Payment]:
    price = result.summary["reroute_cost"]
    if not (price and result.summary["reroutes"]):
        return
    run = opened(result)
    counts = run.plan.routing.paid_reroutes(run.instance).sum(axis=1).tolist()
    for row, count in zip(rows(result, "periods"), counts, strict=True):
        if count:
            yield Payment(row.period, "Reroutes", count * price * row.price_factor, number=count)


def costs_by_kind(paid: list[Payment], periods: int) -> np.ndarray:
    """[periods, KINDS] undiscounted."""
    found = np.zeros((periods, len(KINDS)))
    for payment in paid:
        found[payment.period - 1, KINDS.index(payment.kind)] += payment.cost
    return found


def spending(result: StoredRun) -> Spending:
    costs = costs_by_kind(payments(result), result.summary["periods"])
    kinds = dict(zip(KINDS, costs.T, strict=True))
    reroutes = kinds.pop("Reroutes")
    return Spending(
        by_kind={kind: paid for kind, paid in kinds.items() if paid.any() or kind == "Modules"},
        reroutes=reroutes,
        budget=np.array(column(result, "periods", "budget"), float),
        discount=np.array(column(result, "periods", "discount"), float),
    )


def orders(result: StoredRun) -> list[Order]:
    """In the order in which they are placed."""
    found = [*_chassis_orders(result), *_module_orders(result)]
    return sorted(found, key=lambda order: (order.paid, order.in_service))


def _chassis_orders(result: StoredRun) -> Iterator[Order]:
    ports = {row.node: row.chassis_ports for row in rows(result, "nodes")}
    for row in rows(result, "chassis"):
        yield Order(
            paid=row.period,
            in_service=row.period,
            module="chassis",
            capacity=None,
            number=row.count,
            link=None,
            source=row.node,
            target=None,
            ports=row.count * ports[row.node],
            cost=row.cost,
            yearly_fee=0.0,
        )


def _module_orders(result: StoredRun) -> Iterator[Order]:
    ends = link_ends(result)
    factors = column(result, "periods", "price_factor")
    for row in rows(result, "installs"):
        yield Order(
            paid=row.paid,
            in_service=row.period,
            module=row.module,
            capacity=row.module_capacity,
            number=row.count,
            link=row.link,
            source=ends[row.link][0],
            target=ends[row.link][1],
            ports=row.count * row.ports,
            cost=row.cost,
            yearly_fee=row.count * row.yearly_fee * factors[row.period - 1],
        )
