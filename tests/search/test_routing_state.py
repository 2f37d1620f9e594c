"""The search's one state agrees with the evaluation, however many moves it has made and undone."""

import numpy as np
import pytest

from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.loads.evaluation import lane_needs, loads_in_every_state
from robnd.problem.routing.explicit.path_shares import loading_shares
from robnd.search.ruin_recreate.rounds import RoundSeries, run_rounds
from robnd.search.ruin_recreate.ruins import RUIN, ruins_for
from robnd.search.state.number_set import NumberSet
from robnd.search.state.range_moves import moves_from, usual_move_cost
from robnd.search.state.starting import state_of
from robnd.search.working_plan import PeriodRange, WorkingPlan
from tests.examples import TUNING
from tests.proofs.instances import solved

SEEDS = range(0, 60, 2)  # these have no rules of money


def after_rounds(instance, seed):
    """Its moves, the range that they work on, and the routing that they have started from."""
    plan = WorkingPlan(instance, cheapest_path_plan(instance), TUNING)
    last = PeriodRange.of_one(plan, instance.scenario.periods - 1)
    start = last.current_routing()
    moves = moves_from(last, start, 0.2, np.random.default_rng(seed))
    heat = usual_move_cost(last)
    series = RoundSeries(
        ruins=np.array(list(map(tuple, ruins_for(TUNING.rerouting.ruins).values())), RUIN),
        link_trails=np.ones(len(instance.catalogues)),
        work=300,
        first_temperature=heat,
        last_temperature=heat,
        most_rise_in_chain=heat,
        reroutes_all_first=False,
        best_paths=moves.state.paths.copy(),
        moved_since_best=NumberSet.below(len(instance.demands)),
    )
    run_rounds(moves, series)
    return moves, last, start


def test_after_many_rounds_the_loads_are_those_of_a_state_that_is_made_anew():
    changed = 0
    for seed in SEEDS:
        instance = solved(seed)[0]
        moves, last, start = after_rounds(instance, seed)
        pool = last.working_plan.pool
        path_ids = moves.state.paths.add_to(pool)
        loads = list(start.loads.values())
        random = np.random.default_rng(0)
        anew = state_of(last.searched, last.layers, pool.paths, path_ids[None], random, loads)
        assert moves.state.lanes["load"] == pytest.approx(anew.lanes["load"], abs=1e-9), seed
        assert moves.state.added == pytest.approx(anew.added, abs=1e-4), seed
        assert np.array_equal(moves.state.users, anew.users), seed
        assert np.array_equal(moves.state.switchers, anew.switchers), seed
        changed += not np.array_equal(path_ids, start.path_ids)
    assert changed > len(SEEDS) / 4


def test_without_duals_a_state_has_the_evaluations_loads_with_every_demand_at_its_peak():
    compared = 0
    for seed in SEEDS:
        instance = solved(seed)[0]
        if not (instance.shares_backups and instance.is_proportional):
            continue
        routing = cheapest_path_plan(instance).routing
        paths = routing.paths(instance)
        state = state_of(instance, [0], paths, routing.ids[:1], np.random.default_rng(0))
        shares = loading_shares(instance, paths, routing.ids[0])
        peak = 1 + instance.bands.deviation.max(initial=0)
        expected = peak * loads_in_every_state(instance, 0, shares).nominal.T
        found = state.lanes["load"][0, :, None] + state.added[0, :, : instance.states.count]
        assert found == pytest.approx(expected, abs=1e-4), seed
        compared += 1
    assert compared > 2


def test_with_exact_loads_a_state_starts_at_each_lanes_need():
    for seed in SEEDS:
        instance = solved(seed)[0]
        routing = cheapest_path_plan(instance).routing
        loads = routing.loads(instance)[:1]
        random = np.random.default_rng(0)
        state = state_of(instance, [0], routing.paths(instance), routing.ids[:1], random, loads)
        lanes = state.lanes[0]
        usual = lanes["base"] + lanes["load"]
        need = np.maximum(usual, (usual + lanes["most_added"]) * instance.failure_weight)
        assert need == pytest.approx(lane_needs(instance, loads[0]), abs=1e-9), seed
