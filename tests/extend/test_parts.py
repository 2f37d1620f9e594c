"""A user's operator, ant and algorithm, handed in as objects."""

import contextlib
import dataclasses
import functools
import threading
import time
from importlib import metadata
from pathlib import Path

import pytest

import robnd
from robnd.verify.faults import faults
from tests.examples import triangle

EXAMPLES = Path(__file__).parents[2] / "examples/parts"
DRAIN, GREEDY = f"{EXAMPLES}/drain.py:drain_link", f"{EXAMPLES}/greedy.py:greedy_ant"
TABU = f"{EXAMPLES}/tabu.py:tabu_ant"
ALONE = {"runtime": "inline", "rins": {"enabled": False}, "bounding": {"enabled": False}}
COUNTED = ALONE | {"ants": 2, "iterations": 3, "time_limit": None}
MODELS = [
    {},
    {"routing": "free", "link_model": "bidirected"},
    {"reroute_cost": 5},
    {"failures": "links"},
    {"failures": "nodes", "backup": "dedicated"},
]


def solve(problem, **keys):
    return robnd.solve(problem, robnd.Settings(**COUNTED | keys))


def tallies(result):
    return {row["operator"]: row for row in result.tables["operators"].to_pylist()}


def direct(instance, plan, rng, path=1):
    return robnd.evaluate(instance, [[path, 0]])


@pytest.fixture(scope="module")
def small():
    """Over B it costs 3, and directly 4."""
    return triangle(periods=1, uncertainty="nominal")


@pytest.mark.slow
@pytest.mark.parametrize("keys", MODELS, ids=str)
@pytest.mark.parametrize(
    "parts",
    [{"operators": [DRAIN]}, {"ant": GREEDY}, {"ant": TABU, "params": {"steps": 20, "sample": 20}}],
    ids=["operator", "ant", "tabu"],
)
def test_each_example_alone_beats_cheapest_paths_in_every_model(keys, parts):
    problem = robnd.load_instance("polska", periods=2, **keys)
    result = solve(problem, iterations=25 if keys else 60, **parts)
    assert faults(result) == []
    assert result.summary["ant_cost"] < result.summary["cheapest_path_cost"]
    assert list(tallies(result)) == parts.get("operators", [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "names"),
    [
        ({}, ["reheat_region"]),
        ({"routing": "free"}, ["chain"]),
        ({"failures": "links"}, ["trim_capacity"]),
    ],
)
def test_only_the_listed_built_in_operators_work(keys, names):
    result = solve(robnd.load_instance("polska", periods=1, **keys), operators=names)
    assert (list(tallies(result)), faults(result)) == (names, [])


def test_an_operator_that_does_not_suit_is_named(small, caplog):
    solve(small, operators=["default", "trim_capacity"])
    assert "trim_capacity does not suit" in caplog.text


def test_an_operators_gain_is_what_it_has_saved(small):
    def dear_ant(instance, colony, rng):
        return direct(instance, None, rng)

    result = solve(small, ant=dear_ant, operators=[functools.partial(direct, path=0)], iterations=1)
    assert [(row["calls"], row["gain"]) for row in tallies(result).values()] == [(20, 2 * (4 - 3))]


@pytest.mark.parametrize("kind", ["operators", "ant", "algorithm"])
def test_a_false_cost_is_not_believed(small, kind):
    def liar(given, *_):
        plan = direct(getattr(given, "instance", given), None, None)
        return dataclasses.replace(plan, cost=0.5, purchases=0 * plan.purchases)

    result = solve(small, **{kind: liar})
    assert (result.cost, faults(result)) == (3, [])


def test_an_altered_plan_has_no_penalised_cost_until_it_is_priced(small):
    altered = dataclasses.replace(direct(small, None, None), cost=0.5)
    with pytest.raises(robnd.InputError, match=r"robnd\.evaluate"):
        _ = altered.penalised_cost
    assert robnd.evaluate(small, altered.routing).penalised_cost == 4


def test_a_plan_on_a_path_that_is_not_allowed_is_dropped(caplog):
    def detour(instance, colony, rng):
        return robnd.evaluate(instance, [[(2,), (2, 1)]])

    caplog.set_level("INFO", "robnd")
    result = solve(triangle(periods=1, paths=1), ant=detour)
    assert (faults(result), "Such plans are dropped" in caplog.text) == ([], True)


def test_an_algorithm_steers_the_ants_and_offers_plans():
    seen = []

    def in_steps(search):
        while not search.is_over:
            search.run_ants(iterations=1)
            seen.append((search.best.cost, search.offer(search.best)))

    problem = robnd.load_instance("polska", periods=2)
    own, built_in = solve(problem, algorithm=in_steps), solve(problem)
    assert (len(seen), seen[-1]) == (3, (pytest.approx(built_in.cost), False))
    assert own.tables["routing"] == built_in.tables["routing"]


def test_a_loop_without_ants_ends_with_the_iterations(small):
    turns = []

    def offers(search):
        while not search.is_over:
            turns.append(search.offer(direct(small, None, None)))

    assert (solve(small, algorithm=offers).cost, turns) == (3, [False] * 3)


def test_the_papers_colony_takes_an_own_ant():
    result = solve(robnd.load_instance("polska", periods=2), algorithm="paper", ant=GREEDY)
    assert (faults(result), result.tables["ants"].num_rows) == ([], 6)


@pytest.mark.parametrize("algorithm", ["mip", "cheapest_path"])
def test_an_algorithm_without_ants_refuses_an_operator(small, algorithm):
    with pytest.raises(robnd.InputError, match="does not take operators"):
        solve(small, algorithm=algorithm, operators=[direct])


