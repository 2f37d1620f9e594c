"""How busy the workers of one colony are: with an ant that only sleeps, and with the hybrid's."""

import argparse
import time
from pathlib import Path

import numpy as np

import robnd
from experiments import study
from robnd.commands.terminal import run_command
from robnd.runtime.connect import Connection
from robnd.settings import Runtime

_MEDIAN_SLEEP = 0.25
_SPREAD = 0.8  # seconds, and the deviation of their logarithm
_MODELS = {"candidates": "candidates", "any path": "free"}


def sleeping_ant(
    instance: robnd.Instance, colony: robnd.ColonyView, rng: np.random.Generator
) -> robnd.Plan:
    """It needs no core, so a small machine can stand in for a large one."""
    time.sleep(min(_MEDIAN_SLEEP * rng.lognormal(0, _SPREAD), colony.seconds_left))
    first_paths = [paths[0] for paths in instance.arrays.candidates]
    return colony.parent or robnd.evaluate(instance, [first_paths] * len(instance.arrays.volume))


def figures(instance: robnd.Instance, workers: int, **keys: object) -> list[str]:
    """The ants per second, and the share of the workers' time in them, after the relaxation."""
    keys |= {"runtime": {"workers": workers}, **study.ANTS_ONLY}
    result = robnd.solve(instance, robnd.Settings.model_validate(keys))
    relaxed = next(row for row in result.tables["trace"].to_pylist() if row["lower_bound"])
    times = result.tables["ants"]["seconds"]
    took = result.summary["seconds"] - relaxed["seconds"]
    busy = times.to_numpy().sum() / (result.summary["workers"] * took)
    return [f"{len(times) / took:.1f}", f"{busy:.1%}"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--workers", type=int, default=32, help="for the sleeping ant")
    parser.add_argument("--out", type=Path, default=Path("outputs/workers"))
    arguments = parser.parse_args()
    rows = []
    many = arguments.workers
    limit = {"time_limit": arguments.time_limit}
    with Connection([runtime := Runtime(workers=many)]) as connection:
        connection.backend(runtime)
        for workers in 1, 2:
            found = figures(robnd.load_instance("pioro40"), workers, **limit)
            rows.append(["the hybrid's", "candidates", "time limit", workers, 16, *found])
        for model, routing in _MODELS.items():
            instance = robnd.load_instance("polska", routing=routing)
            found = figures(instance, many, ant=sleeping_ant, **limit)
            rows.append(["sleeping", model, "time limit", many, 16, *found])
        instance = robnd.load_instance("polska")
        keys = {"ants": 4 * many, "iterations": 10**6}
        found = figures(instance, many, ant=sleeping_ant, **limit | keys)
        rows.append(["sleeping", "candidates", "iterations", many, keys["ants"], *found])
    arguments.out.mkdir(parents=True, exist_ok=True)
    header = ["Ant", "Routing", "Ended by", "Workers", "ants", "Ants per second", "Busy"]
    return study.publish(arguments.out, header, rows)


if __name__ == "__main__":
    run_command(main)
