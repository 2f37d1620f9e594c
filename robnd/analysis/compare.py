"""Gathers runs, and sums up those that differ in their seed alone."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import pyarrow as pa

from robnd.errors import InputError
from robnd.problem.scenario import Uncertainty
from robnd.store import folder
from robnd.store.keys import labels, told_apart

_log = logging.getLogger("robnd")


def run_folders(places: Iterable[Path]) -> list[Path]:
    """The runs in and under these folders, each once."""
    found: dict[Path, Path] = {}
    for place in places:
        if not place.is_dir():
            raise InputError(f"{place} is not a folder: name a run folder, or one that holds runs.")
        runs = [Path(name) for name, _, _ in os.walk(place) if folder.holds_run(Path(name))]
        if not runs:
            raise InputError(f"{place} holds no run: name a run folder, or one that holds runs.")
        found |= {run.resolve(): run for run in sorted(runs, key=_natural)}
    return list(found.values())


def comparison(runs: Iterable[Path]) -> pa.Table:
    """One row for each group: the settings that differ, then its figures."""
    summaries, settings = [], []
    for run in runs:
        try:
            table, resolved = folder.read_head(run)
        except InputError as error:
            _log.warning(f"Leaving out {run}. {error}")
            continue
        summary = table.to_pylist()[0]
        resumed = summary["earlier_seconds"] > 0  # such a run has had more time
        summaries.append(summary)
        settings.append(resolved | {"seed": None, "resume": resumed, "status": summary["status"]})
    if not summaries:
        raise InputError("None of these runs can be read.")
    found = told_apart(
        labels(comparable(settings, summaries)), [summary["network_hash"] for summary in summaries]
    )
    groups = defaultdict(list)
    for summary, label in zip(summaries, found, strict=True):
        groups[tuple(({"instance": summary["instance"]} | label).items())].append(summary)
    rows = [dict(label) | _figures(group) for label, group in groups.items()]
    table = pa.Table.from_pylist(rows)
    spread = table.schema.get_field_index("spread")
    return table.set_column(spread, "spread", table["spread"].cast(pa.float64()))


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


def _natural(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]
