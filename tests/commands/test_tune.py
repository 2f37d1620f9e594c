import math
import sys

import optuna
import pytest
import yaml

import robnd
from robnd.commands.job.job import Job
from robnd.commands.tune.race import Race
from robnd.commands.tune.ranges import read_ranges
from tests.analysis.traced import traced
from tests.runtime.processes import Marked

JOB = Job({"instance": {"name": "tiny"}}, None)


def test_a_range_is_of_whole_numbers_where_the_key_is():
    words = "ants=4..64:log", "tuning.ants.reheat_region=0..1", "algorithm=hybrid,paper"
    ants, chance, algorithm = read_ranges(words, JOB).values()
    assert (type(ants.low), ants.log, type(chance.high)) == (int, True, float)
    assert algorithm.choices == ("hybrid", "paper")


def test_a_retired_constant_is_left_out_of_the_ranges(caplog):
    assert list(read_ranges(["tuning.ants.crossover=0..1", "ants=4..8"], JOB)) == ["ants"]
    assert "tuning.ants.crossover is no longer a setting" in caplog.text


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("antz=1..3", 'Did you mean "ants"'),
        ("growth=1..2", "cannot be tuned"),
        ("time_limit=1..2", "cannot be tuned"),
        ("ants=9..2", "lower first"),
        ("tuning.ants.crossover=0..1", "No --key is left"),
        ("ants=4", "several single values"),
        ("tuning.ants.reheat_region=0..1:log", "both above 0"),
        ("tuning.ants.reheat_region=0..2", "less than or equal to 1"),
        ("tuning.annealing.cooling=0..1", "above 0"),
    ],
)
def test_a_wrong_range_is_refused_before_any_run(word, message):
    with pytest.raises(robnd.InputError, match=message):
        read_ranges([word], JOB)


@pytest.fixture
def race(tiny_result, tmp_path, monkeypatch):
    """Over ants=1,2,3, with made-up runs. The start costs 100."""

    def make(traces):
        def result(self, case, values, place):
            return traced(tiny_result, traces[values["ants"]] if values else [(0, "ants", 100)])

        monkeypatch.setattr(Race, "result", result)
        return Race([JOB], read_ranges(["ants=1,2,3"], JOB), tmp_path, None)

    return make


def trials_in(folder):
    backend = optuna.storages.journal.JournalFileBackend(str(folder / "trials.log"))
    storage = optuna.storages.JournalStorage(backend)
    return optuna.load_study(study_name="robnd", storage=storage).trials


def test_values_that_fail_get_the_worst_score_so_that_the_sampler_leaves_them(race, tmp_path):
    only_one_works = race({1: [(0, "ants", 90)]})
    only_one_works.run(8)
    scores = {trial.params["ants"]: trial.value for trial in trials_in(tmp_path)}
    assert scores == {1: pytest.approx(-0.1), 2: math.inf, 3: math.inf}
    assert only_one_works.winner == {"ants": 1}


def test_values_do_not_win_with_a_plan_from_after_the_time_limit(race):
    traces = {1: [(0, "ants", 90)], 2: [(0, "ants", 95), (12, "ants", 50)], 3: [(12, "ants", 40)]}
    some_are_late = race(traces)
    some_are_late.run(8)
    assert some_are_late.winner == {"ants": 1}


def test_tuning_goes_on_from_a_log_whose_last_line_was_cut_off(race, tmp_path):
    traces = {ants: [(0, "ants", 100 - ants)] for ants in (1, 2, 3)}
    race(traces).run(2)
    log = tmp_path / "trials.log"
    log.write_bytes(log.read_bytes()[:-20])
    for trials in 3, 4:
        race(traces).run(trials)
    states = [trial.state.name for trial in trials_in(tmp_path)]
    assert states == ["COMPLETE", "PRUNED", "COMPLETE", "COMPLETE", "COMPLETE"]


@pytest.mark.slow
def test_tuning_mends_a_bad_constant_and_goes_on_after_a_kill(command, tmp_path):
    cases = "instance=polska,nobel-us", "periods=1", "seed=1,2", "runtime=inline", "ants=1"
    cases += "iterations=1", "time_limit=null", "rins.enabled=false", "bounding.enabled=false"
    words = "robnd", "tune", "--key", "tuning.ants.first_effort=1..500:log", "--trials", "8"
    words += "--out", "tuned", "--", *cases, "tuning.ants.first_effort=1"
    with Marked([sys.executable, "-m", *words], tmp_path) as first:
        said = []
        for line in first.driver.stdout:
            said.append(line)
            if line.startswith("[3/8]"):
                break
        else:
            pytest.fail(f"It has ended with status {first.driver.wait()}: {''.join(said)}")
    done = command(*words)
    assert (done.returncode, "[3/8]" in done.stderr, "[8/8]" in done.stderr) == (0, False, True)
    assert "seeds that it has not seen: 3, 4, 5, 6, 7, 8." in done.stdout
    assert "B is cheaper" in done.stdout
    effort = yaml.safe_load((tmp_path / "tuned/best.yaml").read_text())["tuning"]
    assert effort["ants"]["first_effort"] > 10
    use = done.stdout.rpartition("To use it: ")[2].split()
    assert command(*use, "algorithm=cheapest_path", "hydra.run.dir=run").returncode == 0
    assert robnd.load_result(tmp_path / "run").settings["tuning"] == effort
    assert "holds trials of other keys" in command(*words, "growth=2").stderr
