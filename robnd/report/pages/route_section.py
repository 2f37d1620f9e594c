"""What a report says of the routes: their reroutes, and the longest detours."""

from collections import defaultdict
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from scipy import sparse

from robnd.problem.instance import Instance
from robnd.store import views
from robnd.store.stored_run import StoredRun
from robnd.verify.topology import Topology

_DETOURS, _REROUTES = 10, 500  # rows shown; the latter for each period


class Detour(NamedTuple):
    stretch: float
    demand: str
    period: int
    delay: float
    least: float
    path: list[str]


def links_in_rows(instance: Instance, rows: sparse.csr_array) -> list[list[int]]:
    """For each of the `rows` [any, lanes] of shares, the links that it takes, in no order."""
    links = (rows.indices % len(instance.catalogues)).tolist()
    return [links[first:end] for first, end in pairwise(rows.indptr)]


def routes(result: StoredRun) -> dict[str, Any]:
    topology, links = Topology(result), result.tables["links"]
    least_delays = cache(topology.least_delays)
    longest: dict[str, Detour] = {}

    def sites(demand: str, path: list[str]) -> str:
        return " → ".join(topology.sites(demand, path))

    ends = {
        row["demand"]: (row["source"], row["target"]) for row in views.records(result, "demands", 1)
    }
    least = {name: least_delays(a).get(b, 0.0) for name, (a, b) in ends.items()}
    delays = {link: topology.delay(link) for link in topology.links}
    for period, name, path in views.rows(result, "routing"):
        delay = sum(map(delays.__getitem__, path))
        if (
            least[name]
            and delay > least[name] * 1.0001
            and (name not in longest or delay >= longest[name].delay)
        ):
            longest[name] = Detour(delay / least[name], name, period, delay, least[name], path)
    moves = defaultdict(list)
    for move in views.reroutes(result):
        moves[move.period].append(move)
    has = (column for column in ("delay", "length") if links[column].null_count < len(links))
    return {
        "measure": next(has, "number of links"),
        "delays": list(delays.values()),
        "least": least,
        "detours": [
            (detour, sites(detour.demand, detour.path))
            for detour in sorted(longest.values(), reverse=True)[:_DETOURS]
        ],
        "reroutes": {
            period: (
                len(moved),
                [
                    (m.demand, sites(m.demand, m.before), sites(m.demand, m.after))
                    for m in moved[:_REROUTES]
                ],
            )
            for period, moved in moves.items()
        },
    }
