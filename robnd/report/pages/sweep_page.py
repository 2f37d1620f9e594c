"""The report of a sweep, with a part for each problem that its runs have solved."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple
from urllib.parse import quote

from markupsafe import Markup
from matplotlib.axes import Axes

from robnd.amounts import money
from robnd.analysis.statistics.comparison import comparison, traces_of
from robnd.analysis.statistics.study import Study
from robnd.analysis.statistics.time_limit import within_time_limit
from robnd.problem.scenario import Scenario
from robnd.report.pages.page import Page
from robnd.report.pages.study_section import study_figures
from robnd.report.plots import sweeps
from robnd.report.text_tables import is_text, shown
from robnd.report.words.comparisons import late_plans_in_words
from robnd.report.words.study_tables import study_tables
from robnd.store.keys import differences, told_apart
from robnd.store.locations import Location, relative
from robnd.store.stored_run import StoredRun

_MOST_SERIES = 8
_MOST_VARIANTS = 16
_PROBLEM = {"instance", *Scenario.model_fields} - {"uncertainty"}
_Plot = Callable[[Axes], object]


class _Part(NamedTuple):
    title: str
    answer: str
    figures: dict[str, Markup]  # by caption


def write_sweep_report(
    runs: list[Location], folder: Location, figures: str | None = None
) -> Location:
    page = Page(folder, figures)
    results = traces_of(runs)
    everything = list(map(within_time_limit, results.values()))
    table = comparison(everything)
    if table["spread"].null_count == len(table):
        table = table.drop_columns("spread")
    rows = [
        (relative(run, folder).as_posix(), name, result.summary, (run / "report.html").exists())
        for (run, result), name in zip(results.items(), sweeps.names_of(everything), strict=True)
    ]
    return page.write(
        "sweep.html",
        name=folder.resolve().name,
        late=late_plans_in_words(everything),
        header=table.column_names,
        texts=table.column_names.index("runs"),
        groups=[[shown(*cell) for cell in row.items()] for row in table.to_pylist()],
        study=_study(page, everything),
        parts=list(_parts(page, everything)),
        runs=[(job, quote(job), *rest) for job, *rest in rows],
    )


def _study(page: Page, results: Sequence[StoredRun]) -> dict | None:
    """None unless there are variants to compare."""
    completed = [result for result in results if result.summary["status"] == "completed"]
    if not completed or not 1 < len((study := Study(completed)).variants) <= _MOST_VARIANTS:
        return None
    tables = [
        (caption, table.column_names, list(map(is_text, table.columns)), table.to_pylist(), best)
        for caption, table, best in study_tables(study).values()
    ]
    return {"tables": tables, "figures": study_figures(study, page)}


def _parts(page: Page, results: Sequence[StoredRun]) -> Iterator[_Part]:
    """For each network: its scenarios against each other, and then each scenario's runs."""
    networks = defaultdict(list)
    for result in results:
        if result.summary["status"] == "completed":  # another would pass for a bad seed
            networks[result.summary["instance"]].append(result)
    for network, runs in networks.items():
        problems = _by_problem(runs)
        if len(problems) > 1 and (plots := _cost_plots(runs, _PROBLEM)):
            yield _Part(network, "", _drawn(page, network, plots, runs))
        for differs, alike in problems.items():
            title = ", ".join([network, *differs])
            keys = sweeps.swept_keys(alike)
            plots = _cost_plots(alike, keys)
            if any(key.startswith("uncertainty") for key in keys):
                plots["The price of robustness"] = partial(sweeps.price_of_robustness, alike)
            plots["Convergence"] = partial(sweeps.convergences, alike)
            yield _Part(title, _answer(alike), _drawn(page, title, plots, alike))


def _by_problem(results: Sequence[StoredRun]) -> dict[tuple[str, ...], list[StoredRun]]:
    problems = [{key: result.settings.get(key) for key in _PROBLEM} for result in results]
    found = defaultdict(list)
    names = differences(problems)
    names = told_apart(names, [result.summary for result in results], "network_hash")
    for result, differs in zip(results, names, strict=True):
        found[tuple(f"{key}={value}" for key, value in sorted(differs.items()))].append(result)
    return found


def _answer(results: Sequence[StoredRun]) -> str:
    costs = defaultdict(list)
    for result, name in zip(results, sweeps.names_of(results), strict=True):
        costs[name].append(result.cost)
    ranked = sorted((fmean(values), name) for name, values in costs.items())
    (least, cheapest) = ranked[0]
    (most, dearest) = ranked[-1]
    if most <= least * (1 + 1e-9):
        return f"The mean cost is {money(fmean(result.cost for result in results))}."
    more = f"{most / least - 1:.2%} more" if least else money(most)
    return (
        f"The mean cost is lowest with {cheapest}, at {money(least)}, and highest with "
        f"{dearest}, at {more}."
    )


def _cost_plots(results: Sequence[StoredRun], keys: Collection[str]) -> dict[str, _Plot]:
    """For each key whose values some runs compare with all else equal, in few enough series."""
    plots: dict[str, _Plot] = {}
    for key in sweeps.swept_keys(results):
        series, settings = (len(set(sweeps.names_of(results, *but))) for but in ([key], []))
        is_wanted = key in keys or key.partition(".")[0] in keys
        if is_wanted and series < settings and series <= _MOST_SERIES:
            plots[f"Cost by {key}"] = partial(sweeps.cost_by_setting, results, key=key)
    return plots


def _drawn(page: Page, title: str, plots: dict[str, _Plot], results: Sequence[StoredRun]) -> dict:
    size = 5, 3.5 + 0.14 * min(16, len(set(sweeps.names_of(results))))  # with room for the legend
    return {name: page.figure(f"{title} {name}", plot, size) for name, plot in plots.items()}
