"""The report of a sweep, with a part for each problem that its runs have solved."""

import logging
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from robnd.errors import InputError
from robnd.problem.scenario import Scenario
from robnd.results import folder as run_folder
from robnd.results.compare import comparison
from robnd.results.keys import labels
from robnd.results.plots import sweeps
from robnd.results.report.page import Page
from robnd.results.result import Result
from robnd.results.table_files import shown

_log = logging.getLogger("robnd")
_MOST_SERIES = 8
_PROBLEM = {"instance", *Scenario.model_fields} - {"uncertainty"}


def write_sweep_report(runs: list[Path], folder: Path, figures: str | None = None) -> Path:
    page, results = Page(folder, figures), {}
    for run in runs:
        try:
            results[run] = Result(*run_folder.read(run, ["trace"]))
        except InputError as error:
            _log.warning(f"Leaving out {run}. {error}")
    table, everything = comparison(results), list(results.values())
    parts = _by_problem(everything)
    finished = [result for its in parts.values() for result in its]
    rows = [
        (run.relative_to(folder).as_posix(), name, result.summary, (run / "report.html").exists())
        for (run, result), name in zip(results.items(), sweeps.names_of(everything), strict=True)
    ]
    return page.write(
        "sweep.html",
        name=folder.resolve().name,
        header=table.column_names,
        groups=[[shown(*cell) for cell in row.items()] for row in table.to_pylist()],
        parts={title: _figures(page, title, its) for title, its in parts.items()},
        overall=_figures(page, "all", finished, only_scenario=True) if finished else {},
        runs=[(job, quote(job), *rest) for job, *rest in rows],
    )


def _by_problem(results: list[Result]) -> dict[str, list[Result]]:
    """The completed runs under a title each. An unfinished one would pass for a bad seed."""
    problems = [{key: result.settings.get(key) for key in _PROBLEM} for result in results]
    parts = defaultdict(list)
    for result, differs in zip(results, labels(problems), strict=True):
        if result.summary["status"] == "completed":
            keys = sorted(differs.keys() - {"instance", "instance.path"})
            title = ", ".join([result.summary["instance"], *(f"{k}={differs[k]}" for k in keys)])
            parts[title].append(result)
    return parts


def _figures(
    page: Page, title: str, results: list[Result], only_scenario: bool = False
) -> dict[str, Any]:
    """By caption."""
    swept = [key for key in labels([result.settings for result in results])[0] if key != "seed"]
    if only_scenario:
        swept = [key for key in swept if key in Scenario.model_fields and key != "uncertainty"]
    legible = (key for key in swept if len(set(sweeps.names_of(results, key))) <= _MOST_SERIES)
    plots = {f"Cost by {key}": partial(sweeps.cost_by_setting, results, key=key) for key in legible}
    if any(key.startswith("uncertainty") for key in swept):
        plots["The price of robustness"] = partial(sweeps.price_of_robustness, results)
    if not only_scenario:
        plots["Convergence"] = partial(sweeps.convergences, results)
    size = 5, 3.5 + 0.14 * min(16, len(set(sweeps.names_of(results))))  # with room for the legend
    return {name: page.figure(f"{title} {name}", plot, size) for name, plot in plots.items()}
