"""Comparisons of made-up runs with a time limit of 10 s."""

import math

import pytest

import robnd.plots
from robnd.analysis.statistics.comparison import comparison
from robnd.analysis.statistics.study import Study
from robnd.report.words.study_tables import run_table
from robnd.report.write import write_report
from tests.analysis.traced import traced
from tests.released.tools import tool

OVERRUN = [(1, "ants", 100), (10.6, "algorithm", 50)]


@pytest.mark.parametrize(
    ("trace", "earlier_seconds", "cost"),
    [
        (OVERRUN, 0, 100),
        (OVERRUN, 5, 50),
        ([(1, "ants", 100), (17, "ants", 50)], 5, 100),
        ([(1, "ants", 100), (10.6, "mip", 90)], 0, 90),
        ([(1, "ants", 100), (11.2, "cuts", 100), (12, "fewer_reroutes", 80)], 0, 80),
        ([*OVERRUN, (12, "schedule", 45), (13, "fewer_reroutes", 40)], 0, 100),
        ([(1, "ants", 100), (12, "widening", 120), (13, "schedule", 110)], 0, 110),
    ],
)
def test_a_run_is_credited_with_what_it_had_found_in_time(
    tiny_result, trace, earlier_seconds, cost
):
    run = traced(tiny_result, trace, earlier_seconds=earlier_seconds)
    assert comparison([run])["best"].to_pylist() == [cost]
    assert [own.cost for own in Study([run]).runs] == [cost]


def test_a_late_plan_reaches_no_target(tiny_result):
    runs = [traced(tiny_result, OVERRUN), traced(tiny_result, [(10.2, "ants", 80)], seed=1)]
    table = run_table(Study(runs))
    assert table["time_to_target"].to_pylist() == [math.inf, 10]
    assert table["gap"].to_pylist() == [100 / 80 - 1, 0]


def test_a_run_without_a_plan_in_time_stands_apart(tiny_result):
    runs = [traced(tiny_result, OVERRUN), traced(tiny_result, OVERRUN[1:])]
    assert comparison(runs)["status"].to_pylist() == ["completed", "late"]
    assert Study(runs).left_out == 1


def test_the_plots_of_many_runs_end_at_the_limit(tiny_result):
    runs = [traced(tiny_result, OVERRUN)]
    assert robnd.plots.convergences(runs).lines[0].get_xydata()[-1].tolist() == [10, 100]
    assert list(robnd.plots.cost_by_setting(runs).lines[0].get_ydata()) == [100]


@pytest.mark.slow
def test_compare_and_the_report_say_that_a_plan_came_late(tiny_result, tmp_path, caplog):
    traced(tiny_result, OVERRUN).save(tmp_path / "0", report=False)
    assert tool("compare", str(tmp_path)) == 0
    page = write_report(tmp_path).read_text(encoding="utf-8")
    assert "The mean cost is 100.00." in page
    for text in caplog.text, page:
        assert "In 1 run, the best plan came after the time limit" in text
