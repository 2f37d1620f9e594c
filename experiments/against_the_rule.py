"""Counts the unseen matrices that the default fit misses, and the rule of thumb at its cost."""

import argparse
from pathlib import Path

import numpy as np

from experiments import study
from experiments.measured_traffic import splits
from robnd.analysis.replay.by_rule import by_rule
from robnd.analysis.replay.replayer import Replayer
from robnd.commands.terminal import run_command


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traffic", type=Path, help="see docs/benchmarks.md for what it must hold")
    parser.add_argument("sndlib", type=Path, help="a folder with germany50.txt and geant.txt")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--out", type=Path, default=Path("outputs/against_the_rule"))
    arguments = parser.parse_args()
    rows = []
    total = np.zeros(3, int)
    arguments.out.mkdir(parents=True, exist_ok=True)
    for split in splits(arguments.traffic, arguments.sndlib):
        plans = [split.solve(arguments.time_limit, seed, name="fitted") for seed in arguments.seeds]
        rules = list(map(by_rule, plans))
        peak = split.solve(arguments.time_limit, name="peak")
        cost = np.mean([plan.cost for plan in plans]) / peak.cost
        figures = f"{cost:.0%}", f"{np.mean([rule.headroom for rule in rules]):.2f}"
        for name, matrices in split.judged.items():
            count = len(matrices.times) * len(plans)
            missed = [
                count - sum(Replayer(run, 1).measured(matrices).summary["fitting"] for run in runs)
                for runs in (plans, [rule.run for rule in rules])
            ]
            rows.append([split.name, name, *figures, count, *missed])
            total += [count, *missed]
    header = "Fitted on", "Judged on", "Cost", "Headroom", "Matrices", "robnd misses", "Rule misses"
    return study.publish(arguments.out, header, [*rows, ["All", "", "", "", *total]])


if __name__ == "__main__":
    run_command(main)
