"""Unequal and downward bands against enumeration."""

import itertools
import math
import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import robnd
from robnd.analysis.replay.replayer import Replayer
from robnd.bounds.on_paths.path_jobs import RootCuts
from robnd.bounds.relaxation import relax
from robnd.mip.compact_model import WholeMip
from robnd.mip.program import SolverLimits
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.building import build_instance
from robnd.problem.graph.own_paths import usage_of
from robnd.problem.loads.candidate_paths import lane_loads, period_loads
from robnd.problem.loads.linear import overestimate, underestimate
from robnd.problem.periods.stages import stages
from robnd.problem.scenario import Scenario
from robnd.store.stored_instance import stored_instance
from robnd.verify.faults import faults
from tests import oracles
from tests.examples import TUNING, network, triangle

SEEDS = range(40)


class Case:
    """Two periods on a triangle, with its own deviation for each demand, period and band."""

    def __init__(self, seed):
        draw = random.Random(seed)
        volumes = {
            name: draw.randint(1, 9)
            for name in draw.sample(["AB", "BA", "BC", "CB", "AC", "CA"], 4)
        }
        net = network(
            {name: draw.randint(3, 9) for name in ("AB", "BC", "CA")}, volumes, capacity=4
        )
        self.net = replace(net, link_model=draw.choice(["undirected", "bidirected"]))
        self.signs = draw.choice([(1, 1), (1, -1), (1, 1, -1), (1, -1, -1), (-1,)])
        keys = list(itertools.product(range(len(self.signs)), (1, 2)))
        self.rise = {
            (k, t, d): self.signs[k] * draw.choice([0.1, 0.3, 0.5, 1])
            for k, t in keys
            for d in volumes
        }
        most = 4 // max(1, self.signs.count(-1))
        self.size = {(k, t, e.name): draw.randint(0, most) for k, t in keys for e in net.links}
        rules = [
            {"band": k, "period": t, "demand": d, "deviation": v}
            for (k, t, d), v in self.rise.items()
        ]
        rules += [
            {"band": k, "period": t, "link": e, "count": v} for (k, t, e), v in self.size.items()
        ]
        self.instance = build_instance(
            self.net, Scenario(periods=2, paths=2, uncertainty={"bands": rules})
        )
        self.routings = list(itertools.product(*oracles.candidates(self.instance)))

    def worst(self, period, lane, on_lane):
        """Every demand is a candidate of every link. Try each way to put them in bands."""
        link, bands, found = self.net.links[lane % 3].name, range(len(self.signs)), []
        for held in itertools.product([*bands, None], repeat=4):
            if all(
                self.signs[k] * (self.size[k, period + 1, link] - held.count(k)) >= 0 for k in bands
            ):
                rows = zip(self.net.demands, held, on_lane, strict=True)
                found.append(
                    sum(
                        d.volume * (1 + self.rise.get((k, period + 1, d.name), 0))
                        for d, k, on in rows
                        if on
                    )
                )
        return max(found) * 1.5**period

    def loads(self, period, paths):
        path_ids = [
            own[path] for own, path in zip(oracles.candidates(self.instance), paths, strict=True)
        ]
        lanes = range(len(self.instance.ends))
        return np.array(
            [worst(self, period, lane, tuple(lane in path for path in path_ids)) for lane in lanes]
        )

    def optimum(self):
        def needs(period, paths):
            return tuple(
                math.ceil(load / 4 - 1e-9)
                for load in self.loads(period, paths).reshape(-1, 3).max(axis=0)
            )

        return oracles.cheapest(
            self.instance, [{needs(t, r) for r in self.routings} for t in (0, 1)]
        )


case, worst = cache(Case), cache(Case.worst)


