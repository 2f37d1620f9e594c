import sys

import pytest
import yaml

import robnd
from robnd.commands.job.job import Job
from robnd.commands.tune.ranges import read_ranges
from tests.runtime.processes import Marked

JOB = Job({"instance": {"name": "tiny"}}, None)


def test_a_range_is_of_whole_numbers_where_the_key_is():
    words = "ants=4..64:log", "tuning.ants.crossover=0..1", "algorithm=hybrid,paper"
    ants, crossover, algorithm = read_ranges(words, JOB).values()
    assert (type(ants.low), ants.log, type(crossover.high)) == (int, True, float)
    assert algorithm.choices == ("hybrid", "paper")


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("antz=1..3", 'Did you mean "ants"'),
        ("growth=1..2", "cannot be tuned"),
        ("time_limit=1..2", "cannot be tuned"),
        ("ants=9..2", "lower first"),
        ("ants=4", "several single values"),
        ("tuning.ants.crossover=0..1:log", "both above 0"),
        ("tuning.ants.crossover=0..2", "less than or equal to 1"),
        ("tuning.annealing.cooling=0..1", "above 0"),
    ],
)
def test_a_wrong_range_is_refused_before_any_run(word, message):
    with pytest.raises(robnd.InputError, match=message):
        read_ranges([word], JOB)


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
