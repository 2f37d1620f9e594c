"""A user's colony and neighbourhood, and what all parts get: params and a time to prepare."""

import itertools
import time

import numpy as np
import pytest

import robnd
from robnd.verify.faults import faults
from tests.examples import instance, triangle
from tests.extend.test_parts import COUNTED, EXAMPLES, MODELS, solve

MAX_MIN = f"{EXAMPLES}/maxmin.py:MaxMin"
BRANCHING = f"{EXAMPLES}/branching.py:local_branching"


class Direct:
    """All of the first demand's trail lies on its dearer path."""

    def start(self, instance, relaxation):
        self.trails = np.array([[[0, 5e-9], [1, 0]]])

    def learn(self, plans):
        pass


def test_the_papers_ants_follow_an_own_colony_at_any_scale_of_its_trails():
    problem = triangle(periods=1, uncertainty="nominal")
    result = solve(problem, algorithm={"name": "paper", "alpha": 1}, colony=Direct)
    assert set(result.tables["ants"]["cost"].to_pylist()) == {4}


def test_a_colony_gets_the_relaxation_and_each_iterations_plans_and_an_ant_sees_both():
    seen = []

    class Counting(Direct):
        def start(self, instance, relaxation):
            seen.append((relaxation.bound, relaxation.shares.tolist()))
            self.trails = np.ones((1, 2, 2))

        def learn(self, plans):
            self.trails[0, 0, 0] += sum(plan.cost for plan in plans)

    def ant(instance, colony, rng):
        seen.append((colony.relaxation.bound, colony.trails[0, 0, 1]))
        return robnd.evaluate(instance, np.zeros((1, 2), int))

    solve(triangle(periods=1, uncertainty="nominal"), ant=ant, colony=Counting, iterations=2)
    bound = pytest.approx(0.8 * 2 + 0.4)
    assert seen == [(bound, [[1, 0], [1, 0]]), *[(bound, 1 / 2)] * 2, *[(bound, 1 / 8)] * 2]


def test_trails_on_links_give_a_path_the_product_of_its_links():
    class OnLinks(Direct):
        def start(self, instance, relaxation):
            self.trails = np.array([[4.0, 2, 1]])

    def ant(instance, colony, rng):
        assert colony.trail(0, 0) == pytest.approx([2 / 3, 1 / 3])  # 1 · 1/2 against 1/4
        return robnd.evaluate(instance, [[0, 0]])

    assert solve(triangle(periods=1), ant=ant, colony=OnLinks).summary["iterations"] == 3


@pytest.mark.parametrize("keys", [*MODELS, {"routing": "igp", "tune_metrics": True}], ids=str)
def test_the_hybrids_ants_work_with_an_own_colony_in_every_model(keys):
    result = solve(robnd.load_instance("tiny", periods=2, **keys), colony=MAX_MIN)
    assert faults(result) == []
    assert "best_moves" in result.tables["colony"]["name"].to_pylist()


def test_a_resumed_colony_goes_on_as_if_it_had_not_stopped(tmp_path):
    problem = robnd.load_instance("polska", periods=2)
    keys = COUNTED | {"algorithm": "paper", "colony": MAX_MIN, "params": {"rho": 0.3}}
    solve(problem, **keys).save(tmp_path / "run", report=False)
    earlier = robnd.load_result(tmp_path / "run")
    resumed = robnd.solve(problem, robnd.Settings(**keys), resume=earlier)
    whole = solve(problem, **keys | {"iterations": 6})
    assert resumed.tables["ants"]["cost"] == whole.tables["ants"]["cost"]
    assert resumed.tables["colony"] == whole.tables["colony"]
    assert whole.tables["colony"]["name"].to_pylist() == ["trails", "best_cost", "best_moves"]


@pytest.mark.slow
def test_on_ray_the_parts_give_what_they_give_inline(ray_runtime):
    problem = robnd.load_instance("polska", periods=2)
    keys = {"ant": f"{EXAMPLES}/tabu.py:tabu_ant", "colony": MAX_MIN, "params": {"steps": 30}}
    inline, on_ray = (solve(problem, runtime=own, **keys) for own in ("inline", ray_runtime))
    assert on_ray.tables["colony"] == inline.tables["colony"]
    assert 0 < min(on_ray.tables["ants"]["cpu_seconds"].to_pylist()) < 0.5  # none has compiled


@pytest.mark.parametrize(
    ("trails", "words"),
    [
        (None, r"self.trails, in the shape \(1, 2, 2\) .* \(1, 3\)"),
        (np.ones((2, 2)), "in the shape"),
        (np.full((1, 2, 2), np.nan), "no finite number"),
        (-np.ones((1, 3)), "below 0"),
    ],
)
def test_trails_that_cannot_be_used_end_the_run(trails, words):
    class Faulty(Direct):
        def learn(self, plans):
            self.trails = trails

    with pytest.raises(robnd.RobndError, match=words) as caught:
        solve(triangle(periods=1), colony=Faulty)
    assert caught.value.result.cost == 3


