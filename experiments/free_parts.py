"""Shows what each part adds where paths are free, at equal time. Run it again to go on."""

import argparse
from collections import Counter
from statistics import fmean
from typing import Any

import robnd
from experiments import study
from robnd.commands.terminal import run_command

_PARTS: dict[str, dict[str, Any]] = {
    "independent": {"algorithm": {"cooperate": False}, **study.ANTS_ONLY},
    "exchange": {"algorithm": {"alpha": 0}, **study.ANTS_ONLY},
    "colony": study.ANTS_ONLY,
    "colony+rins": {"bounding": {"enabled": False}},
}


def main() -> int:
    parser = study.parser(__doc__, "free_parts", [1])
    parser.set_defaults(seeds=list(range(5)))
    return compare_parts(parser.parse_args(), {"routing": "free", "uncertainty": "nominal"})


def compare_parts(arguments: argparse.Namespace, model: dict[str, Any]) -> int:
    """`model` has the keys of the problem."""
    rows = study.run_study(arguments, {name: model | keys for name, keys in _PARTS.items()}, True)
    variants = arguments.variants or list(_PARTS)
    best = {
        name: min(r["cost"] for r in rows if r["network"] == name)
        for name in dict.fromkeys(r["network"] for r in rows)
    }

    def excess(variant: str, *networks: str) -> list[float]:
        runs = (r for r in rows if r["variant"] == variant and r["network"] in networks)
        return [100 * (run["cost"] / best[run["network"]] - 1) for run in runs]

    lines = [[name, *(_cell(excess(variant, name)) for variant in variants)] for name in best]
    lines.append(["Mean", *(f"{fmean(excess(variant, *best)):.2f}" for variant in variants)])
    study.publish(arguments.out, ["Network", *variants], lines)
    return study.publish(
        arguments.out,
        ["Operator", "Time", "Gain", "Runs with a gain"],
        _operators(rows),
        "operators",
    )


def _cell(values: list[float]) -> str:
    return f"{fmean(values):.2f} ({min(values):.2f}–{max(values):.2f})"


def _operators(rows: list[dict]) -> list[list[str]]:
    """Each one's mean share of a run's time and gain, and the runs in which it has gained."""
    gainful: Counter = Counter()
    shares: dict[str, Counter] = {"seconds": Counter(), "gain": Counter()}
    for row in rows:
        tallies = robnd.load_result(row["folder"]).tables["operators"].to_pylist()
        gainful.update(tally["operator"] for tally in tallies if tally["gain"] > 0)
        for column, found in shares.items():
            total = sum(tally[column] for tally in tallies) or 1
            found.update(
                {tally["operator"]: tally[column] / total / len(rows) for tally in tallies}
            )
    return [
        [name, f"{shares['seconds'][name]:.1%}", f"{gain:.1%}", str(gainful[name])]
        for name, gain in shares["gain"].most_common()
    ]


if __name__ == "__main__":
    run_command(main)
