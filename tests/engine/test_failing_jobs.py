"""A job that fails, or a bound that is false, costs that job and never the run."""

import highspy
import pytest

import robnd
from robnd.algorithms.by_name import new_run
from robnd.bounds import relaxation
from robnd.bounds.on_modules.module_jobs import ModuleRoot
from robnd.bounds.on_paths.path_jobs import RootCuts
from robnd.mip.compact_model import WholeMip
from robnd.mip.job import MOST_FAILURES
from robnd.mip.program import Solution
from robnd.search.rins.on_candidates import ModRins, SizedRins
from robnd.search.rins.on_found_paths import FoundPathsRins
from robnd.verify.faults import faults
from tests.examples import plan_costing

KEYS = {"runtime": "inline", "solver": "highs", "ants": 2, "iterations": 12, "time_limit": None}
KEYS["tuning"] = {
    "rins": {"few_moves": 0},
    "bounding": {"few_flows": 0},
    "rerouting": {"work": 999},
}
QUICK = robnd.Settings(**KEYS)


@pytest.fixture(autouse=True)
def as_for_a_user(monkeypatch, caplog):
    monkeypatch.delenv("ROBND_STRICT")
    caplog.set_level("INFO", "robnd")


def break_on(instance, monkeypatch, owner, name):
    """The kernels are loaded on another instance, which still works."""
    calls, sound = [], getattr(owner, name)

    def broken(*arguments):
        if not any(argument is instance for argument in arguments):
            return sound(*arguments)
        calls.append(arguments)
        raise ValueError("odds do not sum to 1\nand more")

    monkeypatch.setattr(owner, name, broken)
    return calls


@pytest.mark.parametrize(
    ("owner", "name", "routing", "keys"),
    [
        (relaxation, "relax", "candidates", {}),
        (RootCuts, "run", "candidates", {}),
        (ModuleRoot, "run", "free", {}),
        (SizedRins, "run", "candidates", {"bounding": {"enabled": False}}),
        (FoundPathsRins, "run", "free", {"bounding": {"enabled": False}}),
        (ModRins, "run", "candidates", {"algorithm": "paper"}),
        (WholeMip, "run", "candidates", {"algorithm": "mip"}),
    ],
)
def test_an_exception_costs_its_job_and_one_line(owner, name, routing, keys, monkeypatch, caplog):
    instance = robnd.load_instance("tiny", periods=1, routing=routing)
    calls = break_on(instance, monkeypatch, owner, name)
    result = robnd.solve(instance, robnd.Settings(**KEYS | keys))
    assert (faults(result), result.summary["status"]) == ([], "completed")
    assert 0 < len(calls) <= MOST_FAILURES
    (line,) = (text for text in caplog.messages if "has failed" in text)
    assert "(ValueError: odds do not sum to 1, in test_failing_jobs.py, line" in line


def test_in_the_tests_it_ends_the_run(tiny, monkeypatch):
    break_on(tiny, monkeypatch, RootCuts, "run")
    monkeypatch.setenv("ROBND_STRICT", "1")
    with pytest.raises(ValueError, match="odds"):
        robnd.solve(tiny, QUICK)


def test_a_solver_that_fails_costs_its_jobs_and_not_the_run(tiny, monkeypatch, caplog):
    caplog.set_level("INFO", "robnd")
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    result = robnd.solve(tiny, QUICK)
    assert (faults(result), result.summary["status"]) == ([], "completed")
    assert "has failed" in caplog.text


def test_a_false_bound_is_dropped_and_the_run_goes_on(tiny, monkeypatch, caplog):
    caplog.set_level("INFO", "robnd")
    monkeypatch.setattr(Solution, "finite_bound", 1e9)
    result = robnd.solve(tiny, QUICK)
    assert faults(result) == []
    assert 0 < result.lower_bound < result.cost
    assert "That bound is dropped" in caplog.text


def test_a_bound_that_a_later_plan_contradicts_gives_way_to_the_one_before(tiny):
    state = new_run(tiny, QUICK)
    state.record_plan(plan_costing(100), "ants")
    state.record_bound(50, "cuts")
    state.record_bound(90, "mip")
    state.record_plan(plan_costing(70), "ants")
    assert (state.lower_bound, max(row.lower_bound for row in state.trace)) == (50, 50)