def usage(instance, paths):
    return usage_of(instance.own_paths, np.isin(range(len(instance.own_paths.path_demand)), paths))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_worst_case_equals_enumeration_and_lies_between_its_estimates(seed):
    drawn = case(seed)
    problem, at = drawn.instance, drawn.routings[seed % 16]
    over = overestimate(problem, 1, np.array(at))
    under = underestimate(problem, 1, usage(problem, at))
    for paths in drawn.routings:
        expected = drawn.loads(1, paths)
        high, low = (
            np.bincount(problem.own_paths.use_lane, w * usage(problem, paths), len(expected))
            for w in (over.weight, under)
        )
        assert lane_loads(problem, 1, np.array(paths)) == pytest.approx(expected)
        assert (low - 1e-9 <= expected).all()
        assert (expected <= over.base + high + 1e-9).all()
        if paths == at:
            assert over.base + high == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_mip_equals_brute_force_and_no_scenario_from_the_set_overloads_a_plan(seed):
    problem, optimum = case(seed).instance, case(seed).optimum()
    whole = WholeMip(SolverLimits(), "highs").run(problem)
    assert [whole.bound, whole.plan.cost] == pytest.approx([optimum] * 2)
    by_cuts = sum(
        RootCuts(stage, np.inf, TUNING.bounding).run(problem).bound for stage in stages(problem)
    )
    assert (
        max(
            by_cuts, *(relax(problem, robnd.Settings(solver="highs"), s).bound for s in (np.inf, 0))
        )
        <= optimum + 1e-6
    )
    result = robnd.solve(problem, robnd.Settings(runtime="inline", ants=2, iterations=2))
    assert faults(result) == []
    assert Replayer(result, 2).sampled(50, seed, independent=False).summary["share_fit"] == 1
    assert np.array_equal(
        np.sort(stored_instance(result).bands.deviation), np.sort(problem.bands.deviation)
    )


def test_assignment_agrees_with_sorting_on_a_large_network():
    bands = [
        {"deviation": 0.1, "share": 0.1},
        {"deviation": 0.05, "share": 0.2},
        {"deviation": -0.1, "count": 0},
    ]
    sorting, assigning = (
        robnd.load_instance("france", uncertainty={"bands": b}) for b in (bands[:2], bands)
    )
    paths = oracles.random_routing(sorting, 0)[0]
    assert (sorting.is_proportional, assigning.is_proportional) == (True, False)
    assert period_loads(assigning, 0, paths) == pytest.approx(period_loads(sorting, 0, paths))


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ([{"deviation": -0.1, "count": 3}], "at least 3 demands, but only 2"),
        (
            [
                {"band": "a", "deviation": 0.1, "count": 1},
                {"band": "a", "demand": "AB", "deviation": -0.1},
            ],
            "both upward and downward",
        ),
        ([{"band": "a", "deviation": 0.1, "count": 1}, {"band": "a", "count": 2}], "two values"),
        ([{"band": "a", "deviation": 0.1}], "has no size"),
        ([{"band": "a", "deviation": 0.1}, {"band": "A", "count": 1}], "in case alone"),
        ([{"band": "a", "deviation": 0.1}, {"band": "a", "link": "ABB", "count": 1}], 'mean "AB"'),
        ([{"deviation": -1.5, "count": 1}], "-1"),
    ],
)
def test_a_set_that_contradicts_itself_is_refused_with_the_reason(rules, reason):
    with pytest.raises(robnd.InputError, match=reason):
        triangle(uncertainty={"bands": rules})


def test_a_table_beside_the_network_gives_the_set(native_file, tmp_path):
    table = tmp_path / "bands.csv"
    table.write_text("band;demand;link;deviation;count\nup;;;0,5;1\nup;D2;;2;\nup;;L2;;2\n")
    problem = robnd.load_instance(path=native_file(), uncertainty={"table": str(table)})
    loads = period_loads(problem, 0, cheapest_path_plan(problem).path_routing.working[0])
    assert loads.tolist() == [0, 9 * 1.5 + 4 * 3, 9 * 1.5]


def test_a_table_without_a_band_does_not_pass_for_no_protection(tmp_path):
    (table := tmp_path / "bands.csv").write_text("band,deviation,share\n")
    with pytest.raises(robnd.InputError, match="line 1: no band follows"):
        robnd.load_instance("tiny", uncertainty={"table": str(table)})
