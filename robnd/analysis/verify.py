"""Rechecks a stored plan from its tables alone, without the search's code."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from robnd.analysis.stored_bands import StoredBands
from robnd.analysis.stored_routes import Carried, Lane, Route, Topology, crossing
from robnd.analysis.verify_routes import RouteAudit
from robnd.store.stored_run import StoredRun
from robnd.store.views import period_name, reroutes

_FITS = 1 + 1e-9
Where = tuple[int, str]  # a period and a link


def faults(result: StoredRun) -> list[str]:
    """Everything that is wrong with the plan or with the figures stated for it."""
    audit = _Audit(result)
    try:
        return list(chain(audit.routing(), audit.purchases(), audit.loads(), audit.summary()))
    except (KeyError, TypeError) as error:
        return [f"the tables do not agree: a value is missing or unknown ({error})"]


def _differ(a: float, b: float) -> bool:
    return not math.isclose(a, b, rel_tol=1e-7, abs_tol=1e-12)


class _Audit:
    """Each step builds on what the steps before it have added up."""

    def __init__(self, result: StoredRun) -> None:
        self._result = result
        self._topology, self._bands = Topology(result), StoredBands(result)
        self._factor = {r["period"]: r["price_factor"] for r in self._rows("periods")}
        self._added: dict[Where, float] = defaultdict(float)
        self._cost = 0.0

    def routing(self) -> Iterator[str]:
        audit, summary = RouteAudit(self._result, self._topology), self._result.summary
        for period in self._factor:
            yield from audit.faults(period)
        moves = reroutes(self._result)
        self._cost += sum(summary["reroute_cost"] * self._factor[move.period] for move in moves)
        if len(moves) != summary["reroutes"]:
            yield f"the plan has {len(moves)} reroutes, not {summary['reroutes']}"

    def purchases(self) -> Iterator[str]:
        offers = sorted(self._rows("modules"), key=lambda row: -row["price"])
        price = {(r["link"], r["capacity"]): r["price"] for r in offers}  # the cheapest of a size
        for row in self._rows("installs"):
            period, link, capacity = row["period"], row["link"], row["module_capacity"]
            where = f"link {link}, {period_name(self._result, period)}"
            if (link, capacity) not in price or row["count"] < 0 or row["count"] % 1:
                yield f"{where}: cannot buy {row['count']} × {capacity:g}"
                continue
            cost = row["count"] * price[link, capacity] * self._factor[period]
            if _differ(cost, row["cost"]):
                yield f"{where}: modules cost {cost}, not {row['cost']}"
            self._cost += cost
            self._added[period, link] += row["count"] * capacity

    def loads(self) -> Iterator[str]:
        stated = {(r["period"], r["link"]): r for r in self._rows("loads")}
        capacity = {name: link["existing"] for name, link in self._topology.links.items()}
        for period, factor in sorted(self._factor.items()):
            routes = self._topology.routes(period)
            carried = self._topology.carried(routes)
            worst = {
                lane: self._bands.worst_case(lane[0], period, volumes)
                for lane, volumes in carried.items()
            }
            failing = self._failure_loads(period, routes, carried, worst)
            for name, link in self._topology.links.items():
                is_set_up = not capacity[name] and self._added[period, name] > 0
                capacity[name] += self._added[period, name]
                lanes = [(name, leads_back) for leads_back in (False, True)]
                nominal = [sum(carried[lane].values()) for lane in lanes]
                found = {
                    "nominal": max(nominal),
                    "worst_case": max(worst.get(lane, 0.0) for lane in lanes),
                    "capacity": capacity[name],
                    "setup_cost": link["setup_cost"] * factor * is_set_up,
                    "routing_cost": link["routing_cost"] * factor * sum(nominal),
                }
                self._cost += found["setup_cost"] + found["routing_cost"]
                where, states = (
                    f"link {name}, {period_name(self._result, period)}",
                    [("", found["worst_case"], link["max_utilisation"])],
                )
                if failing:
                    found["failure_load"], failure = max(
                        failing.get(lane, (0.0, "")) for lane in lanes
                    )
                    share = self._result.summary["max_failure_utilisation"]
                    states.append((f", {failure} down", found["failure_load"], share))
                for state, load, share in states:
                    if load > (usable := capacity[name] * share) * _FITS:
                        excess = f"the worst case {load:g} exceeds the capacity {usable:g}"
                        yield f"{where}{state}: {excess}"
                for column, value in found.items():
                    if _differ(value, stated[period, name][column]):
                        yield f"{where}: {column} is {value}, not {stated[period, name][column]}"

    def _failure_loads(
        self, period: int, routes: dict[str, Route], carried: Carried, worst: dict[Lane, float]
    ) -> dict[Lane, tuple[float, str]]:
        """Each lane's highest worst case in any failure, and that failure."""
        summary, topology, hit = self._result.summary, self._topology, crossing(routes)
        found: dict[Lane, tuple[float, str]] = {}
        for failure, down in topology.failures(summary["failures"]).items():
            changed: Carried = {}
            for name in {
                name for link in down for name in hit[link] if summary["backup"] == "shared"
            }:
                route = routes[name]
                taken = topology.lanes(route.source, route.path_in(down) or [])
                for lane in topology.lanes(route.source, route.paths[0]) ^ taken:
                    volumes = (
                        changed[lane]
                        if lane in changed
                        else changed.setdefault(lane, dict(carried[lane]))
                    )
                    if volumes.pop(name, None) is None:
                        volumes[name] = route.volume
            loads = worst | {
                lane: self._bands.worst_case(lane[0], period, volumes)
                for lane, volumes in changed.items()
            }
            for lane, load in loads.items():
                found[lane] = max(found.get(lane, (0.0, "")), (load, failure))
        return found

    def summary(self) -> Iterator[str]:
        result = self._result
        if _differ(result.cost, self._cost):
            yield f"the plan costs {self._cost}, not {result.cost}"
        if not result.lower_bound <= self._cost * (1 + 1e-7):
            yield f"the lower bound {result.lower_bound} is above the plan's cost"
        if _differ(result.cost * (1 - result.gap), result.lower_bound):
            yield f"the gap {result.gap} does not follow from the cost and the bound"

    def _rows(self, table: str) -> list[dict]:
        return self._result.tables[table].to_pylist()
