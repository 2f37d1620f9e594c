"""Writes a study's tables and figures for a paper."""

from functools import partial

from robnd.analysis.statistics.study import Study
from robnd.export.table_files import write_csv_folder, write_table
from robnd.report.pages.page import Page
from robnd.report.pages.study_section import figure_size, study_figures
from robnd.report.plots.studies import median_costs
from robnd.report.words.study_tables import run_table, study_tables
from robnd.store.locations import Location


def write_study(study: Study, folder: Location) -> None:
    write_csv_folder({"runs": run_table(study)}, folder)
    for name, (_, table, best) in study_tables(study).items():
        write_table(table, folder / f"{name}.tex", bold=best)
    page = Page(folder, "pdf")
    study_figures(study, page)
    for instance in study.instances:
        runs = [run for run in study.runs if run.instance == instance]
        page.figure(f"convergence {instance}", partial(median_costs, runs), figure_size(study))
