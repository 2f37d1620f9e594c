"""Signals and resuming. ROBND_KILLS=20 kills the driver at twenty moments in place of two."""

import json
import os
import signal
import time

import pytest

import robnd
from robnd.verify.faults import faults
from tests.runtime.processes import RUN, Marked

pytestmark = pytest.mark.slow

LONG = [*RUN, "instance=france", "time_limit=600", "hydra.run.dir=run"]
KILLS = int(os.environ.get("ROBND_KILLS", "2"))


def resume(command, tmp_path, *overrides):
    keys = "resume=run", "runtime=inline", "iterations=1", "hydra.run.dir=next"
    done = command("robnd.run", *keys, *overrides)
    assert done.returncode == 0, done.stderr
    before, after = robnd.load_result(tmp_path / "run"), robnd.load_result(tmp_path / "next")
    assert faults(before) == faults(after) == []
    assert after.cost <= before.cost
    assert after.lower_bound >= before.lower_bound
    return before, after


@pytest.mark.parametrize(
    ("number", "keys"),
    [(signal.SIGTERM, ["algorithm=hybrid"]), (signal.SIGINT, ["algorithm=mip", "runtime=inline"])],
)
def test_a_signal_stores_the_best_plan_even_inside_a_solver(number, keys, tmp_path):
    with Marked([*LONG, *keys], tmp_path) as run:
        before = run.checkpoint(tmp_path / "run", lambda result: result.summary["seconds"] > 1)
        run.driver.send_signal(number)
        assert "Traceback" not in run.output(128 + number)
        assert run.left_behind() == []
    after = robnd.load_result(tmp_path / "run")
    assert (before.summary["status"], after.summary["status"]) == ("running", "interrupted")
    assert faults(after) == []
    assert after.cost <= before.cost


@pytest.mark.parametrize("moment", range(KILLS))
def test_a_killed_driver_leaves_no_process_and_a_folder_that_resumes(moment, command, tmp_path):
    with Marked([*LONG, "ants=4", *["failures=links"] * (moment % 2)], tmp_path) as run:
        if moment < KILLS // 2:  # while it starts
            time.sleep(10 * (moment + 0.5) / (KILLS // 2))
        else:
            run.checkpoint(tmp_path / "run")
            time.sleep(0.33 * (moment - KILLS // 2))
        run.alive()
        run.driver.kill()
        assert run.left_behind() == []
    if (tmp_path / "run/summary.parquet").exists():
        resume(command, tmp_path)


@pytest.fixture
def stored(command, native_file):
    keys = "runtime=inline", "iterations=3", "algorithm=paper", "ants=5", "periods=2", "seed=4"
    path = native_file()
    done = command(
        "robnd.run", "instance=file", "instance.path=net.txt", "hydra.run.dir=run", *keys
    )
    assert done.returncode == 0, done.stderr
    return path


def test_resume_keeps_settings_and_history_and_needs_no_input_file(stored, command, tmp_path):
    stored.unlink()
    before, after = resume(command, tmp_path, "seed=0")
    settings = json.loads((tmp_path / "next/settings.json").read_text())
    assert [settings[key] for key in ("ants", "periods", "seed")] == [5, 2, 0]
    assert after.summary["iterations"] == 4
    assert after.tables["ants"][:15] == before.tables["ants"]


def test_resume_refuses_a_changed_instance_and_its_own_folder(stored, command, native_file):
    def refusal(*keys):
        done = command("robnd.run", "resume=run", *keys)
        assert done.returncode == 2
        return done.stderr

    assert "holds a run already" in refusal("hydra.run.dir=run")
    assert "its demands differ" in refusal("growth=2")
    native_file("( 10 3 )", "( 10 4 )")
    assert "its modules differ" in refusal()


def test_an_unwritable_folder_is_found_before_the_search(command, tmp_path):
    (tmp_path / "file").touch()
    done = command("robnd.run", "hydra.run.dir=file/run")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


def test_a_resumed_colony_goes_on_as_if_it_had_not_stopped(tiny, tmp_path):
    def solve(iterations, **more):
        keys = {"algorithm": "paper", "runtime": "inline", "rins": {"enabled": False}}
        return robnd.solve(tiny, robnd.Settings(iterations=iterations, **keys), **more)

    solve(2).save(tmp_path / "run", report=False)
    resumed, whole = solve(3, resume=robnd.load_result(tmp_path / "run")), solve(5)
    assert resumed.tables["trails"] == whole.tables["trails"]
