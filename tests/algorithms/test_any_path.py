"""Free routing, reroutes and failures against enumeration over all simple paths."""

import math
import os

import pytest

import robnd
from robnd.analysis.replay import Replayer
from robnd.analysis.verify import faults
from robnd.errors import NoPlanError
from robnd.exact.bounds import WholeMip
from robnd.exact.program import Effort
from robnd.store.stored_instance import stored_instance
from tests.any_path import names, solved

SEEDS = range(int(os.environ.get("ROBND_SEEDS", "20")))
KINDS = {"free": (False, "free"), "failures": (True, "free"), "candidates": (False, "candidates")}
each_kind = pytest.mark.parametrize("kind", KINDS)
SETTINGS = robnd.Settings(runtime="inline", ants=4, iterations=4, time_limit=None)


@pytest.fixture(autouse=True)
def small_ants(tuned):
    tuned("rerouting", work=1500)


def cases(kind):
    return ((seed, *solved(seed, *KINDS[kind])) for seed in SEEDS)


@each_kind
def test_the_hybrid_finds_the_optimum_and_stores_it_so_that_it_stands_alone(kind):
    wrong = []
    for seed, instance, oracle, optimum in cases(kind):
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
        wrong += [seed] * (result.cost > optimum * (1 + 1e-6))
    assert wrong == []


def has_needless_reroute(oracle, plan):
    for period in range(1, len(plan)):
        for number, (before, now) in enumerate(zip(plan[period - 1], plan[period], strict=True)):
            undone = (*plan[period][:number], before, *plan[period][number + 1 :])
            changed = [*plan[:period], undone, *plan[period + 1 :]]
            if names(before[0]) != names(now[0]) and oracle.cost(changed) <= oracle.cost(plan):
                return True
    return False


@each_kind
def test_the_compact_model_bounds_the_optimum_and_mostly_meets_it(kind):
    meets = []
    for seed, instance, _, optimum in cases(kind):
        finding = WholeMip(Effort(), "auto" if seed % 2 else "highs").run(instance)
        assert finding.bound <= optimum * (1 + 1e-6), seed
        assert optimum == math.inf or not finding.is_infeasible, seed
        if optimum < math.inf:
            assert finding.plan is None or finding.plan.cost >= optimum * (1 - 1e-9), seed
            meets.append(finding.bound >= optimum * (1 - 1e-6))
    assert sum(meets) > 0.8 * len(meets)  # its bands do not grow with the demands on a link
