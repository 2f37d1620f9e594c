import pytest

import robnd
from robnd.verify.faults import faults


def paper(**settings):
    return robnd.Settings(algorithm="paper", iterations=4, ants=6, **settings)


def test_a_run_inline_gives_a_robust_plan_and_its_history(tiny):
    result = robnd.solve(tiny, paper(runtime="inline"))
    summary, (sub_mip,) = result.summary, result.tables["rins"].to_pylist()
    assert faults(result) == []
    assert result.tables["ants"].num_rows == 4 * 6
    assert (summary["status"], summary["iterations"], summary["workers"]) == ("completed", 4, 1)
    assert summary["ant_cost"] == pytest.approx(sub_mip["cost_before"])
    assert summary["relaxation"] <= result.cost == sub_mip["cost_after"] < summary["ant_cost"]


@pytest.mark.slow
def test_a_run_on_ray_shares_the_ants_and_gives_the_same_plan(tiny, ray_runtime):
    on_ray = robnd.solve(tiny, paper(runtime=ray_runtime))
    assert faults(on_ray) == []
    assert set(on_ray.tables["ants"]["worker"].to_pylist()) == {0, 1}
    assert on_ray.tables["routing"] == robnd.solve(tiny, paper(runtime="inline")).tables["routing"]


def test_without_mod_rins_the_plan_is_the_best_ants(tiny):
    result = robnd.solve(tiny, paper(runtime="inline", rins={"enabled": False}))
    assert result.tables["rins"].num_rows == 0
    assert result.cost == pytest.approx(min(result.tables["ants"]["cost"].to_pylist()))


def test_a_time_limit_too_short_for_anything_still_gives_a_plan(tiny):
    assert faults(robnd.solve(tiny, paper(runtime="inline", time_limit=1e-6))) == []
