"""Redoes the paper's table, with every algorithm at equal time. Run it again to go on."""

from itertools import groupby
from statistics import fmean
from typing import Any

from experiments import study
from robnd.amounts import money
from robnd.commands.terminal import run_command
from robnd.problem.plan import gap

VARIANTS: dict[str, dict[str, Any]] = {
    "cheapest_path": {"algorithm": "cheapest_path"},
    "mip": {"algorithm": "mip"},
    "ants": {"algorithm": "paper", "ants": 3, "rins": {"enabled": False}},
    "ants+rins": {"algorithm": "paper", "ants": 3},
    "hybrid": {"algorithm": "hybrid"},
}


def main() -> int:
    arguments = study.parser(__doc__, "paper_table", [5, 7, 10]).parse_args()
    variants = arguments.variants or list(VARIANTS)
    lines = []
    rows = sorted(study.run_study(arguments, VARIANTS), key=_instance)
    for instance, group in groupby(rows, _instance):
        runs = list(group)
        cells = [_cell([run for run in runs if run["variant"] == name]) for name in variants]
        lines.append([*instance, money(max(run["lower_bound"] for run in runs)), *cells])
    means = [fmean(row["gap"] for row in rows if row["variant"] == name) for name in variants]
    lines.append(["Mean gap", "", "", *(f"{mean:.2%}" for mean in means)])
    return study.publish(arguments.out, ["Network", "Periods", "Best bound", *variants], lines)


def _instance(row: dict) -> tuple[str, int]:
    return row["network"], row["periods"]


def _cell(runs: list[dict]) -> str:
    """The mean cost over the seeds, and the gap that the algorithm has proved itself."""
    cost, bound = (fmean(run[key] for run in runs) for key in ("cost", "lower_bound"))
    return f"{money(cost)} ({gap(cost, bound):.2%})"


if __name__ == "__main__":
    run_command(main)
