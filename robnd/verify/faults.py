"""Rechecks a stored plan from its tables alone, without the search's code."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from robnd.store.stored_run import StoredRun
from robnd.store.views import period_name, reroutes
from robnd.verify.forwarding import Forwarding, forwarding
from robnd.verify.metric_audit import metric_faults
from robnd.verify.purchase_audit import FITS, PurchaseAudit, differ
from robnd.verify.route_audit import RouteAudit
from robnd.verify.stored_bands import StoredBands
from robnd.verify.stored_links import has_ended
from robnd.verify.topology import Lane, Topology


def faults(result: StoredRun) -> list[str]:
    """Everything that is wrong with the plan or with the figures stated for it."""
    audit = _Audit(result)
    try:
        return list(
            chain(
                audit.routing(),
                audit.purchases.faults(),
                audit.loads(),
                audit.spending(),
                audit.summary(),
            )
        )
    except (KeyError, IndexError, TypeError) as error:
        return [f"the tables do not agree: a value is missing or unknown ({error})"]


class _Audit:
    """Each step builds on what the steps before it have added up."""

    def __init__(self, result: StoredRun) -> None:
        self._result = result
        self._topology, self._bands = Topology(result), StoredBands(result)
        self._factor = {r["period"]: r["price_factor"] for r in self._rows("periods")}
        self.purchases = PurchaseAudit(result, self._topology.offers)
        self._on_links: dict[int, float] = defaultdict(float)  # setup, fees and routing
        self._cost = 0.0

    def routing(self) -> Iterator[str]:
        summary = self._result.summary
        if summary["routing"] == "igp":
            yield from metric_faults(self._result, self._topology)
        else:
            yield from chain(*map(RouteAudit(self._result, self._topology).faults, self._factor))
        if (moves := len(reroutes(self._result))) != summary["reroutes"]:
            yield f"the plan has {moves} reroutes, not {summary['reroutes']}"

    def loads(self) -> Iterator[str]:
        stated = {(r["period"], r["link"]): r for r in self._rows("loads")}
        for period, factor in sorted(self._factor.items()):
            ways = forwarding(self._result, self._topology, period)
            carried = ways.carried
            worst = {
                lane: self._bands.worst_case(lane[0], period, volumes)
                for lane, volumes in carried.items()
            }
            failing = self._failure_loads(period, ways, worst)
            for name, link in self._topology.links.items():
                lanes = [(name, leads_back) for leads_back in (False, True)]
                nominal = [sum(carried[lane].values()) for lane in lanes]
                found = {
                    "nominal": max(nominal),
                    "worst_case": max(worst.get(lane, 0.0) for lane in lanes),
                    **self.purchases.of_link(link, period),
                    "routing_cost": link["routing_cost"] * factor * sum(nominal),
                }
                self._on_links[period] += (
                    found["setup_cost"] + found["routing_cost"] + found["fees"]
                )
                where = f"link {name}, {period_name(self._result, period)}"
                states = [("", found["worst_case"], link["max_utilisation"])]
                if failing:
                    found["failure_load"], failure = max(
                        failing.get(lane, (0.0, "")) for lane in lanes
                    )
                    share = self._result.summary["max_failure_utilisation"]
                    states.append((f", {failure} down", found["failure_load"], share))
                for state, load, share in states:
                    if load > (usable := found["capacity"] * share) * FITS:
                        excess = f"the worst case {load:g} exceeds the capacity {usable:g}"
                        yield f"{where}{state}: {excess}"
                for column, value in found.items():
                    if differ(value, stated[period, name][column]):
                        yield f"{where}: {column} is {value}, not {stated[period, name][column]}"

    def _failure_loads(
        self, period: int, ways: Forwarding, worst: dict[Lane, float]
    ) -> dict[Lane, tuple[float, str]]:
        """Each lane's highest worst case in any failure, and that failure."""
        found: dict[Lane, tuple[float, str]] = {}
        for failure, down in self._topology.failures(self._result.summary["failures"]).items():
            loads = worst | {
                lane: self._bands.worst_case(lane[0], period, volumes)
                for lane, volumes in ways.changed(down).items()
            }
            for lane, load in loads.items():
                found[lane] = max(found.get(lane, (0.0, "")), (load, failure))
        return found

    def spending(self) -> Iterator[str]:
        summary = self._result.summary
        links = self._topology.links
        moves = [
            move.period
            for move in (reroutes(self._result) if summary["reroute_cost"] else ())
            if not any(has_ended(links[name], move.period) for name in move.before)
        ]
        for row in self._rows("periods"):
            period, when = row["period"], period_name(self._result, row["period"])
            spent = self.purchases.paid[period] + self._on_links[period]
            if row["budget"] is not None and spent > row["budget"] * FITS:
                yield f"{when}: the plan spends {spent}, and the budget is {row['budget']}"
            if differ(discount := (1 + summary["discount_rate"]) ** (1 - period), row["discount"]):
                yield f"{when}: the discount is {discount}, not {row['discount']}"
            if count := moves.count(period):
                spent += count * summary["reroute_cost"] * row["price_factor"]
            self._cost += discount * spent

    def summary(self) -> Iterator[str]:
        result = self._result
        if differ(result.cost, self._cost):
            yield f"the plan costs {self._cost}, not {result.cost}"
        if not result.lower_bound <= self._cost * (1 + 1e-7):
            yield f"the lower bound {result.lower_bound} is above the plan's cost"
        if differ(result.cost * (1 - result.gap), result.lower_bound):
            yield f"the gap {result.gap} does not follow from the cost and the bound"

    def _rows(self, table: str) -> list[dict]:
        return self._result.tables[table].to_pylist()