def on_direct_links(**keys):
    """Three demands take their own links at 5 each. Each would save 3 by way of H."""
    links = dict.fromkeys(("AB", "CD", "EF"), 5) | {f"{end}H": 1 for end in "ABCDEF"}
    problem = instance(links, {"AB": 1, "CD": 1, "EF": 1}, periods=1, uncertainty="nominal", **keys)
    return problem, lambda instance, colony, rng: robnd.evaluate(instance, [[1, 1, 1]])


@pytest.mark.parametrize(
    ("is_open", "most", "cost"),
    [([1, 1, 1], None, 6), ([1, 0, 1], None, 9), ([1, 1, 1], 1, 12), ([1, 1, 1], 0, 15)],
)
@pytest.mark.parametrize("few_moves", [0, 100])
def test_mod_rins_finds_the_best_plan_in_an_own_neighbourhood(is_open, most, cost, few_moves):
    def neighbourhood(instance, best, relaxation, rng):
        assert best.cost == 15
        return np.array([[flag, 0] for flag in is_open], bool), most

    problem, ant = on_direct_links()
    keys = {"rins": {}, "tuning": {"rins": {"few_moves": few_moves}}}
    result = solve(problem, algorithm="paper", ant=ant, neighbourhood=neighbourhood, **keys)
    assert result.cost == cost


@pytest.mark.parametrize("keys", [*MODELS[:3], MODELS[4]], ids=str)
def test_the_hybrid_asks_an_own_neighbourhood(keys):
    problem = robnd.load_instance("polska", periods=2, **keys)

    def idle(instance, colony, rng):
        return robnd.Moves(instance, colony.parent).plan()

    result = solve(problem, ant=idle, neighbourhood=BRANCHING, rins={}, params={"changes": 3})
    calls = result.tables["rins"].to_pylist()
    assert calls[0]["cost_after"] < calls[0]["cost_before"]
    assert faults(result) == []


@pytest.mark.parametrize(
    ("answer", "words"),
    [(None, "flags in the shape"), (np.ones((3, 2)), "flags"), ((np.ones((3, 2), bool), -1), "-1")],
)
def test_a_neighbourhood_that_cannot_be_used_ends_the_run(answer, words):
    problem, ant = on_direct_links()
    with pytest.raises(robnd.RobndError, match=words):
        solve(problem, algorithm="paper", ant=ant, neighbourhood=lambda *_: answer, rins={})


@pytest.mark.parametrize(
    ("model", "keys", "words"),
    [
        ({"failures": "links"}, {"neighbourhood": BRANCHING}, "backup=shared does not take"),
        ({"routing": "igp", "tune_metrics": True}, {"neighbourhood": BRANCHING}, "routing=igp"),
        ({}, {"neighbourhood": BRANCHING, "rins": {"enabled": False}}, "is for mod-RINS"),
        ({}, {"colony": MAX_MIN, "algorithm": "mip"}, "does not take colony"),
        ({}, {"colony": BRANCHING}, "a class with the methods start"),
        ({}, {"colony": MAX_MIN, "params": {"roh": 1}}, "params.roh .* They take rho, least"),
        ({}, {"params": {"rho": 1}}, "none of your own parts"),
        ({}, {"neighbourhood": BRANCHING, "params": {"best": 1}}, "none of your own parts"),
        ({}, {"params": {"rho": [1]}}, "rho should be one finite number, word or flag"),
    ],
)
def test_what_cannot_go_together_is_refused(model, keys, words):
    with pytest.raises(robnd.InputError, match=words):
        solve(triangle(periods=1, **model), **{"rins": {}} | keys)


def test_each_part_gets_the_params_that_it_names():
    got = {}

    def operator(instance, plan, rng, shared=0, *, word="a"):
        got["operator"] = shared, word

    class Ant:
        def __init__(self, flag=False):
            self.flag = flag

        def __call__(self, instance, colony, rng, **rest):
            got["ant"] = self.flag, rest
            return robnd.evaluate(instance, [[0, 0]])

    params = {"shared": np.int64(2), "word": "b", "flag": True}
    solve(triangle(periods=1), ant=Ant, operators=[operator], params=params | {"unset": None})
    assert got == {"operator": (2, "b"), "ant": (True, params)}


@pytest.mark.parametrize("kind", ["ant", "operators", "colony", "neighbourhood", "algorithm"])
def test_a_part_is_prepared_once_and_before_the_clock_starts(kind, monkeypatch):
    hours = itertools.count(1)
    now = time.monotonic

    class Slow(Direct):
        def prepare(self, instance):
            hour = next(hours)
            monkeypatch.setattr(time, "monotonic", lambda: now() + 3600 * hour)

        def __call__(self, first, *others):
            answers = {"ant": robnd.evaluate(problem, [[0, 0]]), "neighbourhood": self.open}
            return answers.get(kind)

        open = np.ones((2, 2), bool)

    problem = triangle(periods=1)
    summary = solve(problem, rins={}, **{kind: Slow}).summary
    assert next(hours) == 2
    assert summary["seconds"] < 3600 < summary["startup_seconds"]
