"""The calls of mod-RINS on the modules."""

import pytest

import robnd
from robnd.mip.job import JobResult
from robnd.problem.baseline import cheapest_path_plan
from robnd.search.rins.module_schedule import ModuleSchedule
from robnd.search.rins.rins_input import RinsInput
from tests.examples import plan_costing, triangle

CUTS = object()


def run_with(lines, cuts=CUTS):
    return RinsInput(None, None, lines, cuts, 0.1, horizon=60, left=60, share_of_run_done=0)


@pytest.mark.parametrize(("cooperate", "share"), [(True, 3 / 4), (False, 1 / 2)])
def test_a_call_takes_the_better_of_two_lines_unless_they_are_independent(cooperate, share):
    schedule = ModuleSchedule(triangle(), robnd.Settings(algorithm={"cooperate": cooperate}))
    run = run_with({3: plan_costing(20), 5: plan_costing(10), 6: None})
    lines = [schedule.next_job(run).line for _ in range(1000)]
    assert lines.count(5) / 1000 == pytest.approx(share, abs=0.05)


def test_no_second_call_starts_while_the_first_works_out_the_cuts():
    schedule = ModuleSchedule(triangle(), robnd.Settings())
    run = run_with({4: plan_costing(10)}, cuts=None)
    first = schedule.next_job(run)
    assert schedule.next_job(run) is None
    assert schedule.finish(first, JobResult("rins", plan_costing(9))) == 4
    assert schedule.finish(schedule.next_job(run), JobResult("rins", first.plan)) is None


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_the_proposed_modules_lead_to_a_cheaper_robust_plan(solver):
    problem = robnd.load_instance("polska", periods=2, failures="links")
    plan = cheapest_path_plan(problem)
    schedule = ModuleSchedule(problem, robnd.Settings(solver=solver))
    job = schedule.next_job(run_with({0: plan}, cuts=None)._replace(ant_seconds=10))
    result = job.run(problem)
    (call,) = result.sub_mips
    assert result.plan.is_robust
    assert call.cost_after == result.plan.cost < 0.9 * plan.cost
