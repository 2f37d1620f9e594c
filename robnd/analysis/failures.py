"""What each failure does to one period of a stored plan."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import pyarrow as pa

from robnd.analysis.forwarding import forwarding
from robnd.analysis.stored_bands import StoredBands
from robnd.analysis.stored_routes import Carried, Lane, Topology
from robnd.store.stored_run import StoredRun
from robnd.store.views import checked_period, period_name, records, rows

_FITS = 1 + 1e-9
_SCHEMA = pa.schema(
    {
        "failure": pa.string(),
        "moved": pa.float64(),
        "lost": pa.float64(),
        "moved_demands": pa.int64(),
        "lost_demands": pa.int64(),
        "fullest_link": pa.string(),
        "utilisation": pa.float64(),
    }
)


class Outage(NamedTuple):
    failure: str
    down: frozenset[str]
    moved: dict[str, list[str]]  # the links that each demand takes in the failure
    lost: list[str]
    changed: Carried  # the lanes whose demands are others than without a failure


class Outages:
    """A demand that is hit takes its first backup that is up, or the shortest paths that are left.

    In a plan without backups, they go largest first over the cheapest surviving path that has room
    for their nominal volume.
    """

    def __init__(
        self, result: StoredRun, period: int | None = None, nodes: bool | None = None
    ) -> None:
        """`nodes` fail too if that is asked for, or by default if the plan is made for it."""
        self._result, self.period, summary = result, checked_period(result, period), result.summary
        self.when = period_name(result, self.period)
        self._topology = Topology(result)
        has_nodes = summary["failures"] == "nodes" if nodes is None else nodes
        self.failures = self._topology.failures("nodes" if has_nodes else "links")
        self._ways = forwarding(result, self._topology, self.period)
        self.routes, self._carried = self._ways.routes, self._ways.carried
        self.takes_detours = summary["failures"] == "none" and summary["routing"] != "igp"
        self.capacity = {
            row["link"]: row["capacity"] for row in records(result, "loads", self.period)
        }

    def __iter__(self) -> Iterator[Outage]:
        return (self._outage(*failure) for failure in self.failures.items())

    def within(self, seconds: float) -> list[Outage] | None:
        """All of them, or None if that would take longer."""
        began, found = time.monotonic(), []
        for outage in self:
            found.append(outage)
            if time.monotonic() - began > seconds * min(1, 0.2 + len(found) / len(self.failures)):
                return None
        return found

    def volume(self, demands: "list[str] | dict[str, list[str]]") -> float:
        return math.fsum(self.routes[name].volume for name in demands)

    def lost_in_transit(self, outage: Outage) -> list[str]:
        """The lost demands that do not start or end at the node that has failed."""
        return [name for name in outage.lost if not self.routes[name].ends_at(outage.failure)]

    def loads(self, outage: Outage) -> dict[str, tuple[float, float]]:
        """The nominal load and the worst case of each link that is up and carries anything."""
        found: dict[str, tuple[float, float]] = {}
        for (link, _), loads in (self._usual_loads | self._loads(outage.changed)).items():
            if link not in outage.down:
                before = found.get(link, loads)
                found[link] = max(before[0], loads[0]), max(before[1], loads[1])
        return found

    def table(self, outages: "list[Outage] | None" = None) -> pa.Table:
        """One row for each failure, the worst first. `utilisation` is that of the worst case."""
        found = []
        for outage in self if outages is None else outages:
            full = (
                (load / (self.capacity[link] or math.inf), link)
                for link, (_, load) in self.loads(outage).items()
            )
            utilisation, link = max(full, default=(0.0, None))
            amounts = (
                self.volume(outage.moved),
                self.volume(outage.lost),
                len(outage.moved),
                len(outage.lost),
            )
            found.append(
                dict(zip(_SCHEMA.names, (outage.failure, *amounts, link, utilisation), strict=True))
            )
        order = [(column, "descending") for column in ("lost", "moved", "utilisation")]
        return pa.Table.from_pylist(found, _SCHEMA).sort_by(order)

    def _outage(self, failure: str, down: frozenset[str]) -> Outage:
        hit = sorted(self._ways.hit(down), key=lambda name: (-self.routes[name].volume, name))
        if self.takes_detours:
            taken, changed = self._detours(hit, down)
        else:
            taken = {name: self._ways.links(self.routes[name], down) for name in hit}
            changed = self._ways.changed(down)
        lost = [name for name in hit if not taken[name] and self.routes[name].volume]
        return Outage(failure, down, {n: path for n, path in taken.items() if path}, lost, changed)

    def _detours(
        self, hit: list[str], down: frozenset[str]
    ) -> tuple[dict[str, list[str]], Carried]:
        taken, changed, more = {}, Carried(), defaultdict[Lane, float](float)

        def move(name: str, path: list[str], sign: int) -> None:
            route = self.routes[name]
            for lane in self._topology.lanes(route.source, path):
                if lane not in changed:
                    changed[lane] = dict(self._carried[lane])
                more[lane] += sign * route.volume
                if changed[lane].pop(name, None) is None:
                    changed[lane][name] = route.volume

        for name in hit:
            move(name, self.routes[name].paths[0], -1)
        for name in hit:
            taken[name] = self._detour(name, down, more)
            move(name, taken[name], 1)
        return taken, changed

    def _detour(self, name: str, down: frozenset[str], more: dict[Lane, float]) -> list[str]:
        source, target, volume, _ = self.routes[name]
        room, price = self._room, self._unit_price

        def cost(lane: Lane) -> float:
            fits = lane[0] not in down and more.get(lane, 0.0) + volume <= room[lane]
            return price[lane[0]] if fits else math.inf

        return list(self._topology.search(source, cost, target).get(target, (0, ()))[1])

    @cached_property
    def _room(self) -> dict[Lane, float]:
        share = self._result.settings.get("max_failure_utilisation")
        return {
            (name, back): self.capacity[name] * (share or link["max_utilisation"]) * _FITS
            - sum(self._carried[name, back].values())
            for name, link in self._topology.links.items()
            for back in (False, True)
        }

    @cached_property
    def _unit_price(self) -> dict[str, float]:
        least: dict[str, float] = {}
        for link, capacity, price, _, _, fee, *_ in rows(self._result, "modules"):
            least[link] = min(least.get(link, math.inf), (price + fee) / capacity)
        return {
            name: least.get(name, 0) + row["routing_cost"] + 1e-12
            for name, row in self._topology.links.items()
        }

    @cached_property
    def _bands(self) -> StoredBands:
        return StoredBands(self._result)

    @cached_property
    def _usual_loads(self) -> dict[Lane, tuple[float, float]]:
        return self._loads(self._carried)

    def _loads(self, carried: Carried) -> dict[Lane, tuple[float, float]]:
        worst_case = self._bands.worst_case
        return {
            lane: (sum(volumes.values()), worst_case(lane[0], self.period, volumes))
            for lane, volumes in carried.items()
        }


def unprotectable(result: StoredRun) -> dict[str, list[str]]:
    """The protected demands that some failures lose whatever is bought, each with those failures.

    The failure of a demand's own end, which loses any, is left out.
    """
    topology, found = Topology(result), defaultdict[str, dict[str, None]](dict)
    exempt = {name for name, *_, protected in rows(result, "limits") if not protected}
    failures, out_of_use = topology.failures(result.summary["failures"]), topology.offers.out_of_use
    has_dates = any(out_of_use.values())
    for period in out_of_use if has_dates and failures else [1]:
        ways = forwarding(result, topology, period)
        for failure, down in failures.items():
            for name, route in ((name, ways.routes[name]) for name in ways.hit(down)):
                counts = name not in exempt and (route.volume or not has_dates)
                if counts and not (route.ends_at(failure) or ways.links(route, down)):
                    found[name][failure] = None
    return {name: list(causes) for name, causes in found.items()}
