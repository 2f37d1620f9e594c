"""What the third release has promised: its run folders open, and its names and commands work."""

import json
import shutil
from pathlib import Path

import networkx as nx
import pyarrow.parquet as pq
import pytest
from matplotlib.figure import Figure

import robnd
from robnd import cli
from robnd.verify.faults import faults
from tests.released.tools import assert_goes_on, assert_opens_whole, enter_copy, tool

pytestmark = pytest.mark.slow
COSTS = {"money": 550.33, "started": 550.33, "tuned": 421.42, "own": 116.42}
SCENARIO = (
    "periods paths growth price_factor max_utilisation uncertainty routing tune_metrics "
    "max_stretch reroute_cost failures backup risk_groups max_failure_utilisation budget "
    "discount_rate"
)
SEARCH = (
    "algorithm ant operators ants rins bounding solver time_limit iterations target_gap patience "
    "seed runtime tuning"
)
PARTS = (
    "algorithm=parts:ants_then_one_move",
    "ant=parts:follow_trails",
    "operators=[parts:move_one]",
)
COAST = (
    "instance=file",
    "instance.path=coast",
    "instance.mapping=mapping.yaml",
    "failures=links",
    "discount_rate=0.08",
)
each_run = pytest.mark.parametrize("run", COSTS)


@pytest.fixture(autouse=True)
def format_3(tmp_path, monkeypatch):
    enter_copy("format3", tmp_path, monkeypatch)


def stored_keys(run, keys):
    stored = json.loads(Path(run, "settings.json").read_text())
    return {key: stored[key] for key in keys.split()}


def instance_of(run):
    source = stored_keys(run, "instance")["instance"]
    return robnd.load_instance(**source, **stored_keys(run, SCENARIO))


@each_run
def test_a_folder_opens_whole_and_can_be_saved_again(run):
    result = robnd.load_result(run)
    assert (result.summary["format_version"], round(result.cost, 2)) == (3, COSTS[run])
    assert_opens_whole(run)


@each_run
def test_every_tool_takes_a_released_folder(run, capsys):
    assert tool("verify", run) == tool("report", run, "--figures", "svg") == 0
    assert tool("failures", run, "--period", "2028", "--nodes", "--out", "cuts.csv") == 0
    measured = "traffic.csv", "--period", "1", "--scale", "0.5", "--json"
    assert tool("replay", run, *measured, *["--failures"] * (run != "own")) == 0
    assert tool("replay", run, "--samples", "5", "--seed", "1", "--independent") == 0
    exports = {"csv": "csv", "xlsx": "plan.xlsx", "input": "next.xlsx"}
    if run != "tuned":
        exports |= {"segments": "lists.json", "sndlib": "plan.txt", "mps": "model.mps"}
    for kind, name in exports.items():
        assert tool("export", run, "--format", kind, "--out", name, "--force") == 0
        assert Path(name).exists()
    assert tool("diff", "money", run, "--out", "diff.html") == 0
    assert f"{COSTS[run]:.2f}" in capsys.readouterr().out


def test_segment_lists_keep_their_keys_and_columns():
    assert tool("export", "money", "--max-segments", "2", "--period", "2028", "-o", "a.json") == 0
    policy = json.loads(Path("a.json").read_text())["policies"][0]
    head = {"period", "year", "demand", "headend", "endpoint", "colour", "needs_policy"}
    assert head <= set(policy)
    assert {"preference", "role", "links", "segments"} <= set(policy["candidate_paths"][0])
    assert tool("export", "money", "--format", "segments", "--out", "a.csv") == 0
    columns = Path("a.csv").read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    assert head | {"preference", "role", "depth", "segments", "links"} <= set(columns)


def test_released_folders_are_compared_and_the_old_replay_is_in_the_report():
    Path("best.csv").write_text("instance,cost\ncoast,550\n")
    statistics = "--stats", "--stats-out", "paper", "--best-known", "best.csv", "--target", "0.1"
    assert tool("compare", *COSTS, "--out", "t.parquet", *statistics) == tool("report", ".") == 0
    assert pq.read_table("t.parquet").num_rows == len(COSTS)
    written = {file.stem for file in Path("paper").iterdir()}
    assert {"costs", "gaps", "times_to_target", "primal_integrals", "runs"} <= written
    tool("report", "money")
    assert "2 of 2 matrices fit" in Path("money/report.html").read_text(encoding="utf-8")


