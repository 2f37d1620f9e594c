"""Fitting and replay, on made-up traffic for `tiny`."""

import itertools
import json

import numpy as np
import pytest

import robnd
from robnd.algorithms.by_name import new_run
from robnd.engine.refit_bands import make_storable
from robnd.problem.plan import plan_on_candidates
from robnd.verify.faults import faults
from tests.examples import triangle

PAIRS = list(itertools.permutations("ABCDE", 2))
QUICK = robnd.Settings(runtime="inline", ants=2, iterations=4, bounding={"enabled": False})


def write_traffic(path, volume):
    rows = (
        f"{t:03},{a},{b},{v}"
        for t, row in enumerate(volume)
        for (a, b), v in zip(PAIRS, row, strict=True)
    )
    path.write_text("\n".join(["time,source,target,volume", *rows]))
    return str(path)


def traffic(seed):
    """All pairs rise together, which small bands do not cover."""
    random = np.random.default_rng(seed)
    return 100 * random.lognormal(0, 0.2, (30, len(PAIRS))) * random.uniform(1, 3, (30, 1))


def plan(path, name="fitted", **more):
    instance = robnd.load_instance(
        "tiny", periods=2, uncertainty={"name": name, "traffic": path, **more}
    )
    return instance, robnd.solve(instance, QUICK)


def measured_loads(result, volume, period):
    loads = {link: np.zeros(len(volume)) for link in result.tables["links"]["link"].to_pylist()}
    for row in result.tables["routing"].to_pylist():
        for link in row["links"] * (row["period"] == period):
            loads[link] += volume[:, PAIRS.index(tuple(row["demand"].split("_")))]
    return loads


@pytest.mark.slow
def test_the_stored_worst_case_covers_every_fitted_matrix_under_the_final_routing(tmp_path):
    widenings = 0
    for seed in range(6):
        instance, result = plan(write_traffic(tmp_path / "t.csv", traffic(seed)))
        assert faults(result) == faults(robnd.solve(instance, QUICK, resume=result)) == []
        for row in result.tables["loads"].to_pylist():
            peak = measured_loads(result, traffic(seed), row["period"])[row["link"]].max()
            assert peak * 1.5 ** (row["period"] - 1) <= row["worst_case"] * (1 + 1e-9)
        widenings += "widening" in result.tables["trace"]["source"].to_pylist()
    assert widenings


def test_protection_goes_from_the_mean_to_the_peak(tmp_path):
    path = write_traffic(tmp_path / "t.csv", volume := traffic(0))
    for protection, name, expected in (
        (0, "nominal", volume.mean(axis=0)),
        (1, "peak", volume.max(axis=0)),
    ):
        for _, result in plan(path, protection=protection, surprise=0), plan(path, name):
            loads = measured_loads(result, expected[None], 1)
            stored = result.tables["loads"]["worst_case"].to_pylist()[: len(loads)]
            assert stored == pytest.approx([load[0] for load in loads.values()])


@pytest.mark.slow
def test_replay_counts_the_matrices_that_fit_and_keeps_its_table(tmp_path, command):
    _, result = plan(write_traffic(tmp_path / "t.csv", traffic(0)), "nominal")
    result.save(tmp_path / "run", report=False)
    done = command(
        "robnd", "replay", "run", write_traffic(tmp_path / "u.csv", traffic(1)), "--json"
    )
    report, loads = json.loads(done.stdout), measured_loads(result, traffic(1), 1)
    rows = result.tables["loads"].to_pylist()[: len(loads)]
    overflow = sum(np.maximum(loads[row["link"]] - row["capacity"], 0) for row in rows)
    assert 0 < report["fitting"] == (overflow == 0).sum() < 30
    assert report["overflow"] == pytest.approx(overflow.sum())
    assert report["worst_times"][0]["time"] == f"{overflow.argmax():03}"
    assert (tmp_path / report["table"]).exists()
    assert "200 of 200 matrices fit" in command("robnd", "replay", "run").stdout


def test_undoing_reroutes_ends_with_its_time_and_says_so(caplog):
    caplog.set_level("INFO", "robnd")
    problem = triangle(periods=2, growth=1, uncertainty="nominal")
    settings, left = robnd.Settings(), []
    for seconds in 0, 60:
        state = new_run(problem, settings)
        state.plan = plan_on_candidates(problem, np.array([[0, 2], [1, 2]]))
        make_storable(state, seconds)
        left.append(state.plan.routing.reroutes(problem).sum())
    assert left == [1, 0]
    assert caplog.text.count("no time to try every reroute") == 1
