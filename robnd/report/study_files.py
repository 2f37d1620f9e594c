"""Writes a study's tables and figures for a paper."""

from collections.abc import Callable
from functools import partial

from markupsafe import Markup
from matplotlib.axes import Axes

from robnd.analysis.statistics.study import Study
from robnd.analysis.statistics.tables import run_table, study_tables
from robnd.analysis.table_files import write_csv_folder, write_table
from robnd.report.page import Page
from robnd.report.plots.studies import performance_profile, times_to_target
from robnd.store.locations import Location


def write_study(study: Study, folder: Location) -> None:
    write_csv_folder({"runs": run_table(study)}, folder)
    for name, (_, table) in study_tables(study).items():
        write_table(table, folder / f"{name}.tex")
    study_figures(study, Page(folder, "pdf"))


def study_figures(study: Study, page: Page) -> dict[str, Markup]:
    """By caption."""
    plots: dict[str, Callable[[Axes], object]] = {
        "Performance profile": partial(performance_profile, study),
        "Time to target": partial(times_to_target, study),
    }
    size = 5, 3.3 + 0.18 * min(16, len(study.variants))  # with room for the legend
    return {name: page.figure(name.lower(), plot, size) for name, plot in plots.items()}
