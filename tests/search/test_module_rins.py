"""The calls of mod-RINS on the modules."""

from dataclasses import replace

import numpy as np
import pytest

import robnd
from robnd.mip.job import JobResult
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.purchasing.purchases import capacities
from robnd.search.rins.module_schedule import ModuleSchedule
from robnd.search.rins.on_modules import ModuleRins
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


def buying(cost, modules):
    return replace(plan_costing(cost), purchases=np.array([[[modules]]]))


def mates_of(schedule, lines):
    mates = (schedule.next_job(run_with(lines)).mate for _ in range(100))
    return {None if mate is None else mate.item() for mate in mates}


@pytest.mark.parametrize(("cooperate", "mates"), [(True, {None, 2}), (False, {None})])
def test_a_mate_has_other_purchases_and_may_be_of_a_line_that_has_ended(cooperate, mates):
    schedule = ModuleSchedule(triangle(), robnd.Settings(algorithm={"cooperate": cooperate}))
    schedule.next_job(run_with({0: buying(10, 3), 1: buying(20, 2), 2: buying(30, 1)}))
    assert mates_of(schedule, {0: buying(9, 1)}) == mates


def test_only_modules_that_the_mate_does_without_are_given_up(monkeypatch):
    problem = robnd.load_instance("polska", periods=1, failures="links")
    plan = cheapest_path_plan(problem)
    mate = plan.purchases.copy()
    mate[:, :3] = 0
    proposals = []
    monkeypatch.setattr(ModuleRins, "_routed_by_an_ant", lambda *of: proposals.append(of[2]) or [])
    links = len(problem.catalogues)
    ModuleRins(plan, None, links, 0, 60, robnd.Settings(), mate=mate).run(problem)
    (proposed,) = proposals
    is_less = proposed[0] < 0.99 * capacities(problem.price_table, plan.purchases)[0]
    assert is_less[:3].any()
    assert not is_less[3:].any()
