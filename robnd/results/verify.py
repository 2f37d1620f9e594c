"""Rechecks a stored plan from its tables alone, in plain Python and without the search's code."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, repeat

from robnd.results.result import Result

_FITS = 1 + 1e-9
Where = tuple[int, str]  # a period and a link


def faults(result: Result) -> list[str]:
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

    def __init__(self, result: Result) -> None:
        self._result = result
        self._ends = {r["link"]: (r["source"], r["target"]) for r in self._rows("links")}
        self._factor = {r["period"]: r["price_factor"] for r in self._rows("periods")}
        self._carried: dict[Where, list[float]] = defaultdict(list)
        self._added: dict[Where, float] = defaultdict(float)
        self._cost = 0.0

    def routing(self) -> Iterator[str]:
        candidates = {(r["demand"], tuple(r["links"])) for r in self._rows("paths")}
        unrouted = {(r["period"], r["demand"]): r for r in self._rows("demands")}
        for row in self._rows("routing"):
            period, name, path = row["period"], row["demand"], tuple(row["links"])
            if (demand := unrouted.pop((period, name), None)) is None:
                yield f"demand {name}, period {period}: routed twice, or not a demand"
            elif (name, path) not in candidates or not self._joins(path, demand):
                yield f"demand {name}, period {period}: not on one of its candidate paths"
            else:
                for link in path:
                    self._carried[period, link].append(demand["volume"])
        for (period, name), demand in unrouted.items():
            if demand["volume"]:
                yield f"demand {name}, period {period}: not routed"

    def purchases(self) -> Iterator[str]:
        price = {(r["link"], r["capacity"]): r["price"] for r in self._rows("modules")}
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
        bands, stated = (
            defaultdict(list),
            {(r["period"], r["link"]): r for r in self._rows("loads")},
        )
        for row in self._rows("bands"):
            bands[row["link"]].append((row["deviation"], row["size"]))
        for link in self._ends:
            capacity = 0.0
            for period in sorted(self._factor):
                capacity += self._added[period, link]
                volumes = self._carried[period, link]
                worst = _worst_case(volumes, bands[link])
                where = f"link {link}, period {period}"
                if worst > capacity * _FITS:
                    yield f"{where}: the worst case {worst:g} exceeds the capacity {capacity:g}"
                found = {"nominal": sum(volumes), "worst_case": worst, "capacity": capacity}
                for column, value in found.items():
                    if _differ(value, stated[period, link][column]):
                        yield f"{where}: {column} is {value}, not {stated[period, link][column]}"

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

    def _joins(self, path: tuple[str, ...], demand: dict) -> bool:
        at = demand["source"]
        for a, b in (self._ends[link] for link in path):
            if at not in (a, b):
                return False
            at = b if at == a else a
        return at == demand["target"]


def _worst_case(volumes: list[float], bands: list[tuple[float, int]]) -> float:
    deviations = chain.from_iterable(repeat(*band) for band in sorted(bands, reverse=True))
    ranked = sorted(volumes, reverse=True)
    return sum(ranked) + sum(
        v * deviation for v, deviation in zip(ranked, deviations, strict=False)
    )
