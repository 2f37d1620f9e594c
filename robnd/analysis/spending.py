"""What a stored plan pays, when and for what, and what it orders."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from robnd.store import views
from robnd.store.stored_run import StoredRun
from robnd.verify.stored_links import has_ended

KINDS = "Modules", "Setup", "Fees", "Chassis", "Routing", "Reroutes"
_OF_LOADS = {"Setup": "setup_cost", "Fees": "fees", "Routing": "routing_cost"}


class Purchase(NamedTuple):
    period: int  # in which it is paid
    kind: str  # one of KINDS
    link: str | None
    capacity: float | None  # of one module
    number: int | None
    cost: float  # undiscounted
    name: str | None = None  # of the module, or of the chassis's site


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


def purchases(result: StoredRun) -> list[Purchase]:
    """All that is paid for, by period and link. Discounted, their costs add up to the plan's."""
    loads = result.tables["loads"].select(["period", "link", *_OF_LOADS.values()]).to_pylist()
    found = [
        Purchase(row["period"], kind, row["link"], None, 1 if kind == "Setup" else None, cost)
        for row in loads
        for kind, column in _OF_LOADS.items()
        if (cost := row[column])
    ]
    found += [
        Purchase(paid, "Modules", link, capacity, number, cost, name)
        for _, link, capacity, number, cost, paid, name, *_ in views.rows(result, "installs")
    ]
    found += [
        Purchase(period, "Chassis", None, None, number, cost, site)
        for period, site, number, cost in views.rows(result, "chassis")
    ]
    price, factor = result.summary["reroute_cost"], views.column(result, "periods", "price_factor")
    moves = Counter(move.period for move in priced_reroutes(result)).items()
    found += [Purchase(t, "Reroutes", None, None, n, n * price * factor[t - 1]) for t, n in moves]
    return sorted(
        found, key=lambda purchase: (purchase.period, purchase.link is None, purchase.link)
    )


def priced_reroutes(result: StoredRun) -> list[views.Reroute]:
    """A reroute off a link that has ended is free."""
    if not result.summary["reroute_cost"]:
        return []
    links = {row["link"]: row for row in result.tables["links"].to_pylist()}
    moves = views.reroutes(result)
    return [m for m in moves if not any(has_ended(links[name], m.period) for name in m.before)]


def costs_by_kind(result: StoredRun) -> np.ndarray:
    """[periods, KINDS] undiscounted."""
    found = np.zeros((result.summary["periods"], len(KINDS)))
    for purchase in purchases(result):
        found[purchase.period - 1, KINDS.index(purchase.kind)] += purchase.cost
    return found


def spending(result: StoredRun) -> Spending:
    kinds = dict(zip(KINDS, costs_by_kind(result).T, strict=True))
    reroutes = kinds.pop("Reroutes")
    return Spending(
        {kind: costs for kind, costs in kinds.items() if costs.any() or kind == "Modules"},
        reroutes,
        *(np.array(views.column(result, "periods", c), float) for c in ("budget", "discount")),
    )


def orders(result: StoredRun) -> list[Order]:
    """In the order in which they are placed."""
    ends, factor = views.link_ends(result), views.column(result, "periods", "price_factor")
    added = {row["node"]: row["chassis_ports"] for row in result.tables["nodes"].to_pylist()}
    found = [
        Order(t, t, "chassis", None, n, None, site, None, n * added[site], cost, 0.0)
        for t, site, n, cost in views.rows(result, "chassis")
    ]
    found += [
        Order(paid, t, name, size, n, link, *ends[link], n * ports, cost, n * fee * factor[t - 1])
        for t, link, size, n, cost, paid, name, fee, ports in views.rows(result, "installs")
    ]
    return sorted(found, key=lambda order: order[:2])
