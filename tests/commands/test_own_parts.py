"""A user's parts on the command line, and the folders that they leave."""

import re
import shutil

import pytest
import yaml

import robnd

QUICK = "instance=polska", "periods=1", "runtime=inline", "ants=2", "bounding.enabled=false"
REPEATABLE = "iterations=2", "time_limit=null", "rins.enabled=false"
PARTS = """
from pathlib import Path
Path("imported").touch()

def idle(instance, plan, rng):
    return None

def steps(search):
    search.run_ants()

def fails(instance, plan, rng):
    raise KeyError("lost")
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs/mine.py").write_text(PARTS)
    return "--config-dir", "configs"


@pytest.mark.slow
def test_a_folder_imports_nothing_until_its_parts_are_named_again(command, mine, tmp_path):
    parts = "algorithm=mine:steps", "operators=[default,mine:idle]"
    done = command("robnd", "run", *mine, *QUICK, *REPEATABLE, *parts, "hydra.run.dir=run")
    assert done.returncode == 0, done.stderr
    shutil.copy(tmp_path / "configs/mine.py", tmp_path)
    (tmp_path / "imported").unlink()
    for words in "verify", "report", "compare --stats", "export --format mps":
        assert command("robnd", *words.split(), "run").returncode == 0
    for words in ("run", "resume=run"), ("rerun", "run"), ("run", "resume=run", parts[0]):
        refused = command("robnd", *words)
        assert (refused.returncode, "imports only what you name" in refused.stderr) == (2, True)
    assert f"add '{parts[1]}', or operators=default" in refused.stderr
    without = command("robnd", "run", "resume=run", "algorithm=hybrid", "operators=default")
    assert (without.returncode, (tmp_path / "imported").exists()) == (0, False)
    assert "The plan is the same." in command("robnd", "rerun", "run", *parts).stdout


@pytest.mark.slow
def test_a_sweep_runs_an_edited_part_anew_and_compare_keeps_it_apart(command, mine, tmp_path):
    words = (
        "run",
        *mine,
        "-m",
        *QUICK,
        *REPEATABLE,
        "operators=default,mine:idle",
        "hydra.sweep.dir=s",
    )
    for edit in "", "", "# patched":
        (tmp_path / "configs/mine.py").write_text(PARTS + edit)
        assert command("robnd", *words).returncode == 0
    assert len(list(tmp_path.glob("s/*/summary.parquet"))) == 3
    assert (
        len(re.findall("mine:idle.* [0-9a-f]{12} ", command("robnd", "compare", "s").stdout)) == 2
    )


def test_a_failing_part_ends_with_status_1_and_a_stored_plan(command, mine, tmp_path):
    keys = "operators=mine:fails", "tuning.rerouting.hot=0.5", "hydra.run.dir=run"
    done = command("robnd", "run", *mine, *QUICK, *keys)
    assert done.returncode == 1
    assert re.search(
        r'stored in .*run\n.*mine:fails has failed:\n.*\n.*mine.py", line 12', done.stderr
    )
    result = robnd.load_result(tmp_path / "run")
    assert (result.summary["status"], result.settings["tuning"]) == (
        "interrupted",
        {"rerouting": {"hot": 0.5}},
    )


COLONY = """
import numpy as np

class Fixed:
    def __init__(self, second=1.0, rounds=1):
        self.second = second

    def start(self, instance, relaxation):
        self.trails = np.zeros((1, *relaxation.shares.shape))
        self.trails[..., :2] = 1 - self.second, self.second

    def learn(self, plans):
        pass
"""
PAPERS = *QUICK, *REPEATABLE, "algorithm=paper", "algorithm.alpha=1", "colony=fixed:Fixed"


@pytest.mark.slow
def test_a_param_can_be_swept_compared_resumed_and_repeated(command, tmp_path):
    (tmp_path / "fixed.py").write_text(COLONY)
    sweep = "run", "-m", *PAPERS, "+params.second=0,1", "label=Mine", "hydra.sweep.dir=s"
    assert command("robnd", *sweep).returncode == 0
    cheapest, second = (robnd.load_result(tmp_path / "s" / job) for job in "01")
    assert cheapest.cost == pytest.approx(cheapest.summary["cheapest_path_cost"])
    assert second.cost > cheapest.cost
    shown = command("robnd", "compare", "s", "--stats").stdout
    assert re.search("Mine params.second=0 +Mine params.second=1", shown)

    assert "add 'colony=fixed:Fixed'" in command("robnd", "run", "resume=s/1").stderr
    command("robnd", "run", "resume=s/1", PAPERS[-1], "hydra.run.dir=more")
    more = robnd.load_result(tmp_path / "more")
    assert (more.cost, more.summary["label"]) == (second.cost, "Mine")
    without = command("robnd", "run", "resume=s/1", "colony=default", "+params.second=null")
    assert without.returncode == 0, without.stderr
    assert "The plan is the same." in command("robnd", "rerun", "s/1", PAPERS[-1]).stdout
    assert "plan differs" in command("robnd", "rerun", "s/1", PAPERS[-1], "params.second=0").stdout


@pytest.mark.slow
def test_params_are_tuned_in_the_type_of_their_defaults(command, tmp_path):
    (tmp_path / "fixed.py").write_text(COLONY)
    keys = "--key", "params.second=0..1", "--key", "params.rounds=1..9", "--out", "tuned"
    done = command("robnd", "tune", *keys, "--trials", 6, "--check-seeds", 1, "--", *PAPERS)
    assert done.returncode == 0, done.stderr
    best = yaml.safe_load((tmp_path / "tuned/best.yaml").read_text())
    assert 0 < best["params"]["second"] < 1
    assert isinstance(best["params"]["rounds"], int)
    refused = command("robnd", "tune", "--key", "params.third=0..1", "--out", "o", "--", *PAPERS)
    assert (refused.returncode, "params.third" in refused.stderr) == (2, True)
