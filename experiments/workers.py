"""How far one colony scales: two workers against one, then a simulation from measured times."""

import argparse
import heapq
import math
import pickle
import time
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import numpy as np

import robnd
from experiments import study
from robnd.bounds.relaxation import relax
from robnd.commands.terminal import run_command
from robnd.engine.workers.batches import batch_size
from robnd.runtime.connect import Connection
from robnd.search.ants.hybrid_ant import HybridAnt
from robnd.search.ants.hybrid_colony import HybridColony
from robnd.search.colony.ant import AntReport
from robnd.search.colony.colony import ColonyInput
from robnd.settings import Runtime

_BYTES_PER_SECOND, _CORES_PER_NODE = 10e9 / 8, 32  # assumed


class Costs(NamedTuple):
    """In seconds and bytes."""

    batch: float  # a whole round trip, charged as if the driver did all of it
    learning: float  # per ant, in the colony
    brief_bytes: int
    report_bytes: int  # per ant


def measured_run(instance: robnd.Instance, workers: int, seconds: float) -> np.ndarray:
    """Print the rate after the relaxation, and return the seconds of the ants that had a parent."""
    keys = {"time_limit": seconds, "runtime": {"workers": workers}, **study.ANTS_ONLY}
    result = robnd.solve(instance, robnd.Settings.model_validate(keys))
    relaxed = next(row for row in result.tables["trace"].to_pylist() if row["lower_bound"])
    ants, took = result.tables["ants"], result.summary["seconds"] - relaxed["seconds"]
    times = ants["seconds"].to_numpy()
    waiting = 1 - times.sum() / (workers * took)
    print(f"{workers} workers: {len(ants) / took:.2f} ants per second, waiting {waiting:.1%}")
    return times[ants["iteration"].to_numpy() > 1][:-2]  # the last ones were cut short


def measured_costs(instance: robnd.Instance, connection: Connection) -> Costs:
    settings, backend = robnd.Settings(), connection.backend(Runtime())
    colony, relaxation = HybridColony(instance, settings), relax(instance, settings)
    colony.start(relaxation.path_shares, relaxation.bound)
    first = HybridAnt(instance, settings).build_plans(
        colony.start_iteration(1, ColonyInput()), range(16), math.inf
    )
    colony.take_report(first)
    colony.learn()
    ant_input, many = (
        colony.start_iteration(2, ColonyInput()),
        AntReport(2, [*range(1600)], first.plans * 100, [0] * 1600),
    )

    def learn() -> None:
        colony.take_report(many)
        colony.learn()

    learning = _seconds(learn, 5) / 1600

    with backend.lease(Runtime(workers=1)) as (core,):
        ant = backend.spawn(HybridAnt, core, instance, settings)
        remote = backend.spawn(HybridColony, None, instance, settings)
        backend.call(remote, "start", relaxation.path_shares, relaxation.bound)
        shared, four = backend.share(ant_input), AntReport(2, [*range(4)], first.plans[:4], [0] * 4)

        def round_trips() -> None:
            for _ in range(20):  # empty batches, and a report that has the size of a full one
                backend.call(ant, "build_plans", shared, [], 0)
                receipt = backend.call(remote, "take_report", four)
            backend.get(receipt)
            backend.get(backend.call(ant, "build_plans", shared, [], 0))

        round_trips()
        batch = _seconds(round_trips, 20) / 20
    return Costs(batch, learning, len(pickle.dumps(ant_input)), len(pickle.dumps(first)) // 16)


def busy_share(cores: int, ants: int, times: np.ndarray, costs: Costs) -> float:
    """One iteration under the dispatcher's own batch rule, with one driver and one network link."""
    random, waiting, worked = np.random.default_rng(0), ants, 0.0
    clock = math.ceil(cores / _CORES_PER_NODE) * costs.brief_bytes / _BYTES_PER_SECOND
    free = [clock] * cores
    while waiting:
        size = min(waiting, batch_size(waiting, ants, cores, fmean(times)))
        clock = max(clock, heapq.heappop(free))
        clock += costs.batch + size * costs.report_bytes / _BYTES_PER_SECOND
        work = random.choice(times, size).sum()
        heapq.heappush(free, clock + work)
        waiting, worked = waiting - size, worked + work
    return worked / (cores * (max(free) + ants * costs.learning))


def _seconds(action: Callable[[], object], repeats: int) -> float:
    began = time.monotonic()
    for _ in range(repeats):
        action()
    return (time.monotonic() - began) / repeats


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30)
    seconds, instance = parser.parse_args().time_limit, robnd.load_instance("pioro40")
    with Connection([Runtime(workers=2)]) as connection:
        connection.backend(Runtime())
        measured_run(instance, 1, seconds)
        times = measured_run(instance, 2, seconds)
        costs = measured_costs(instance, connection)
    print(f"An ant takes {times.mean():.3f} s, and the slowest {times.max():.3f} s. {costs}")
    for cores in 100, 250, 500, 1000, 2000:
        shares = (
            f"{busy_share(cores, k * cores, times, costs):.0%} ({k} ants each)"
            for k in (8, 32, 128)
        )
        print(f"{cores} cores are busy", *shares)
    return 0


if __name__ == "__main__":
    run_command(main)
