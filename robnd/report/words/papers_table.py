"""The table of the paper: its ants alone, with mod-RINS, and a solver on the whole model."""

from statistics import fmean

from robnd.amounts import money
from robnd.analysis.statistics.study import Run, Study
from robnd.report.text_tables import Captioned, best_cells, text_table

_CAPTION = (
    "The paper's table, with means over the seeds: the ants' best cost, that after mod-RINS, and "
    "that of algorithm=mip. Each gap is the one that its run has proved"
)
_SIZES = ["nodes", "links", "demands", "periods"]
_COSTS = ["c*(ACO)", "c*(ACO+RINS)", "c*(IP)"]
_GAPS = ["gapAR%", "gapIP%"]


def papers_table(study: Study) -> dict[str, Captioned]:
    """Under the name of its file, if any run is of `algorithm=paper`."""
    variants = dict.fromkeys(run.variant for run in study.runs if _is_of(run, "paper"))
    lines = []
    for instance in study.instances:
        of_mip = [run for run in study.runs if run.instance == instance and _is_of(run, "mip")]
        for variant in variants:
            if runs := [run for run in study.cell(instance, variant) if _is_of(run, "paper")]:
                name = instance.replace(f" periods={runs[0].result.summary['periods']}", "")
                with_rins = [run for run in runs if run.result.summary["rins"]]
                figures = (
                    _mean_cost(runs, "ant_cost"),
                    *_cost_and_gap(with_rins),
                    *_cost_and_gap(of_mip),
                )
                lines.append([name, variant, *_sizes(runs[0]), *figures])
    header = ["instance", "variant", *_SIZES, *_COSTS[:2], _GAPS[0], _COSTS[2], _GAPS[1]]
    table = text_table(header, lines)
    if len(variants) == 1:
        table = table.drop_columns("variant")
    alike = "instance", "periods"
    best = [*best_cells(table, _COSTS, alike), *best_cells(table, _GAPS, alike)]
    return {"paper": Captioned(_CAPTION, table, best)} if lines else {}


def _is_of(run: Run, algorithm: str) -> bool:
    return run.result.summary["algorithm"] == algorithm


def _sizes(run: Run) -> list[int]:
    tables = run.result.tables
    periods = run.result.summary["periods"]
    return [len(tables["nodes"]), len(tables["links"]), len(tables["demands"]) // periods, periods]


def _mean_cost(runs: list[Run], column: str) -> str:
    """Empty unless all have one."""
    costs = [run.result.summary[column] for run in runs]
    return money(fmean(costs)) if costs and None not in costs else ""


def _cost_and_gap(runs: list[Run]) -> tuple[str, str]:
    gaps = [100 * run.result.summary["gap"] for run in runs]
    return _mean_cost(runs, "cost"), f"{fmean(gaps):.2f}" if gaps else ""
