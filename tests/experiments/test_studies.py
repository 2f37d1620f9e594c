import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest

import robnd
from experiments import (
    against_the_rule,
    any_path,
    backbones,
    free_parts,
    limits,
    paper_table,
    parts,
    protection_curve,
    reroutes,
    whole_parts,
    whole_problem,
)
from experiments.measured_traffic import Split
from robnd.formats.sndlib.built_in_networks import built_in_network
from robnd.problem.uncertainty.fitting import Matrices

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("experiment", [paper_table, parts])
def test_a_study_writes_its_tables_and_goes_on_where_it_stopped(
    experiment, native_file, tmp_path, monkeypatch
):
    out = tmp_path / "out"
    words = [native_file().parent, "--out", out, "--periods", 2, "--time-limit", 0.05]

    def run(*seeds):
        more = ["--runtime", "inline", "--seeds", *seeds]
        monkeypatch.setattr("sys.argv", ["study", *map(str, words + more)])
        experiment.main()
        return pq.read_table(out / "runs.parquet").to_pylist()

    first, both = run(0), run(0, 1)
    assert [row["variant"] for row in first] == list(experiment.VARIANTS)
    assert (both[:5], len(both)) == (first, 10)  # the same seconds too, so not run again
    assert "| net | 2 |" in (out / "table.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("experiment", "cells"),
    [
        (any_path, 6),
        (free_parts, 4),
        (reroutes, 5),
        (whole_problem, 4),
        (whole_parts, 4),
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
