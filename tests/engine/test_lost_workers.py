"""The same plan on any number of workers, also when their processes are killed."""

import contextlib

import psutil
import pytest

import robnd
from robnd.algorithms.by_name import new_run
from robnd.engine.driver import drive
from robnd.runtime.connect import Connection
from robnd.verify.faults import faults

pytestmark = pytest.mark.slow

REPEATABLE = {"ants": 5, "iterations": 4, "time_limit": None, "rins": {"enabled": False}, "seed": 7}


@pytest.fixture(scope="module")
def france():
    return robnd.load_instance("france", periods=2)


@pytest.fixture(scope="module")
def protected():
    return robnd.load_instance("polska", periods=2, failures="links")


def kill_own(title):
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if " ".join(process.cmdline()).startswith(f"ray::{title}"):
                process.kill()
                return True
    return False


def solve_and_kill(instance, settings, title, is_time):
    costs = []

    def look(progress):
        if not costs and is_time(state, progress) and kill_own(title):
            costs.append(progress.cost)

    state = new_run(instance, settings)
    state.show = look
    with Connection([settings.runtime]) as connection:
        result = drive(state, connection)
    assert faults(result) == []
    assert result.summary["status"] == "completed"
    assert result.cost <= costs[0]
    return result


def ant_costs(result):
    return sorted((a["iteration"], a["ant"], a["cost"]) for a in result.tables["ants"].to_pylist())


@pytest.mark.parametrize("algorithm", ["paper", "hybrid"])
def test_a_seed_gives_one_plan_inline_on_one_worker_and_on_two(france, algorithm, ray_runtime):
    inline, *others = (
        robnd.solve(france, robnd.Settings(algorithm=algorithm, runtime=runtime, **REPEATABLE))
        for runtime in ("inline", ray_runtime | {"workers": 1}, ray_runtime)
    )
    assert [other.summary["workers"] for other in others] == [1, 2]
    for other in others:
        assert other.tables["routing"] == inline.tables["routing"]
        assert ant_costs(other) == ant_costs(inline)
    reseeded = robnd.Settings(algorithm=algorithm, runtime="inline", **REPEATABLE | {"seed": 8})
    assert ant_costs(robnd.solve(france, reseeded)) != ant_costs(inline)


def test_with_failures_a_seed_gives_one_plan_on_one_worker_and_on_two(protected, ray_runtime):
    one, two = (
        robnd.solve(
            protected, robnd.Settings(runtime=ray_runtime | {"workers": workers}, **REPEATABLE)
        )
        for workers in (1, 2)
    )
    assert [one.tables[name] == two.tables[name] for name in ("routing", "backups")] == [True, True]
    assert ant_costs(one) == ant_costs(two)


@pytest.mark.parametrize("actor", ["HybridAnt", "HybridColony", "FreeAnt", "FreeColony"])
def test_a_killed_actor_changes_nothing_in_the_result(
    france, protected, actor, ray_runtime, caplog
):
    instance = protected if actor.startswith("Free") else france
    keys = REPEATABLE | {"bounding": {"enabled": False}}
    caplog.set_level("INFO", "robnd")
    settings = robnd.Settings(runtime=ray_runtime, **keys)
    result = solve_and_kill(instance, settings, actor, lambda state, _: len(state.ants.rows) > 6)
    assert "has died" in caplog.text
    assert ant_costs(result) == ant_costs(
        robnd.solve(instance, robnd.Settings(runtime="inline", **keys))
    )


def test_a_killed_mod_rins_task_is_run_again(ray_runtime, caplog):
    caplog.set_level("INFO", "robnd")
    keys = {"iterations": 1, "time_limit": None, "rins": {"time_limit": 2, "epsilon": 0}}
    settings = robnd.Settings(algorithm="paper", runtime=ray_runtime, solver="highs", **keys)
    instance = robnd.load_instance("germany50")
    result = solve_and_kill(
        instance, settings, "_exact_job", lambda _, now: now.phase == "mod-RINS"
    )
    assert "A solver task has died" in caplog.text
    assert result.tables["rins"].num_rows > 0


def test_fewer_ants_than_workers_get_a_warning(tiny, ray_runtime, caplog):
    caplog.set_level("INFO", "robnd")
    robnd.solve(tiny, robnd.Settings(algorithm="paper", runtime=ray_runtime, ants=1, iterations=1))
    assert "ants=1 is fewer than the 2 workers" in caplog.text
