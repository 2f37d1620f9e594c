"""Plans and bounds under the IGP against enumeration, with every feature in the mix."""

import math

import numpy as np
import pytest

import robnd
from robnd.analysis.replay.replayer import Replayer
from robnd.bounds.methods import BoundProgress, methods_for
from robnd.bounds.on_modules.module_jobs import ModuleRoot, ModuleTree
from robnd.bounds.on_modules.module_model import ModuleModel
from robnd.bounds.relaxation import relax
from robnd.errors import NoPlanError
from robnd.problem.periods.stages import stages
from robnd.store.stored_instance import stored_instance
from robnd.verify.faults import faults
from tests.proofs.igp import under_igp
from tests.proofs.test_proofs import LIMITS, TUNING, cuts_on_modules, is_at_most, least_sides
from tests.seeds import seeds

SETTINGS = robnd.Settings(runtime="inline", ants=4, iterations=3, time_limit=None)


def feasible(count):
    cases = ((seed, *under_igp(seed, True)) for seed in seeds(count))
    return (case for case in cases if case[2].optimum() < math.inf)


def tuned(instance):
    """Under a tight budget, the first iterations may find no plan. That must be no proof."""
    try:
        return robnd.solve(instance, SETTINGS)
    except NoPlanError as error:
        if "it is not proven that none does" not in str(error):
            raise
    return robnd.solve(instance, SETTINGS.model_copy(update={"iterations": 12}))


def test_given_metrics_cost_what_their_shortest_paths_need():
    splits = 0
    for seed in seeds(40):
        instance, oracle = under_igp(seed, False)
        if (cost := oracle.cost_of(oracle.given())) == math.inf:
            with pytest.raises(NoPlanError, match=r"under the .*metrics"):
                robnd.solve(instance, SETTINGS)
            continue
        result = robnd.solve(instance, SETTINGS)
        assert (result.cost, result.lower_bound) == pytest.approx((cost, cost)), seed
        assert faults(result) == [], seed
        check = robnd.check(stored_instance(result), result)
        assert (check.fits, check.cost) == (True, pytest.approx(cost)), seed
        splits += min(oracle.shares(0, oracle.given()).values(), default=1) < 1
    assert splits


@pytest.mark.slow
def test_each_method_and_each_cut_alone_holds_for_traffic_that_splits():
    for seed, instance, oracle in feasible(30):
        staged, roots = stages(instance), []
        optima = list(map(oracle.stage_optimum, staged))
        assert all(map(is_at_most, relax(instance, SETTINGS).bound_by_stage, optima)), seed
        for stage, least in zip(staged, optima, strict=True):
            roots.append(ModuleRoot(stage, 60, TUNING).run(instance))
            progress = BoundProgress((stage,), best_plan_cost=math.inf, cuts=roots[-1].cuts)
            for method in methods_for(instance, SETTINGS, progress):
                assert is_at_most(method.next_job(1).run(instance).bound, least), (seed, method)
            model = ModuleModel(instance, stage)
            for name, (counts, totals) in cuts_on_modules(model, np.random.default_rng(0)).items():
                for needs, fees in oracle.stage_plans(stage):
                    sides = least_sides(oracle, stage.period, counts[:, :-1], needs)
                    sides = sides + counts[:, -1] * fees / model.cost[-1]
                    assert (sides >= totals - 1e-6).all(), (seed, name)
        cuts, bounds = tuple(root.cuts for root in roots), tuple(root.bound for root in roots)
        joint = ModuleTree(staged, cuts, LIMITS, "highs", TUNING, bounds, bool(instance.limits))
        assert is_at_most(joint.run(instance).bound, oracle.optimum()), seed


@pytest.mark.slow
def test_tuning_mostly_meets_the_best_small_metrics_and_stores_a_plan_that_stands_alone():
    meets = []
    for seed, instance, oracle in feasible(30):
        result = tuned(instance)
        metrics = tuple(metric or 0 for metric in result.tables["metrics"]["metric"].to_pylist())
        assert result.cost == pytest.approx(oracle.cost_of(metrics)), seed
        assert is_at_most(result.lower_bound, oracle.optimum()), seed
        assert faults(result) == [], seed
        assert robnd.check(instance, result).fits, seed
        assert Replayer(result, 1).sampled(10, 0, False).summary["share_fit"] == 1, seed
        again = robnd.solve(stored_instance(result), SETTINGS, resume=result)
        assert is_at_most(again.cost, result.cost), seed
        meets.append(is_at_most(result.cost, oracle.optimum()))
    assert np.mean(meets) > 0.9
