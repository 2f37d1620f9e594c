"""What the second release has promised: its run folders open, and its names and commands work."""

import json
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure

import robnd
from robnd import cli
from tests.released.tools import assert_goes_on, assert_opens_whole, enter_copy, tool

pytestmark = pytest.mark.slow
COSTS = {"shared": 872.38, "dedicated": 703.35, "reroutes": 299.61, "fitted": 338.40}
SCENARIO = (
    "periods paths growth price_factor max_utilisation uncertainty routing max_stretch "
    "reroute_cost failures backup risk_groups max_failure_utilisation"
)
SEARCH = (
    "algorithm ants rins bounding solver time_limit iterations target_gap patience seed runtime"
)
each_run = pytest.mark.parametrize("run", COSTS)


@pytest.fixture(autouse=True)
def format_2(tmp_path, monkeypatch):
    enter_copy("format2", tmp_path, monkeypatch)


@each_run
def test_a_folder_opens_whole_and_can_be_saved_again(run):
    result = robnd.load_result(run)
    assert (result.summary["format_version"], round(result.cost, 2)) == (2, COSTS[run])
    assert_opens_whole(run)


@each_run
def test_every_tool_takes_a_released_folder(run, capsys):
    assert tool("verify", run) == tool("report", run) == 0
    assert tool("failures", run, "--period", "2028", "--nodes", "--out", "cuts.parquet") == 0
    assert pq.read_table("cuts.parquet").num_rows == 7 + 5 + 1
    measured = "traffic.csv", "--period", "1", "--scale", "0.5", "--json"
    assert tool("replay", run, *measured, *["--failures"] * (run in ("shared", "dedicated"))) == 0
    assert tool("replay", run, "--samples", "5", "--seed", "1", "--independent") == 0
    for kind, name in ("csv", "csv"), ("xlsx", "a.xlsx"), ("sndlib", "a.txt"), ("mps", "a.mps"):
        assert tool("export", run, "--format", kind, "--out", name, "--force") == 0
        assert Path(name).exists()
    assert tool("diff", "shared", run, "--out", "diff.html") == 0
    assert f"{COSTS[run]:.2f}" in capsys.readouterr().out


def test_released_folders_are_compared_and_the_old_replay_is_in_the_report():
    assert tool("compare", ".", "--out", "t.parquet") == tool("report", ".") == 0
    assert pq.read_table("t.parquet").num_rows == len(COSTS)
    tool("report", "fitted", "--figures", "svg")
    assert "8 of 8 matrices fit" in Path("fitted/report.html").read_text(encoding="utf-8")
    assert tool("replay", "fitted", "traffic.csv", "--headroom", "1.5") == 0


def test_submit_takes_its_arguments():
    words = "submit --address URL --detach --fetch JOB --out DIR --python python3 -- ants=2"
    assert cli._parser().parse_args(words.split()).overrides == ["ants=2"]


@pytest.mark.parametrize(
    ("run", "has_input"),
    [("shared", True), ("dedicated", False), ("reroutes", False), ("fitted", True)],
)
def test_the_command_goes_on_from_a_released_folder(run, has_input, command):
    if not has_input:
        shutil.rmtree("valley")
    done = command("robnd", "run", f"resume={run}", "iterations=1", "hydra.run.dir=next")
    assert done.returncode == 0, done.stderr
    assert_goes_on(robnd.load_result(run), robnd.load_result("next"))


@each_run
def test_the_library_takes_every_stored_key_and_goes_on_from_a_released_folder(run):
    stored, before = json.loads(Path(run, "settings.json").read_text()), robnd.load_result(run)
    instance = robnd.load_instance(
        **stored["instance"], **{key: stored[key] for key in SCENARIO.split()}
    )
    settings = robnd.Settings(**{key: stored[key] for key in SEARCH.split()} | {"iterations": 1})
    after = robnd.solve(instance, settings, resume=before)
    assert isinstance(instance, robnd.Instance)
    assert isinstance(after, robnd.Result)
    assert_goes_on(before, after)
    assert after.failures(2028, nodes=True).num_rows == 7 + 5 + 1
    assert after.gap == pytest.approx(1 - after.lower_bound / after.cost)


def test_a_graph_takes_its_demands_in_three_forms():
    graph = nx.cycle_graph("ABC")
    nx.set_edge_attributes(graph, [(10, 3)], "modules")
    for demands in {("A", "B"): 4}, [("A", "B", 4)], np.array([[0, 4, 0], [0, 0, 0], [0, 0, 0]]):
        ring = robnd.from_networkx(graph, demands, periods=1, failures="links", backup="dedicated")
        assert robnd.solve(ring, robnd.Settings(algorithm="cheapest_path")).cost == 3 * 3


@pytest.mark.parametrize("plot", robnd.plots.__all__)
def test_every_plot_draws_the_released_runs(plot):
    results, ax = [robnd.load_result(run) for run in COSTS], Figure().subplots()
    takes_many = plot in ("cost_by_setting", "convergences", "price_of_robustness") or plot in (
        "performance_profile",
        "times_to_target",
    )
    more = {"key": "failures"} if plot == "cost_by_setting" else {}
    assert getattr(robnd.plots, plot)(results if takes_many else results[0], ax, **more).has_data()


def test_no_public_name_has_gone():
    names = "InputError Instance Result RobndError Settings __version__ from_networkx load_instance"
    assert {*names.split(), "load_result", "plots", "solve"} <= set(robnd.__all__)
    assert len(robnd.plots.__all__) >= 7
