import re
from pathlib import Path

import pytest

import robnd
from robnd.engine.versions import installed_versions
from tests.released.tools import tool

OPERATOR = {"name": "file", "path": Path(__file__).parents[2] / "examples/operator"}
REPEATABLE = {"iterations": 2, "time_limit": None, "rins": {"enabled": False}, "runtime": "inline"}


@pytest.fixture
def stored(tmp_path, monkeypatch):
    def run(scenario, **keys):
        settings = robnd.Settings(ants=2, seed=5, bounding={"enabled": False}, **REPEATABLE | keys)
        instance = robnd.load_instance(**{"name": "polska"} | scenario)
        robnd.solve(instance, settings).save("run", report=False)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("robnd.commands.job.storing.leave_report", lambda *_: None)
    return run


@pytest.mark.parametrize(
    "scenario",
    [
        {"periods": 3},
        {"periods": 2, "routing": "free", "reroute_cost": 9},
        OPERATOR | {"failures": "links"},
    ],
)
def test_a_rerun_gives_the_same_plan_from_the_folder_alone(stored, capsys, scenario):
    stored(scenario)
    assert tool("rerun", "run", "--out", "again") == 0
    assert re.search(
        "plan is the same.\nThe versions of robnd, python, .* are the same", capsys.readouterr().out
    )
    first, again = (robnd.load_result(run).tables["ants"]["cost"] for run in ("run", "again"))
    assert first == again


def test_a_rerun_says_why_its_plan_differs_and_which_versions_do(stored, capsys, monkeypatch):
    with monkeypatch.context() as patch:
        earlier = installed_versions() | {"numpy": "1.0"}
        patch.setattr("robnd.engine.results.installed_versions", lambda: earlier)
        stored({"periods": 3}, algorithm="paper")
    assert tool("rerun", "run", "--out", "again", "seed=6") == 0
    said = capsys.readouterr().out
    assert re.search("plan differs.*\nIt has other settings: seed.\n.*numpy was 1.0 and is 2", said)


def test_a_rerun_that_should_have_repeated_and_has_not_fails(stored, monkeypatch):
    stored({"periods": 3}, algorithm="paper")
    monkeypatch.setattr("robnd.algorithms.paper.parts.FLOOR", 5.0)
    assert tool("rerun", "run") == 1


def test_a_rerun_that_differs_names_the_users_part(stored, capsys, tmp_path):
    (tmp_path / "wavering.py").write_text(
        "import pathlib, robnd\n"
        "def ant(instance, colony, rng):\n"
        "    path = 0 if pathlib.Path('run').exists() else 1\n"
        "    return robnd.evaluate(instance, [[path] * len(instance.arrays.demands)])\n"
    )
    stored({"name": "tiny", "periods": 1}, algorithm="paper", ant="wavering:ant")
    assert tool("rerun", "run", "ant=wavering:ant") == 1
    assert "A likely cause is your ant wavering:ant." in capsys.readouterr().out


def test_a_rerun_keeps_the_instance(stored):
    stored({"periods": 1}, algorithm="cheapest_path")
    with pytest.raises(robnd.InputError, match="leave out growth=2"):
        tool("rerun", "run", "growth=2")
