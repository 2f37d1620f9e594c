"""Rechecks a stored plan from its tables alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain

from robnd.store.stored_run import StoredRun
from robnd.verify.forwarding import Forwarding, forwarding
from robnd.verify.metric_audit import metric_faults
from robnd.verify.purchase_audit import FITS, PurchaseAudit, differ
from robnd.verify.route_audit import RouteAudit, left_paths
from robnd.verify.stored_bands import StoredBands
from robnd.verify.stored_links import has_ended
from robnd.verify.stored_rows import period_name, records
from robnd.verify.topology import Lane, Topology


def faults(result: StoredRun) -> list[str]:
    """Everything that is wrong with the plan or with the figures stated for it."""
    audit = _Audit(result)
    steps = audit.routing(), audit.purchases.faults(), audit.loads(), audit.spending()
    try:
        return list(chain(*steps, audit.summary()))
    except (KeyError, IndexError, TypeError) as error:
        return [f"the tables do not agree: a value is missing or unknown ({error})"]


class _Audit:
    """Each step builds on what the steps before it have added up."""

    def __init__(self, result: StoredRun) -> None:
        self._result = result
        self._summary = result.summary
        self._topology = Topology(result)
        self._bands = StoredBands(result)
        self._factor = {row["period"]: row["price_factor"] for row in records(result, "periods")}
        self.purchases = PurchaseAudit(result, self._topology.offers)
        self._on_links: dict[int, float] = defaultdict(float)  # setup, fees and routing
        self._priced_reroutes = Counter[int]()  # by period
        self._cost = 0.0

    def routing(self) -> Iterator[str]:
        if self._summary["routing"] == "igp":
            yield from metric_faults(self._result, self._topology)
        else:
            yield from chain(*map(RouteAudit(self._result, self._topology).faults, self._factor))
        left = list(left_paths(self._result))
        if len(left) != self._summary["reroutes"]:
            yield f"the plan has {len(left)} reroutes, not {self._summary['reroutes']}"
        for period, path in left:
            if not any(has_ended(self._topology.links[name], period) for name in path):
                self._priced_reroutes[period] += 1

    def loads(self) -> Iterator[str]:
        for period in sorted(self._factor):
            yield from self._loads_in(period)

    def _loads_in(self, period: int) -> Iterator[str]:
        stated = {row["link"]: row for row in records(self._result, "loads", period)}
        ways = forwarding(self._result, self._topology, period)
        worst = {
            lane: self._bands.worst_case(lane[0], period, volumes)
            for lane, volumes in ways.carried.items()
        }
        failing = self._failure_loads(period, ways, worst)
        for name, link in self._topology.links.items():
            lanes = [(name, leads_back) for leads_back in (False, True)]
            nominal = [sum(ways.carried[lane].values()) for lane in lanes]
            found = {
                "nominal": max(nominal),
                "worst_case": max(worst.get(lane, 0.0) for lane in lanes),
                **self.purchases.of_link(link, period),
                "routing_cost": link["routing_cost"] * self._factor[period] * sum(nominal),
            }
            self._on_links[period] += found["setup_cost"] + found["routing_cost"] + found["fees"]
            where = f"link {name}, {period_name(self._result, period)}"
            states = [(where, found["worst_case"], link["max_utilisation"])]
            if failing:
                load, failure = max(failing.get(lane, (0.0, "")) for lane in lanes)
                found["failure_load"] = load
                share = self._summary["max_failure_utilisation"]
                states.append((f"{where}, {failure} down", load, share))
            for state, load, share in states:
                usable = found["capacity"] * share
                if load > usable * FITS:
                    yield f"{state}: the worst case {load:g} exceeds the capacity {usable:g}"
            for column, value in found.items():
                if differ(value, stated[name][column]):
                    yield f"{where}: {column} is {value}, not {stated[name][column]}"

    def _failure_loads(
        self, period: int, ways: Forwarding, worst: dict[Lane, float]
    ) -> dict[Lane, tuple[float, str]]:
        """Each lane's highest worst case in any failure, and that failure."""
        found: dict[Lane, tuple[float, str]] = {}
        for failure, down in self._topology.failures(self._summary["failures"]).items():
            loads = worst | {
                lane: self._bands.worst_case(lane[0], period, volumes)
                for lane, volumes in ways.changed(down).items()
            }
            for lane, load in loads.items():
                found[lane] = max(found.get(lane, (0.0, "")), (load, failure))
        return found

    def spending(self) -> Iterator[str]:
        for row in records(self._result, "periods"):
            period = row["period"]
            when = period_name(self._result, period)
            spent = self.purchases.paid[period] + self._on_links[period]
            if row["budget"] is not None and spent > row["budget"] * FITS:
                yield f"{when}: the plan spends {spent}, and the budget is {row['budget']}"
            discount = (1 + self._summary["discount_rate"]) ** (1 - period)
            if differ(discount, row["discount"]):
                yield f"{when}: the discount is {discount}, not {row['discount']}"
            if count := self._priced_reroutes[period]:
                spent += count * self._summary["reroute_cost"] * row["price_factor"]
            self._cost += discount * spent

    def summary(self) -> Iterator[str]:
        result = self._result
        if differ(result.cost, self._cost):
            yield f"the plan costs {self._cost}, not {result.cost}"
        if not result.lower_bound <= self._cost * (1 + 1e-7):
            yield f"the lower bound {result.lower_bound} is above the plan's cost"
        if differ(result.cost * (1 - result.gap), result.lower_bound):
            yield f"the gap {result.gap} does not follow from the cost and the bound"
