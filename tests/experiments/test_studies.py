import argparse
import math

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest

import robnd
from experiments import (
    ablation,
    against_the_rule,
    any_path,
    backbones,
    families,
    limits,
    paper_table,
    protection_curve,
    reroutes,
    scaling,
    whole_problem,
)
from experiments.measured_traffic import Split
from robnd.formats.sndlib.built_in_networks import built_in_network
from robnd.problem.uncertainty.fitting import Matrices
from robnd.settings import Runtime

pytestmark = pytest.mark.slow


def test_a_study_writes_its_tables_and_goes_on_where_it_stopped(native_file, tmp_path, monkeypatch):
    out = tmp_path / "out"
    words = [native_file().parent, "--out", out, "--periods", 2, "--time-limit", 0.05]

    def run(*seeds):
        more = ["--runtime", "inline", "--seeds", *seeds]
        monkeypatch.setattr("sys.argv", ["study", *map(str, words + more)])
        paper_table.main()
        return pq.read_table(out / "runs.parquet").to_pylist()

    first, both = run(0), run(0, 1)
    assert [row["variant"] for row in first] == list(paper_table.VARIANTS)
    assert (both[:5], len(both)) == (first, 10)  # the same seconds too, so not run again
    assert "| net | 2 |" in (out / "table.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("experiment", "cells"),
    [
        (any_path, 6),
        (reroutes, 5),
        (whole_problem, 4),
        (limits, 6),
    ],
)
def test_a_study_over_all_paths_has_a_cell_for_each_variant(
    experiment, cells, native_file, tmp_path, monkeypatch
):
    words = [native_file().parent, "--out", tmp_path / "out", "--networks", "net", "--seeds", 0]
    words += ["--time-limit", 0.02, "--runtime", "inline"]
    monkeypatch.setattr("sys.argv", ["study", *map(str, words)])
    experiment.main()
    row = (tmp_path / "out/table.md").read_text(encoding="utf-8").splitlines()[2]
    assert (row.startswith("| net |"), row.count("|")) == (True, cells + 2)


@pytest.mark.parametrize(("experiment", "lines"), [(against_the_rule, 5), (protection_curve, 40)])
def test_a_study_of_measured_traffic_writes_its_table(experiment, lines, tmp_path, monkeypatch):
    matrices = Matrices(["1", "2"], [("A", "C")], np.array([[50.0], [250.0]]))
    judged = {"one": matrices, "other": matrices}
    split = Split("tiny", built_in_network("tiny"), matrices, judged)
    monkeypatch.setattr(experiment, "splits", lambda *_: iter([split]))
    words = [*"ab"[: 1 + (experiment is against_the_rule)], "--time-limit", "0.01"]
    monkeypatch.setattr("sys.argv", ["study", *words, "--out", str(tmp_path)])
    experiment.main()
    assert len((tmp_path / "table.md").read_text(encoding="utf-8").splitlines()) == lines


@pytest.mark.parametrize("name", ["polska", "nobel-eu"])
def test_a_generated_backbone_survives_a_cut_without_its_dark_routes(name, tmp_path):
    backbones.write_backbones(tmp_path, [name])
    network = robnd.load_instance(path=tmp_path / f"{name}.txt", periods=1).network
    lit = nx.Graph((link.source, link.target) for link in network.links if link.existing)
    dark = [link for link in network.links if not link.existing]
    assert len(lit) == len(network.nodes)
    assert nx.is_k_edge_connected(lit, 2)
    assert dark
    assert all(link.setup_cost for link in dark)
    assert {module.capacity for link in network.links for module in link.modules} == {100, 400}


def test_the_whole_problem_needs_no_files_and_takes_further_keys(tmp_path, monkeypatch):
    words = ["--out", tmp_path, "--networks", "tiny", "--time-limit", 0.02, "--runtime", "inline"]
    monkeypatch.setattr("sys.argv", ["study", *map(str, words), "--set", "growth=1.1"])
    whole_problem.main()
    (run,) = pq.read_table(tmp_path / "runs.parquet").to_pylist()
    assert (run["failures"], run["periods"], run["growth"]) == ("links", 5, 1.1)


def test_the_ablation_gives_the_mean_loss_without_a_part_and_its_standard_error(
    tmp_path, monkeypatch
):
    def run_case(case, _):
        loss = 3 * case.variant.endswith("chains of moves")
        return {"cost": math.exp((loss + case.seed) / 100)}

    monkeypatch.setattr(ablation.study, "run_case", run_case)
    words = ["--paper", tmp_path, "--trials", "search", "--out", tmp_path]
    monkeypatch.setattr("sys.argv", ["study", *map(str, words)])
    ablation.main()
    table = (tmp_path / "search.md").read_text(encoding="utf-8")
    error = math.sqrt(2 / 3 / 3)  # of two means over three seeds and three networks
    assert f"| chains of moves | +3.00 ± {error:.2f} |" in table
    assert f"| anneal_all | +0.00 ± {error:.2f} |" in table


@pytest.mark.parametrize("trial", ablation.TRIALS.values(), ids=ablation.TRIALS)
def test_each_switch_of_the_ablation_changes_a_setting_that_exists(trial, caplog):
    for keys, _ in trial.parts.values():
        assert robnd.Settings(**keys) != robnd.Settings()
    assert not caplog.text


@pytest.mark.parametrize(("cores", "seconds"), [(2, [80, 10, 80, 80]), (16, [10, 10, 10, 80])])
def test_too_few_cores_get_more_time_in_proportion(cores, seconds):
    arguments = argparse.Namespace(workers=[2, 16], seconds=10, rivals=scaling.RIVALS)
    variants = scaling.variants(arguments, Runtime(), cores)
    assert [variant.seconds for variant in variants] == seconds
    assert [variant.runtime.workers for variant in variants] == [16, 2, 16, 2]


def test_a_table_of_variants_says_how_much_dearer_each_is_than_the_first(native_file, tmp_path):
    inline = Runtime(name="inline")
    variants = [
        families.Variant("search", {}, 5, inline),
        families.Variant("none", {"algorithm": "cheapest_path"}, 5, inline),
    ]
    folder = native_file(
        "2 4.5 UNLIMITED", "2 0.5 UNLIMITED", "0 0 0 0 ( 10 3 )", "5 0 0 0 ( 10 3 )"
    )
    arguments = argparse.Namespace(sndlib=folder.parent, networks=["net"], seeds=[0], out=tmp_path)
    families.side_by_side("sndlib", variants, arguments)
    # The cheapest path to Köln buys a module on L3, although L1 has room to spare.
    assert "| net | 1.00 | +100.00% |" in (tmp_path / "sndlib.md").read_text(encoding="utf-8")
