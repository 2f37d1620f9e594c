"""Rechecks that a stored plan's paths are admissible, and that its backups are what is needed."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import chain

from robnd.store.stored_run import StoredRun
from robnd.verify.purchase_audit import FITS
from robnd.verify.stored_links import is_open
from robnd.verify.stored_rows import period_name, records
from robnd.verify.topology import Route, Topology


def left_paths(result: StoredRun) -> Iterator[tuple[int, list[str]]]:
    """For each reroute, its period and the working path that the demand leaves."""
    last = {row["demand"]: row["current_path"] for row in records(result, "limits")}
    for period in range(1, result.summary["periods"] + 1):
        for row in records(result, "routing", period):
            before = last.get(row["demand"])
            if before and before != row["links"]:
                yield period, before
            last[row["demand"]] = row["links"]


class RouteAudit:
    def __init__(self, result: StoredRun, topology: Topology) -> None:
        self._result = result
        self._topology = topology
        self._summary = result.summary
        self._limits = {row["demand"]: row for row in records(result, "limits")}
        self._candidates = {
            (row["demand"], tuple(row["links"]))
            for row in records(result, "paths")
            if row["candidate"]
        }
        self._listed = defaultdict(list)
        self._failures = topology.failures(self._summary["failures"])
        for row in records(result, "listed_paths"):
            self._listed[row["demand"]].append(row["links"])
        self._failures_of = defaultdict(list)  # by link
        for failure, links in self._failures.items():
            for link in links:
                self._failures_of[link].append(failure)
        self._least_delays = cache(topology.least_delays)
        self._checked: set[tuple] = set()

    def faults(self, period: int) -> Iterator[str]:
        routed = Counter(row["demand"] for row in records(self._result, "routing", period))
        routes = self._topology.routes(period)
        when = period_name(self._result, period)
        for name, count in routed.items():
            if count > 1 or name not in routes:
                yield f"demand {name}, {when}: routed twice, or not a demand"
        for row in records(self._result, "demands", period):
            if row["volume"] and row["demand"] not in routed:
                yield f"demand {row['demand']}, {when}: not routed"
        out_of_use = self._topology.offers.out_of_use
        closed = out_of_use[period]
        has_dates = any(out_of_use.values())
        # A candidate may take a link that has no capacity yet, if a downward band leaves no load.
        is_free = self._result.summary["routing"] == "free"
        links = self._topology.links
        barred = {link for link in closed if not is_open(links[link], period)}
        if is_free:
            barred |= closed | self._topology.offers.without_capacity
        for name, route in routes.items():
            is_idle = has_dates and not route.volume  # then its path may be any, with no backup
            if (key := (name, closed, is_idle, *map(tuple, route.paths))) not in self._checked:
                self._checked.add(key)
                fault = self._of_paths(name, route) or self._of_backups(
                    name, route, closed, is_idle
                )
                taken = barred.intersection(chain(*route.paths))
                if taken and not is_idle:
                    fault = f"it takes link {min(taken)}, which can have no capacity then"
                if fault:
                    yield f"demand {name}, {when}: {fault}"

    def _of_paths(self, name: str, route: Route) -> str:
        working = route.paths[0]
        limits = self._limits.get(name, {})
        summary = self._summary
        is_today = working == limits.get("current_path")
        if (
            summary["routing"] != "free"
            and not is_today
            and (name, tuple(working)) not in self._candidates
        ):
            return "not on one of its candidate paths"
        for path in route.paths:
            nodes = [route.source, *(node for _, node in self._topology.walk(route.source, path))]
            if None in nodes or nodes[-1] != route.target or len(set(nodes)) < len(nodes):
                return (
                    f"{' > '.join(path)} does not lead from its source to its target without a loop"
                )
        if is_today:
            return ""
        if name in self._listed and working not in self._listed[name]:
            return "not on one of its listed paths"
        if len(working) > (limits.get("max_hops") or len(working)):
            return f"its path has {len(working)} links, which is over its limit"
        most = [limits.get("max_delay")]
        if stretch := summary["max_stretch"]:
            most.append(stretch * self._least_delays(route.source)[route.target])
        delay = sum(self._topology.delays[link] for link in working)
        if any(limit is not None and delay > limit * FITS for limit in most):
            return f"its path has a delay of {delay:g}, which is over its limit"
        return ""

    def _of_backups(self, name: str, route: Route, closed: frozenset[str], is_idle: bool) -> str:
        if is_idle or not (self._failures and self._limits.get(name, {}).get("protected", True)):
            return "it has a backup, but is not protected" if len(route.paths) > 1 else ""
        hits = dict.fromkeys(
            failure for link in route.paths[0] for failure in self._failures_of[link]
        )
        taken = {failure: route.path_in(self._failures[failure]) for failure in hits}
        for failure, path in taken.items():
            if path is None and self._topology.joins(route, closed | self._failures[failure]):
                return f"it has no path that survives {failure}"
        if any(path not in taken.values() for path in route.paths[1:]):
            return "it has a backup that no failure needs"
        avoided = {
            link for failure, path in taken.items() if path for link in self._failures[failure]
        }
        if len(route.paths) > 2 and self._topology.joins(route, closed | avoided):
            return "one backup would do"
        return ""
