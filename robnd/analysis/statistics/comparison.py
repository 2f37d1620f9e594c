"""Gathers runs, and sums up those that differ in their seed alone."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import pyarrow as pa

from robnd.analysis.statistics.lowest import Cell, lowest_cells
from robnd.analysis.statistics.time_limit import within_time_limit
from robnd.errors import InputError
from robnd.problem.scenario import Scenario, Uncertainty
from robnd.store import folder
from robnd.store.keys import beyond_labels, differences, told_apart
from robnd.store.locations import Location
from robnd.store.stored_run import StoredRun

_log = logging.getLogger("robnd")


def run_folders(places: Iterable[Location]) -> list[Location]:
    """The runs in and under these folders, each once."""
    found: dict[Location, Location] = {}
    for place in places:
        if not (runs := folder.runs_under(place)):
            fault = (
                "is not a folder"
                if isinstance(place, Path) and not place.is_dir()
                else "holds no run"
            )
            raise InputError(f"{place} {fault}: name a run folder, or one that holds runs.")
        found |= {run.resolve(): run for run in runs}
    return list(found.values())


def traces_of(runs: Iterable[Location]) -> dict[Location, StoredRun]:
    """Those that can be read, each with its summary and its trace.

    One of the paper's algorithm also has the tables that give its sizes.
    """
    results = {}
    for run in runs:
        try:
            results[run] = StoredRun(*folder.read(run, ["trace"]))
            if results[run].summary["algorithm"] == "paper":
                results[run] = StoredRun(*folder.read(run, ["trace", "nodes", "links", "demands"]))
        except InputError as error:
            _log.warning(f"Leaving out {run}. {error}")
    if not results:
        raise InputError("None of these runs can be read.")
    return results


def comparison(runs: Sequence[StoredRun]) -> pa.Table:
    """One row for each group: the settings that differ, then its figures at the time limit."""
    summaries = [within_time_limit(run).summary for run in runs]
    settings = [
        values | {"seed": None, "status": summary["status"]}
        for values, summary in zip(settings_to_compare(runs), summaries, strict=True)
    ]
    told = {key for own in beyond_labels(settings) for key in own}
    found = []
    for own, summary in zip(differences(settings), summaries, strict=True):
        own.pop("label", None)
        values = {"label": summary["label"] or "", **own}
        found.append({key: value for key, value in values.items() if key in told})
    found = told_apart(found, summaries)
    groups = defaultdict(list)
    for summary, own in zip(summaries, found, strict=True):
        groups[tuple(({"instance": summary["instance"]} | own).items())].append(summary)
    rows = [dict(own) | _figures(group) for own, group in groups.items()]
    table = pa.Table.from_pylist(rows)
    spread = table.schema.get_field_index("spread")
    return table.set_column(spread, "spread", table["spread"].cast(pa.float64()))


def cheapest_cells(table: pa.Table) -> set[Cell]:
    """Of a `comparison`: the lowest `best` and `mean` among the rows of each instance."""
    of_instance = {"instance", "network_hash", *Scenario.model_fields}
    keys = [key for key in table.column_names if key.partition(".")[0] in of_instance]
    return {*lowest_cells(table, ["best"], keys), *lowest_cells(table, ["mean"], keys)}


def settings_to_compare(runs: Sequence[StoredRun]) -> list[dict[str, Any]]:
    """A run that resumes another has had more time. A cluster's address is of no account."""
    settings = [
        dict(
            run.settings,
            resume=run.summary["earlier_seconds"] > 0,
            runtime=run.settings["runtime"] | {"address": None},
        )
        for run in runs
    ]
    return comparable(settings, [run.summary for run in runs])


def comparable(
    settings: Sequence[Mapping[str, Any]], summaries: Sequence[Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Spelled alike, whether they are from Python or from the command line.

    Python leaves a preset's bands out, and does not know an instance's path.
    """
    networks = [(summary["instance"], summary["network_hash"]) for summary in summaries]
    sources = [resolved.get("instance", {}) for resolved in settings]
    paths = {
        n: source["path"] for n, source in zip(networks, sources, strict=True) if source.get("path")
    }
    found = []
    for resolved, network, source in zip(settings, networks, sources, strict=True):
        uncertainty = Uncertainty(**resolved["uncertainty"])
        spelled = uncertainty.model_copy(update={"bands": uncertainty.listed_bands()})
        source = source | {"name": network[0], "path": source.get("path") or paths.get(network)}
        source.pop("mapping", None)  # the network's hash tells if it has made a difference
        found.append(
            {**resolved, "instance": source, "uncertainty": spelled.model_dump(mode="json")}
        )
    return found


def _figures(summaries: list[dict[str, Any]]) -> dict[str, Any]:
    costs = [summary["cost"] for summary in summaries]
    return {
        "runs": len(costs),
        "best": min(costs),
        "mean": fmean(costs),
        "spread": stdev(costs) if len(costs) > 1 else None,
        "lower_bound": max(summary["lower_bound"] for summary in summaries),
        "mean_gap": fmean(summary["gap"] for summary in summaries),
    }