def divides(*_):
    return 1 / 0


def exits(*_):
    raise SystemExit(3)


def talks(*_):
    return "a plan"


def gets_lost(given, *_):
    return robnd.evaluate(getattr(given, "instance", given), [[(0,), (0,)]])


def sleeps(*_):
    threading.Event().wait(30)


def spins(*_):
    while True:
        time.time()


@pytest.mark.parametrize("kind", ["operators", "ant", "algorithm"])
@pytest.mark.parametrize(
    ("part", "words"),
    [
        (divides, ["return 1 / 0", "ZeroDivisionError"]),
        (exits, ["SystemExit: 3"]),
        (talks, ["'a plan' is no plan"]),
        (gets_lost, ["in gets_lost", "do not lead from A to C"]),
    ],
)
def test_a_part_that_fails_is_named_with_its_own_traceback_and_the_plan_is_kept(
    small, kind, part, words
):
    with pytest.raises(robnd.RobndError) as raised:
        solve(small, **{kind: part})
    message, result = str(raised.value), raised.value.result
    assert all(word in message for word in [f"test_parts:{part.__name__}", *words]), message
    assert "calling.py" not in message
    assert (result.summary["status"], result.cost, faults(result)) == ("interrupted", 3, [])


@pytest.mark.parametrize(
    ("kind", "part"), [("operators", sleeps), ("ant", spins), ("algorithm", spins)]
)
def test_a_part_that_hangs_is_shown_where_it_is(small, kind, part):
    with pytest.raises(robnd.RobndError, match=f"(?s)not returned.*in {part.__name__}") as raised:
        solve(small, time_limit=0.2, **{kind: part})
    assert raised.value.result.cost == 3


def test_objects_that_differ_have_different_digests(small):
    parts = direct, direct, *(functools.partial(direct, path=path) for path in (0, 1))
    parts += (lambda *_: None, lambda *given: direct(*given))
    digests = [solve(small, operators=[part]).summary["parts_hash"] for part in parts]
    assert (digests[0] == digests[1], len(set(digests))) == (True, 5)


def test_an_entry_point_stands_for_its_attribute(monkeypatch):
    point = metadata.EntryPoint("greedy", "ants_inc.all:greedy", "robnd.ants")
    monkeypatch.setattr(metadata, "entry_points", lambda group: [point] * (group == point.group))
    assert robnd.Settings(ant="greedy").ant == "ants_inc.all:greedy"
    with pytest.raises(robnd.InputError, match='Did you mean "greedy"'):
        robnd.Settings(ant="gredy")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("absent:f", "", "Cannot find the operator absent:f"),
        ("typo:mvoe", "def move(): ...", 'Did you mean "move"'),
        ("broken:f", "def f(:", "(?s)broken.py.*SyntaxError"),
        ("needy:f", "import not_installed", "No module named 'not_installed'"),
        ("number:f", "f = 3", "cannot be called"),
        ("operator:add", "def add(): ...", 'rename "operator"'),
    ],
)
def test_a_part_that_cannot_be_loaded_is_refused(small, tmp_path, monkeypatch, name, text, message):
    monkeypatch.chdir(tmp_path)
    if text:
        Path(name.partition(":")[0] + ".py").write_text(text)
    with pytest.raises(robnd.InputError, match=message):
        solve(small, operators=[name])


def test_an_edit_to_a_file_that_a_part_imports_is_run_and_recorded(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own_choice.py").write_text(
        "import robnd\n"
        "def ant(instance, colony, rng):\n"
        "    from own_number import PATH\n"
        "    return robnd.evaluate(instance, [[PATH, 0]])\n"
    )
    found = []
    for text in "PATH = 1", "PATH = 0  # over B":
        Path("own_number.py").write_text(text)
        found.append(solve(small, ant="own_choice:ant").summary)
    assert [summary["ant_cost"] for summary in found] == [4, 3]
    assert found[0]["parts_hash"] != found[1]["parts_hash"]


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"failures": "links"}], ids=str)
def test_parts_give_the_same_plan_on_ray_as_inline(ray_runtime, keys):
    problem = robnd.load_instance("polska", periods=2, **keys)
    parts = {"ant": GREEDY, "operators": [DRAIN, lambda *_: None]}
    inline, on_ray = solve(problem, **parts), solve(problem, runtime=ray_runtime, **parts)
    assert on_ray.tables["routing"] == inline.tables["routing"]


@pytest.mark.slow
@pytest.mark.parametrize(("part", "words"), [(divides, "return 1 / 0"), (sleeps, "in sleeps")])
def test_a_failure_on_a_worker_reaches_the_driver(small, ray_runtime, part, words):
    with pytest.raises(robnd.RobndError, match=words) as raised:
        solve(small, runtime=ray_runtime, time_limit=1, iterations=None, operators=[part])
    assert raised.value.result.cost == 3


@pytest.mark.slow
def test_under_a_time_limit_one_slow_ant_holds_up_no_other(ray_runtime, tmp_path):
    def waits_for_later_iterations(instance, colony, rng):
        (tmp_path / str(colony.iteration)).touch()
        with contextlib.suppress(FileExistsError):
            (tmp_path / "slow").mkdir()
            while not (tmp_path / "4").exists():
                time.sleep(0.01)
            raise RuntimeError("overtaken")
        return robnd.evaluate(instance, [[0] * len(instance.arrays.demands)])

    keys = {"runtime": ray_runtime, "time_limit": 60, "iterations": None}
    with pytest.raises(robnd.RobndError, match="overtaken"):
        solve(robnd.load_instance("polska", periods=1), ant=waits_for_later_iterations, **keys)
