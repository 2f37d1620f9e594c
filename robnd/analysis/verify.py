"""Rechecks a stored plan from its tables alone, without the search's code."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from robnd.analysis.stored_bands import StoredBands
from robnd.store.stored_run import StoredRun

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
        self._links = {r["link"]: r for r in self._rows("links")}
        self._factor = {r["period"]: r["price_factor"] for r in self._rows("periods")}
        self._carried: dict[tuple[int, str, bool], list[tuple[str, float]]] = defaultdict(list)
        self._added: dict[Where, float] = defaultdict(float)
        self._cost = 0.0

    def routing(self) -> Iterator[str]:
        candidates = {(r["demand"], tuple(r["links"])) for r in self._rows("paths")}
        unrouted = {(r["period"], r["demand"]): r for r in self._rows("demands")}
        for row in self._rows("routing"):
            period, name, path = row["period"], row["demand"], tuple(row["links"])
            if (demand := unrouted.pop((period, name), None)) is None:
                yield f"demand {name}, period {period}: routed twice, or not a demand"
            elif (name, path) not in candidates or not (lanes := self._lanes(path, demand)):
                yield f"demand {name}, period {period}: not on one of its candidate paths"
            else:
                for link, leads_back in lanes:
                    self._carried[period, link, leads_back].append((name, demand["volume"]))
        for (period, name), demand in unrouted.items():
            if demand["volume"]:
                yield f"demand {name}, period {period}: not routed"

    def purchases(self) -> Iterator[str]:
        offers = sorted(self._rows("modules"), key=lambda row: -row["price"])
        price = {(r["link"], r["capacity"]): r["price"] for r in offers}  # the cheapest of a size
        for row in self._rows("installs"):
            period, link, capacity = row["period"], row["link"], row["module_capacity"]
            if (link, capacity) not in price or row["count"] < 0 or row["count"] % 1:
                yield f"link {link}, period {period}: cannot buy {row['count']} × {capacity:g}"
                continue
            cost = row["count"] * price[link, capacity] * self._factor[period]
            if _differ(cost, row["cost"]):
                yield f"link {link}, period {period}: modules cost {cost}, not {row['cost']}"
            self._cost += cost
            self._added[period, link] += row["count"] * capacity

    def loads(self) -> Iterator[str]:
        bands = StoredBands(self._result)
        stated = {(r["period"], r["link"]): r for r in self._rows("loads")}
        for name, link in self._links.items():
            capacity = link["existing"]
            for period, factor in sorted(self._factor.items()):
                is_set_up = not capacity and self._added[period, name] > 0
                capacity += self._added[period, name]
                lanes = [self._carried[period, name, leads_back] for leads_back in (False, True)]
                nominal = [sum(volume for _, volume in lane) for lane in lanes]
                found = {
                    "nominal": max(nominal),
                    "worst_case": max(bands.worst_case(name, period, lane) for lane in lanes),
                    "capacity": capacity,
                    "setup_cost": link["setup_cost"] * factor * is_set_up,
                    "routing_cost": link["routing_cost"] * factor * sum(nominal),
                }
                self._cost += found["setup_cost"] + found["routing_cost"]
                where, usable = f"link {name}, period {period}", capacity * link["max_utilisation"]
                if (worst := found["worst_case"]) > usable * _FITS:
                    yield f"{where}: the worst case {worst:g} exceeds the capacity {usable:g}"
                for column, value in found.items():
                    if _differ(value, stated[period, name][column]):
                        yield f"{where}: {column} is {value}, not {stated[period, name][column]}"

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

    def _lanes(self, path: tuple[str, ...], demand: dict) -> list[tuple[str, bool]]:
        """Each link, and whether its own lane back is taken. None if the path is not sound."""
        at, lanes = demand["source"], []
        for link in (self._links[name] for name in path):
            leads_back = at != link["source"]
            if leads_back and (at != link["target"] or link["link_model"] == "directed"):
                return []
            lanes.append((link["link"], leads_back and link["link_model"] == "bidirected"))
            at = link["source" if leads_back else "target"]
        return lanes if at == demand["target"] else []