def test_a_length_that_was_cut_to_a_metric_of_16_bits_keeps_that_metric(command):
    before = robnd.load_result("metres")
    assert before.tables["links"]["metric"].to_pylist() == [65_535, None, None]
    assert faults(before) == []
    done = command("robnd", "run", "resume=metres", "hydra.run.dir=next")
    assert done.returncode == 0, done.stderr
    assert_goes_on(before, robnd.load_result("next"))


def test_the_released_input_is_inspected():
    assert tool("inspect", "coast", "--mapping", "mapping.yaml", "--out", "draft.yaml") == 0
    assert "Finish" in Path("draft.yaml").read_text(encoding="utf-8")


def test_the_command_checks_a_released_export(command):
    done = command("robnd", "check", *COAST, "plan=exported.xlsx", "--out", "check.html")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("plan", ["money", "exported.xlsx"])
def test_a_released_plan_is_checked_and_started_from(plan):
    instance = instance_of("money")
    check = robnd.check(instance, plan)
    assert check.fits
    assert check.cost == pytest.approx(COSTS["money"], abs=0.005)
    assert check.overflows.num_rows == check.lost.num_rows == len(check.broken_limits) == 0
    assert min(check.headroom) >= 0
    settings = robnd.Settings(runtime="inline", ants=1, iterations=1, time_limit=None)
    assert robnd.solve(instance, settings, plan=plan).cost <= COSTS["money"] + 0.005


@pytest.mark.parametrize(("run", "has_input"), [("money", False), ("tuned", True), ("own", True)])
def test_the_commands_go_on_from_a_released_folder_and_repeat_it(run, has_input, command):
    if not has_input:
        shutil.rmtree("coast")
    parts = PARTS if run == "own" else ()
    done = command("robnd", "run", f"resume={run}", *parts, "iterations=1", "hydra.run.dir=next")
    assert done.returncode == 0, done.stderr
    assert_goes_on(robnd.load_result(run), robnd.load_result("next"))
    assert tool("rerun", run, *parts, "ants=1", "--out", "again", "--config-dir", ".") == 0
    assert faults(robnd.load_result("again")) == []


@each_run
def test_the_library_takes_every_stored_key_and_goes_on_from_a_released_folder(run):
    before = robnd.load_result(run)
    settings = robnd.Settings(**stored_keys(run, SEARCH) | {"iterations": 1})
    after = robnd.solve(instance_of(run), settings, resume=before)
    assert_goes_on(before, after)
    assert after.failures(2028, nodes=True).num_rows >= 7 + 5


def test_tune_and_submit_take_their_arguments():
    words = "tune --key ants=2..4 --out DIR --trials 2 --check-seeds 1 -- instance=tiny"
    assert cli._parsed(words.split()).overrides == ["instance=tiny"]
    words = "submit --address URL --detach --fetch JOB --out DIR --python python3 -- ants=2"
    assert cli._parsed(words.split()).overrides == ["ants=2"]


def test_a_graph_takes_the_rules_of_money():
    graph = nx.Graph(first_year=2027)
    graph.add_edge("A", "B", modules=[{"capacity": 10, "yearly_fee": 6}])
    line = robnd.from_networkx(graph, {("A", "B"): 4}, periods=2, price_factor=1, discount_rate=0.5)
    assert robnd.solve(line, robnd.Settings(algorithm="cheapest_path")).cost == 6 + 6 / 1.5


@pytest.mark.parametrize("plot", ["convergence", "link_loads", "network_map", "spending"])
def test_every_plot_of_one_run_draws_each_released_run(plot):
    for run in COSTS:
        assert getattr(robnd.plots, plot)(robnd.load_result(run), Figure().subplots()).has_data()


@pytest.mark.parametrize(
    "plot",
    [
        "convergences",
        "cost_by_setting",
        "performance_profile",
        "price_of_robustness",
        "times_to_target",
    ],
)
def test_every_plot_of_many_runs_draws_the_released_runs(plot):
    results = [robnd.load_result(run) for run in COSTS]
    more = {"key": "failures"} if plot == "cost_by_setting" else {}
    assert getattr(robnd.plots, plot)(results, Figure().subplots(), **more).has_data()


@pytest.mark.parametrize(
    "name",
    [
        "ColonyView",
        "InputError",
        "Instance",
        "Plan",
        "Result",
        "RobndError",
        "Search",
        "Settings",
        "__version__",
        "check",
        "evaluate",
        "from_networkx",
        "load_instance",
        "load_result",
        "plots",
        "solve",
    ],
)
def test_no_public_name_has_gone(name):
    assert name in robnd.__all__
    assert getattr(robnd, name)
