import pytest

import robnd
from robnd.algorithms.hybrid.time_shares import TimeShares
from robnd.bounds.schedule import BoundSchedule
from robnd.verify.faults import faults
from tests import oracles
from tests.examples import TUNING, small_instance


@pytest.fixture(scope="module")
def france():
    return robnd.load_instance("france", periods=2)


def column(result, table, name):
    return result.tables[table][name].to_pylist()


def test_the_first_plan_is_cheapest_path_and_every_step_narrows_the_gap(france):
    result = robnd.solve(france, robnd.Settings(runtime="inline", ants=2, iterations=2))
    costs, bounds = column(result, "trace", "cost"), column(result, "trace", "lower_bound")
    assert faults(result) == []
    assert costs[0] == result.summary["cheapest_path_cost"] > result.cost
    assert (costs, bounds) == (sorted(costs, reverse=True), sorted(bounds))
    assert result.lower_bound > result.summary["relaxation"]


@pytest.mark.slow
def test_on_ray_mod_rins_runs_again_and_again_beside_the_ants(france, ray_runtime):
    settings = {"ants": 4, "iterations": 30, "time_limit": None, "bounding": {"enabled": False}}
    settings |= {"rins": {"time_limit": 0.02}}
    result = robnd.solve(france, robnd.Settings(runtime=ray_runtime, **settings))
    assert faults(result) == []
    assert len(set(column(result, "rins", "variables"))) > 1
    assert result.tables["ants"].num_rows == 4 * 30


def test_the_run_stops_when_the_gap_is_closed(tiny):
    result = robnd.solve(tiny, robnd.Settings(runtime="inline", iterations=1000, time_limit=None))
    assert result.gap < 1e-6
    assert result.summary["iterations"] < 1000


def test_the_run_stops_at_the_target_gap(france):
    result = robnd.solve(france, robnd.Settings(runtime="inline", ants=1, target_gap=0.5))
    assert result.summary["iterations"] == 1


def test_a_far_time_limit_does_not_size_the_jobs_of_a_run_of_few_iterations(france, monkeypatch):
    horizons = []
    monkeypatch.setattr(
        BoundSchedule, "next_job", lambda _, best, horizon, left: horizons.append(horizon)
    )
    robnd.solve(france, robnd.Settings(runtime="inline", ants=2, iterations=2, time_limit=1e6))
    assert 0 < max(horizons) < 1e5


def test_a_time_limit_too_short_for_anything_gives_no_worse_than_cheapest_path(france):
    result = robnd.solve(france, robnd.Settings(runtime="inline", time_limit=1e-6))
    assert faults(result) == []
    assert result.cost <= result.summary["cheapest_path_cost"]


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_the_mip_proves_tiny_optimal(tiny, solver):
    try:
        result = robnd.solve(tiny, robnd.Settings(algorithm="mip", runtime="inline", solver=solver))
    except robnd.InputError as error:
        pytest.skip(str(error))
    assert faults(result) == []
    assert result.gap < 1e-6
    assert result.cost < result.summary["cheapest_path_cost"]


def test_cheapest_path_takes_every_first_path():
    problem = small_instance(3)
    first = [[min(paths) for paths in oracles.candidates(problem)]] * problem.scenario.periods
    result = robnd.solve(problem, robnd.Settings(algorithm="cheapest_path"))
    assert result.cost == pytest.approx(oracles.cost(problem, first))


@pytest.mark.parametrize("paying", ["ants", "rins", "bounds"])
def test_time_goes_to_what_pays_and_mod_rins_gets_next_to_none_unless_it_does(paying):
    shares = TimeShares(TUNING.time_shares, shares_backups=False, has_bounds=True)
    spent = {"ants": 0, "rins": 0, "bounds": 0}
    for _ in range(1000):
        kind = [*shares.due(), "ants"][0]
        shares.charge(kind, 1, kind == paying)
        spent[kind] += 1
    assert spent[paying] > 400
    assert min(spent["ants"], spent["bounds"]) > 100
    assert paying == "rins" or 0 < spent["rins"] < 20


def test_without_the_bound_the_others_share_its_time():
    shares = TimeShares(TUNING.time_shares, shares_backups=True, has_bounds=False)
    least = TUNING.time_shares.least_when_shared
    assert shares.share("rins") == pytest.approx(least.rins / (1 - least.bounds))
    assert shares.share("rins") + shares.share("ants") == pytest.approx(1)
