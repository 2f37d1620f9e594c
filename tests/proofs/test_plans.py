"""Whole runs against enumeration, with every feature in the mix."""

import math

import pytest

import robnd
from robnd.analysis.reasons import reasons
from robnd.analysis.replay.replayer import Replayer
from robnd.errors import NoPlanError
from robnd.export.budget_sheets import budget_sheets
from robnd.export.next_input import NextInput
from robnd.export.workbook import write_workbook
from robnd.store.stored_instance import stored_instance
from robnd.verify.faults import faults
from tests.proofs.instances import solved
from tests.proofs.oracle import names
from tests.seeds import seeds
from tests.verify.test_verify import changed

SETTINGS = robnd.Settings(
    runtime="inline", ants=4, iterations=4, time_limit=None, tuning={"rerouting": {"work": 1500}}
)


@pytest.mark.slow
def test_the_hybrid_finds_the_optimum_and_stores_it_so_that_it_stands_alone(tmp_path):
    wrong = []
    for seed in *seeds(60), 322, 891, 1175:  # in those, a downward band takes a whole load
        instance, oracle, optimum = solved(seed)
        if optimum == math.inf:
            with pytest.raises(NoPlanError, match="period"):
                robnd.solve(instance, SETTINGS)
            continue
        result = robnd.solve(instance, SETTINGS)
        plan = oracle.stored_plan(result)
        assert faults(result) == [], seed
        assert result.cost == pytest.approx(oracle.cost(plan)), seed
        assert result.lower_bound <= optimum * (1 + 1e-6), seed
        assert not has_needless_reroute(oracle, plan), seed
        assert Replayer(result, 1).sampled(10, 0, False).summary["share_fit"] == 1, seed
        again = robnd.solve(
            stored_instance(result), robnd.Settings(algorithm="cheapest_path"), resume=result
        )
        assert again.cost == pytest.approx(result.cost), seed
        assert_that_it_is_a_plan_for_check_and_for_a_start(instance, result, tmp_path, seed)
        assert_that_its_exported_input_is_the_same_problem(instance, result, tmp_path, seed)
        wrong += [seed] * bool(result.cost > optimum * (1 + 1e-6))
    assert wrong == []


def test_a_free_path_takes_no_link_without_capacity_even_if_a_band_takes_its_whole_load():
    instance, _, optimum = solved(322)  # the only candidates of D0 and D2 take L1, which has none
    on_candidates = robnd.evaluate(instance, [[0, 0, 0]])
    assert [found[:3] for found in on_candidates.violations] == [("path", 0, 0), ("path", 0, 2)]
    result = robnd.solve(instance, robnd.Settings(algorithm="cheapest_path"))
    assert result.cost == pytest.approx(optimum)
    over_l1 = changed(result, "routing", lambda row: [row | {"links": ["L1", "L4", "L3"]}])
    assert "it takes link L1, which can have no capacity" in " ".join(faults(over_l1))


def assert_that_it_is_a_plan_for_check_and_for_a_start(instance, result, folder, seed):
    write_workbook(budget_sheets(result), folder / "plan.xlsx")
    for plan in result, folder / "plan.xlsx":
        check = robnd.check(instance, plan)
        assert (check.fits, check.cost) == (True, pytest.approx(result.cost)), seed
    started = robnd.solve(instance, robnd.Settings(algorithm="cheapest_path"), plan=result)
    assert started.cost <= result.cost * (1 + 1e-9), seed
    installs = result.tables["installs"]
    for row, (install, reason) in enumerate(
        zip(installs.to_pylist(), reasons(result), strict=True)
    ):
        fewer = installs.filter([other != row for other in range(len(installs))])
        without = robnd.Result({**result.tables, "installs": fewer}, result.settings)
        first = robnd.check(instance, without).overflows[:1].to_pylist()
        expected = [(reason.period, install["link"])] if reason else []
        assert [(found["period"], found["link"]) for found in first] == expected, seed


def assert_that_its_exported_input_is_the_same_problem(instance, result, folder, seed):
    keys = instance.scenario.model_dump(exclude={"budget", "uncertainty"})
    keys |= {"uncertainty": "multiband" if instance.network.bands else "nominal"}
    write_workbook(NextInput(result, 1).sheets(), path := folder / "input.xlsx")
    check = robnd.check(
        robnd.load_instance(path=path, link_model=instance.network.link_model, **keys), result
    )
    assert (check.fits, check.cost) == (True, pytest.approx(result.cost)), seed


def has_needless_reroute(oracle, plan):
    for period in range(1, len(plan)):
        for number, (before, now) in enumerate(zip(plan[period - 1], plan[period], strict=True)):
            undone = (*plan[period][:number], before, *plan[period][number + 1 :])
            changed = [*plan[:period], undone, *plan[period + 1 :]]
            is_allowed = before in oracle.options[period][number] or not oracle.has_dates
            is_other = names(before[0]) != names(now[0])
            if is_other and is_allowed and oracle.cost(changed) <= oracle.cost(plan):
                return True
    return False
