"""Hydra's launchers and sweepers. The real ones are tried where they are installed."""

import pytest

import robnd
from robnd.run import read_request

SWEEP = "--multirun", "instance=tiny", "algorithm=cheapest_path", "hydra.sweep.dir=sweep"
PLUGIN = """
from hydra._internal.core_plugins.basic_launcher import BasicLauncher
class OwnLauncher(BasicLauncher): ...
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("package", "launcher"),
    [
        (None, "hydra.launcher._target_=hydra_plugins.own.OwnLauncher"),
        ("hydra_plugins.hydra_joblib_launcher", "hydra/launcher=joblib hydra.launcher.n_jobs=2"),
        ("hydra_plugins.hydra_submitit_launcher", "hydra/launcher=submitit_local"),
    ],
)
def test_a_launched_sweep_has_a_report_and_can_grow(package, launcher, command, tmp_path):
    if package:
        pytest.importorskip(package)
    (tmp_path / "hydra_plugins").mkdir()
    (tmp_path / "hydra_plugins/own.py").write_text(PLUGIN)
    done = command("robnd.run", *SWEEP, *launcher.split(), "ants=2")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "sweep/report.html").exists()
    finished = robnd.load_result(tmp_path / "sweep/0").summary

    done = command("robnd.run", *SWEEP, *launcher.split(), "ants=1,0,2")
    assert done.returncode == 2, done.stderr
    assert "(ants=0) failed" in done.stderr
    assert done.stdout.count("completed") == 2
    assert robnd.load_result(tmp_path / "sweep/0").summary == finished
    assert robnd.load_result(tmp_path / "sweep/1").settings["ants"] == 1


def test_an_optimising_sweeper_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["robnd"])
    monkeypatch.chdir(tmp_path)
    target = "hydra_plugins.hydra_optuna_sweeper.optuna_sweeper.OptunaSweeper"
    with pytest.raises(robnd.InputError, match="hydra/sweeper=optuna is not supported"):
        read_request([*SWEEP, f"hydra.sweeper._target_={target}"])
    assert not list(tmp_path.iterdir())
