"""Rechecks what a stored plan buys: that it is on offer, what it costs, and the ports it takes."""

import math
from collections import defaultdict
from collections.abc import Iterator

from robnd.store.stored_run import StoredRun
from robnd.verify.stored_links import (
    StoredLinks,
    ceiling,
    existing,
    has_existing,
    is_open,
)
from robnd.verify.stored_rows import Record, period_name, records

FITS = 1 + 1e-9


def differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-12)


class PurchaseAudit:
    def __init__(self, result: StoredRun, offers: StoredLinks) -> None:
        self._result = result
        self._offers = offers
        self._factor = {
            row["period"]: row["price_factor"] for row in records(self._result, "periods")
        }
        self._bought: dict[str, list[Record]] = defaultdict(list)  # by link
        self.paid: dict[int, float] = defaultdict(float)  # for modules and chassis, by period

    def faults(self) -> Iterator[str]:
        for row in records(self._result, "installs"):
            if fault := self._of_install(row):
                yield f"link {row['link']}, {period_name(self._result, row['period'])}: {fault}"
        for name, link in self._offers.links.items():
            if link["max_capacity"] is None:
                continue
            for period in self._factor:
                if (has := self.of_link(link, period)["capacity"]) > ceiling(link) * FITS:
                    when = period_name(self._result, period)
                    yield f"link {name}, {when}: {has:g} is above its max_capacity"
        yield from self._of_ports()

    def of_link(self, link: Record, period: int) -> dict[str, float]:
        """Its capacity then, and what is paid for it beside its modules."""
        in_service = self._in_service(link, period)
        factor = self._factor[period]
        first = min((row["paid"] for row in self._bought[link["link"]]), default=None)
        bought = sum(row["count"] * row["module_capacity"] for row in in_service)
        is_set_up_now = period == first and not has_existing(link)
        return {
            "capacity": existing(link, period) + bought,
            "setup_cost": link["setup_cost"] * factor if is_set_up_now else 0.0,
            "fees": factor * sum(row["count"] * row["yearly_fee"] for row in in_service),
        }

    def _in_service(self, link: Record, period: int) -> list[Record]:
        return [
            r for r in self._bought[link["link"]] if r["period"] <= period and is_open(link, period)
        ]

    def _of_install(self, row: Record) -> str:
        period = row["period"]
        paid = row["paid"]
        count = row["count"]
        offers = [
            module
            for module in self._offers.modules[row["link"]]
            if (module["capacity"], module["name"]) == (row["module_capacity"], row["module"])
            and (module["yearly_fee"], module["ports"]) == (row["yearly_fee"], row["ports"])
        ]
        what = f"{count} × {row['module_capacity']:g}"
        if not offers or count < 0 or count % 1:
            return f"cannot buy {what}"
        offers = [m for m in offers if m["available_from"] <= period == paid + m["lead_time"]]
        if not offers or paid < 1 or not is_open(self._offers.links[row["link"]], period):
            when = period_name(self._result, paid)
            return f"{what} cannot be in service from then, if paid for in {when}"
        cost = min(
            (count * self._price(m, paid) for m in offers), key=lambda cost: abs(cost - row["cost"])
        )
        self.paid[paid] += cost
        if count:
            self._bought[row["link"]].append(row)
        return f"modules cost {cost}, not {row['cost']}" if differ(cost, row["cost"]) else ""

    def _price(self, module: Record, period: int) -> float:
        later = module["later_prices"]
        return later[period - 2] if later and period > 1 else module["price"] * self._factor[period]

    def _of_ports(self) -> Iterator[str]:
        nodes = {row["node"]: row for row in records(self._result, "nodes")}
        chassis = records(self._result, "chassis")
        ports = {
            name: row["free_ports"] for name, row in nodes.items() if row["free_ports"] is not None
        }
        if not (ports or chassis):
            return
        for period, factor in sorted(self._factor.items()):
            when = period_name(self._result, period)
            taken = dict.fromkeys(nodes, 0)
            for row in (row for row in chassis if row["period"] == period):
                name = row["node"]
                count = row["count"]
                cost = count * nodes[name]["chassis_price"] * factor
                if count < 0 or differ(cost, row["cost"]):
                    yield f"node {name}, {when}: {count} chassis cannot be had for {row['cost']}"
                self.paid[period] += cost
                ports[name] += count * nodes[name]["chassis_ports"]
            for link in self._offers.links.values():
                for end in link["source"], link["target"]:
                    taken[end] += sum(
                        r["count"] * r["ports"] for r in self._in_service(link, period)
                    )
            for name in (name for name in ports if taken[name] > ports[name]):
                yield f"node {name}, {when}: its modules take {taken[name]} ports of {ports[name]}"
