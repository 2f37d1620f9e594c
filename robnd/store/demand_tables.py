"""Writes and reads the tables of the demands, their limits and their listed paths."""

from collections.abc import Iterable, Iterator
from typing import Any

from robnd.problem.instance import Instance
from robnd.problem.network import Demand
from robnd.store.stored_run import StoredRun
from robnd.store.views import by_period, grouped, rows


def demand_rows(instance: Instance) -> dict[str, Iterable[tuple]]:
    """By table."""
    demands = instance.network.demands
    return {
        "demands": _forecast_rows(instance),
        "limits": (
            (d.name, d.max_hops, d.max_delay, d.current_path or None, d.protected)
            for d in demands
            if d.max_hops or d.max_delay is not None or d.current_path or not d.protected
        ),
        "listed_paths": ((d.name, path) for d in demands for path in d.paths),
    }


def stored_demands(result: StoredRun, with_candidates: bool = False) -> dict[str, Demand]:
    """By name. Their candidate paths take long to read."""
    paths = rows(result, "paths") if with_candidates else []
    candidates = grouped((row.demand, row.links) for row in paths if row.candidate)
    return {demand.name: demand for demand in _demands(result, candidates)}


def _forecast_rows(instance: Instance) -> Iterator[tuple]:
    names = [demand.name for demand in instance.demands]
    for period, volumes in enumerate(instance.traffic.volume.tolist(), 1):
        volume_of = dict(zip(names, volumes, strict=True))
        for d in instance.network.demands:
            volume = volume_of.get(d.name, 0.0)
            yield period, d.name, d.source, d.target, volume, d.routing_unit, d.is_named


def _demands(result: StoredRun, candidates: dict[str, list]) -> Iterator[Demand]:
    listed = grouped((row.demand, row.links) for row in rows(result, "listed_paths"))
    limits = {row.demand: _limits(row) for row in rows(result, "limits")}
    forecasts = by_period(result, "demands", "volume").T.tolist()
    first_period = result.tables["demands"][: len(forecasts)].to_pylist()
    for row, (volume, *later_volumes) in zip(first_period, forecasts, strict=True):
        name = row["demand"]
        yield Demand(
            name,
            row["source"],
            row["target"],
            volume,
            paths=tuple(listed[name]),
            later_volumes=tuple(later_volumes),
            routing_unit=row["routing_unit"],
            candidates=tuple(candidates.get(name, ())),
            is_named=row["is_named"],
            **limits.get(name, {}),
        )


def _limits(row: Any) -> dict[str, Any]:
    return {
        "max_hops": row.max_hops,
        "max_delay": row.max_delay,
        "current_path": tuple(row.current_path or ()),
        "protected": row.protected,
    }
