"""Sends traffic through one period of a stored plan."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from robnd.analysis.replay.sampling import Sampler
from robnd.errors import InputError
from robnd.problem.network import Demand, Network
from robnd.problem.routing.candidates import PathFinder
from robnd.problem.uncertainty.fitting import Matrices
from robnd.store.stored_instance import stored_network
from robnd.store.stored_run import StoredRun
from robnd.store.views import checked_period, records
from robnd.verify.forwarding import Shares, forwarding
from robnd.verify.topology import Route, Topology

_FITS, _WORST = 1 + 1e-9, 5


class _Flow(NamedTuple):
    column: int  # of the traffic
    lanes: Shares
    share: float = 1.0


class Replay(NamedTuple):
    table: pa.Table  # one row for each matrix
    summary: dict[str, Any]


class Replayer:
    def __init__(self, result: StoredRun, period: int) -> None:
        checked_period(result, period)
        self._result, self._period, self._network = result, period, stored_network(result)
        self._capacity = np.array([row["capacity"] for row in records(result, "loads", period)])
        self._topology = Topology(result)
        self._out_of_use = self._topology.offers.out_of_use[period]
        self._ways = forwarding(result, self._topology, period)

    def sampled(self, count: int, seed: int, independent: bool) -> Replay:
        sampler = Sampler(self._result, self._period, seed)
        draw = sampler.independent if independent else sampler.inside
        flows = [
            _Flow(column, self._ways.shares(self._ways.routes[name]))
            for column, name in enumerate(sampler.demands)
        ]
        times = [f"scenario {n + 1}" for n in range(count)]
        return self._replay(times, np.array([draw() for _ in times]), flows)

    def in_failures(self, matrices: Matrices) -> Replay:
        """Each matrix in its worst state. What is cut off, or is not protected, is left out."""
        if (kind := self._result.summary["failures"]) == "none":
            raise InputError(
                "--failures needs a plan that is made for failures: plan with failures=links."
            )
        states = {"none": frozenset[str](), **self._topology.failures(kind)}
        found = [self.measured(matrices, down) for down in states.values()]
        overflow, utilisation = (
            np.array([replay.table[column] for replay in found])
            for column in ("overflow", "utilisation")
        )
        worst = np.lexsort((utilisation, overflow), axis=0)[-1]
        rows = worst * len(worst) + np.arange(len(worst))
        table = pa.concat_tables(replay.table for replay in found).take(rows)
        table = table.append_column("failure", pa.array(list(states)).take(worst))
        failures = [
            {"failure": name, "overflows": int((over > 0).sum()), "utilisation": full.max()}
            for name, over, full in zip(states, overflow, utilisation, strict=True)
        ]
        failures.sort(key=lambda row: (-row["overflows"], -row["utilisation"]))
        links = sorted(
            (link for replay in found for link in replay.summary["worst_links"]),
            key=lambda link: link["utilisation"],
        )
        links = sorted(
            {row["link"]: row for row in links}.values(), key=lambda e: -e["utilisation"]
        )
        more = {"worst_links": links[:_WORST], "failures": failures}
        return Replay(table, found[0].summary | _figures(table) | more)

    def measured(self, matrices: Matrices, down: frozenset[str] = frozenset()) -> Replay:
        """Demands with the same ends share a pair's traffic by their volumes."""
        planned = defaultdict(list)
        for route in self._ways.routes.values():
            planned[route.source, route.target].append(route)
        flows, unplanned, detours = [], 0, _Detours(self._network, self._capacity, down)
        for column, pair in enumerate(matrices.pairs):
            routes = planned.get(pair)
            if not routes and self._network.link_model != "directed":
                back = planned.get(pair[::-1], [])
                routes = [Route(*pair, r.volume, [path[::-1] for path in r.paths]) for r in back]
            if routes:
                total = sum(route.volume or 1e-30 for route in routes)
                for route in routes:
                    share = (route.volume or 1e-30) / total
                    flows.append(_Flow(column, self._ways.shares(route, down), share))
                continue
            route, unplanned = Route(*pair, 0, [detours.path(*pair)]), unplanned + 1
            lanes = self._ways.shares(route, down)
            if lanes or (down and not self._topology.joins(route, down | self._out_of_use)):
                flows.append(_Flow(column, lanes))
        table, summary = self._replay(matrices.times, matrices.volume, flows)
        notes = {"empty_matrices": matrices.gaps, "unplanned_pairs": unplanned}
        return Replay(table, summary | notes)

    def _replay(self, times: list[str], volume: np.ndarray, flows: list[_Flow]) -> Replay:
        links, capacity = self._network.links, self._capacity
        loads = (volume @ self._shares(flows, volume.shape[1])).reshape(len(times), 2, len(links))
        excess = np.where(loads > capacity * _FITS, loads - capacity, 0).sum(axis=1)
        stranded = np.delete(volume, [flow.column for flow in flows], axis=1).sum(axis=1)
        overflow = excess.sum(axis=1) + stranded
        utilisation = loads.max(axis=1) / np.where(capacity > 0, capacity, np.inf)
        table = pa.table(
            {
                "time": times,
                "fits": overflow == 0,
                "traffic": volume.sum(axis=1),
                "overflow": overflow,
                "worst_link": [links[link].name for link in utilisation.argmax(axis=1)],
                "utilisation": utilisation.max(axis=1),
            }
        )
        peak, overflows = utilisation.max(axis=0), (excess > 0).sum(axis=0)
        worst_links = [
            {"link": links[e].name, "utilisation": peak[e], "overflows": int(overflows[e])}
            for e in np.argsort(-peak)[:_WORST]
        ]
        summary = {"period": self._period, **_figures(table), "worst_links": worst_links}
        return Replay(table, summary)

    def _shares(self, flows: list[_Flow], columns: int) -> sparse.csr_array:
        """[columns, 2 × links] the second half is for the way back over bidirected links."""
        links = self._network.links
        number = {link.name: n for n, link in enumerate(links)}
        shares: dict[tuple[int, int], float] = defaultdict(float)
        for column, lanes, share in flows:
            for (link, leads_back), part in lanes.items():
                shares[column, number[link] + len(links) * leads_back] += share * part
        where = np.array(list(shares), int).reshape(-1, 2).T
        return sparse.csr_array((list(shares.values()), tuple(where)), (columns, 2 * len(links)))


def _figures(table: pa.Table) -> dict[str, Any]:
    overflow, traffic = (table[column].to_numpy() for column in ("overflow", "traffic"))
    worst = table.sort_by([("overflow", "descending"), ("utilisation", "descending")])
    return {
        "matrices": len(table),
        "fitting": int((overflow == 0).sum()),
        "share_fit": (overflow == 0).mean(),
        "overflow": overflow.sum(),
        "overflow_share": overflow.sum() / (traffic.sum() or 1),
        "worst_times": worst.drop_columns(["fits", "traffic"])[:_WORST].to_pylist(),
    }


class _Detours:
    """A pair that the plan has not foreseen takes the cheapest path that has capacity."""

    def __init__(self, network: Network, capacity: np.ndarray, down: frozenset[str]) -> None:
        self._links = tuple(e for e in compress(network.links, capacity) if e.name not in down)
        self._finder = PathFinder(replace(network, links=self._links), 1) if self._links else None

    def path(self, source: str, target: str) -> list[str]:
        if self._finder:
            with suppress(InputError):  # there is no such path
                (lanes,) = self._finder.candidates(Demand("", source, target, 1))
                return [self._links[lane % len(self._links)].name for lane in lanes]
        return []
