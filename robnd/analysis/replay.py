"""Sends traffic through one period of a stored plan."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from robnd.analysis.sampling import Sampler
from robnd.analysis.stored_routes import Topology
from robnd.errors import InputError
from robnd.problem.network import Demand, Network
from robnd.problem.routing.candidates import PathFinder
from robnd.problem.uncertainty.fitting import Matrices
from robnd.store.stored_instance import stored_network
from robnd.store.stored_run import StoredRun
from robnd.store.views import checked_period, records

_FITS, _WORST = 1 + 1e-9, 5


class _Flow(NamedTuple):
    column: int  # of the traffic
    source: str
    paths: list[list[str]]  # with its backups, if those are dedicated
    share: float = 1.0


class Replay(NamedTuple):
    table: pa.Table  # one row for each matrix
    summary: dict[str, Any]


class Replayer:
    def __init__(self, result: StoredRun, period: int) -> None:
        checked_period(result, period)
        self._result, self._period, self._network = result, period, stored_network(result)
        self._capacity = np.array([row["capacity"] for row in records(result, "loads", period)])
        ranks, routes = (
            None if result.summary["backup"] == "dedicated" else 1,
            Topology(result).routes(period),
        )
        self._path = {name: route.paths[:ranks] for name, route in routes.items()}
        demands = records(result, "demands", period)
        self._demands = {row["demand"]: row for row in demands if row["demand"] in self._path}

    def sampled(self, count: int, seed: int, independent: bool) -> Replay:
        sampler = Sampler(self._result, self._period, seed)
        draw = sampler.independent if independent else sampler.inside
        flows = [
            _Flow(column, self._demands[name]["source"], self._path[name])
            for column, name in enumerate(sampler.demands)
        ]
        times = [f"scenario {n + 1}" for n in range(count)]
        return self._replay(times, np.array([draw() for _ in times]), flows)

    def measured(self, matrices: Matrices) -> Replay:
        """Demands with the same ends share a pair's traffic by their volumes."""
        planned = defaultdict(list)
        for name, row in self._demands.items():
            planned[row["source"], row["target"]].append((self._path[name], row["volume"] or 1e-30))
        flows, unplanned, finder = [], 0, _Detours(self._network, self._capacity)
        for column, (source, target) in enumerate(matrices.pairs):
            ways = planned.get((source, target))
            if not ways and self._network.link_model != "directed":
                back = planned.get((target, source), [])
                ways = [([path[::-1] for path in paths], volume) for paths, volume in back]
            if not ways:
                ways, unplanned = finder.ways(source, target), unplanned + 1
            total = sum(volume for _, volume in ways)
            flows += [_Flow(column, source, paths, volume / total) for paths, volume in ways]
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
        worst_times = table.sort_by([("overflow", "descending"), ("utilisation", "descending")])
        worst_times = worst_times.select(["time", "worst_link", "utilisation", "overflow"])
        summary = {
            "period": self._period,
            "matrices": len(times),
            "fitting": int((overflow == 0).sum()),
            "share_fit": (overflow == 0).mean(),
            "overflow": overflow.sum(),
            "overflow_share": overflow.sum() / (volume.sum() or 1),
            "worst_links": worst_links,
            "worst_times": worst_times[:_WORST].to_pylist(),
        }
        return Replay(table, summary)

    def _shares(self, flows: list[_Flow], columns: int) -> sparse.csr_array:
        """[columns, 2 × links] the second half is for the way back over bidirected links."""
        links, topology = self._network.links, Topology(self._result)
        number = {link.name: n for n, link in enumerate(links)}
        shares: dict[tuple[int, int], float] = defaultdict(float)
        for column, source, paths, share in flows:
            for link, leads_back in topology.lanes(source, *paths):
                shares[column, number[link] + len(links) * leads_back] += share
        where = np.array(list(shares), int).reshape(-1, 2).T
        return sparse.csr_array((list(shares.values()), tuple(where)), (columns, 2 * len(links)))


class _Detours:
    """A pair that the plan has not foreseen takes the cheapest path that has capacity."""

    def __init__(self, network: Network, capacity: np.ndarray) -> None:
        self._links = tuple(compress(network.links, capacity))
        self._finder = PathFinder(replace(network, links=self._links), 1) if self._links else None

    def ways(self, source: str, target: str) -> list[tuple[list[list[str]], float]]:
        if self._finder:
            with suppress(InputError):  # there is no such path
                (lanes,) = self._finder.candidates(Demand("", source, target, 1))
                return [([[self._links[lane % len(self._links)].name for lane in lanes]], 1.0)]
        return []
