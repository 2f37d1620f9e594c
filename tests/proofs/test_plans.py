"""Whole runs against enumeration, with every feature in the mix."""

import math

import pytest

import robnd
from robnd.analysis.replay import Replayer
from robnd.analysis.verify import faults
from robnd.errors import NoPlanError
from robnd.store.stored_instance import stored_instance
from tests.proofs.instances import solved
from tests.proofs.oracle import names
from tests.seeds import seeds

SETTINGS = robnd.Settings(
    runtime="inline", ants=4, iterations=4, time_limit=None, tuning={"rerouting": {"work": 1500}}
)


@pytest.mark.slow
def test_the_hybrid_finds_the_optimum_and_stores_it_so_that_it_stands_alone():
    wrong = []
    for seed in *seeds(60), 891, 1175:  # in those, a downward band takes a demand's whole load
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
        wrong += [seed] * bool(result.cost > optimum * (1 + 1e-6))
    assert wrong == []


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
