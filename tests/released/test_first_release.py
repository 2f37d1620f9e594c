"""What the first release has promised: its run folders open, and its names and commands work."""

import json
import shutil
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure

import robnd
from robnd.verify.faults import faults
from tests.released.tools import assert_opens_whole, enter_copy, tool

pytestmark = pytest.mark.slow
COSTS = {"hybrid": 577.79, "paper": 618.13, "fitted": 557.98}
each_run = pytest.mark.parametrize("run", COSTS)


@pytest.fixture(autouse=True)
def format_1(tmp_path, monkeypatch):
    enter_copy("format1", tmp_path, monkeypatch)


@each_run
def test_a_folder_opens_whole_and_can_be_saved_again(run):
    assert robnd.load_result(run).cost == pytest.approx(COSTS[run], abs=0.005)
    assert_opens_whole(run)


@each_run
def test_every_tool_takes_a_released_folder(run, capsys):
    assert tool("verify", run) == tool("report", run) == tool("failures", run) == 0
    assert tool("replay", run, "traffic.csv", "--period", "2", "--scale", "0.5", "--json") == 0
    assert tool("replay", run, "--samples", "5", "--seed", "1", "--independent") == 0
    for kind, name in ("csv", "csv"), ("xlsx", "a.xlsx"), ("sndlib", "a.txt"), ("mps", "a.mps"):
        assert tool("export", run, "--format", kind, "--out", name, "--force") == 0
        assert Path(name).exists()
    assert f"{COSTS[run]}" in capsys.readouterr().out


def test_released_folders_are_compared_and_the_old_replay_is_in_the_report():
    assert tool("compare", ".", "--out", "t.parquet") == tool("report", ".") == 0
    assert pq.read_table("t.parquet").num_rows == 3
    tool("report", "fitted", "--figures", "svg")
    assert "8 of 8 matrices fit" in Path("fitted/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("run", "has_input"), [("hybrid", True), ("paper", False), ("fitted", True)]
)
def test_a_run_goes_on_from_a_released_folder(run, has_input, command):
    if not has_input:
        shutil.rmtree("lake")
    done = command("robnd", "run", f"resume={run}", "iterations=1", "hydra.run.dir=next")
    assert done.returncode == 0, done.stderr
    before, after = robnd.load_result(run), robnd.load_result("next")
    assert faults(after) == []
    assert before.lower_bound <= after.lower_bound * (1 + 1e-9) <= before.cost * (1 + 2e-9)
    assert after.cost <= before.cost
    assert after.summary["earlier_iterations"] == before.summary["iterations"]


def test_every_public_name_of_the_first_release_takes_its_arguments():
    scenario = {"periods": 3, "paths": 5, "growth": 1.5, "price_factor": 0.98}
    instance = robnd.load_instance(
        "file", path="lake", link_model="bidirected", max_utilisation=0.9, **scenario
    )
    stored = json.loads(Path("hybrid/settings.json").read_text())
    search = "algorithm ants rins bounding solver time_limit iterations target_gap seed runtime"
    settings = robnd.Settings(**{k: stored[k] for k in search.split()})
    old = robnd.load_result("hybrid")
    result = robnd.solve(instance, settings, resume=old)
    assert isinstance(instance, robnd.Instance)
    assert isinstance(result, robnd.Result)
    assert (result.cost, result.lower_bound, result.gap) == pytest.approx((old.cost, old.cost, 0))
    assert robnd.Result(result.tables, result.settings).summary["status"] == "completed"

    graph = nx.Graph([("A", "B", {"modules": [(10, 3)]})])
    line = robnd.from_networkx(graph, {("A", "B"): [4, 12]}, link_model="undirected", periods=2)
    cost = robnd.solve(line, robnd.Settings(algorithm="cheapest_path")).cost
    assert cost == pytest.approx(3 + 3 * 0.98)
    with pytest.raises(robnd.InputError):
        robnd.load_instance("nowhere")
    assert issubclass(robnd.InputError, robnd.RobndError)
    assert robnd.__version__


@pytest.mark.parametrize(
    ("plot", "many", "more"),
    [
        ("network_map", False, {"period": 1}),
        ("link_loads", False, {"period": 1, "most": 3}),
        ("spending", False, {}),
        ("convergence", False, {}),
        ("cost_by_setting", True, {"key": "algorithm"}),
        ("convergences", True, {}),
        ("price_of_robustness", True, {}),
    ],
)
def test_every_plot_draws_the_released_runs(plot, many, more):
    results, ax = [robnd.load_result(run) for run in COSTS], Figure().subplots()
    assert getattr(robnd.plots, plot)(results if many else results[0], ax, **more).has_data()


def test_a_folder_goes_on_with_its_own_instance_where_the_input_now_reads_otherwise(command):
    Path("lake/demands.csv").write_text("source,target,volume\nQuay,Ferry,1\n")
    done = command("robnd", "run", "resume=hybrid", "iterations=1", "hydra.run.dir=next")
    assert "the instance that it stores" in done.stderr
    assert robnd.load_result("next").cost == pytest.approx(COSTS["hybrid"], abs=0.005)
