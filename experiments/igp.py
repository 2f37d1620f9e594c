"""What backbones cost under given metrics, under tuned ones, and on explicit paths."""

from statistics import fmean
from typing import Any

from experiments import study
from experiments.whole_problem import MODEL, parse
from robnd.amounts import money
from robnd.commands.terminal import run_command

_VARIANTS: dict[str, dict[str, Any]] = {
    "given": MODEL | {"routing": "igp"},
    "tuned": MODEL | {"routing": "igp", "tune_metrics": True},
    "explicit": MODEL,
}


def main() -> int:
    arguments = parse(study.parser(__doc__, "igp", [5]))
    rows = study.run_study(arguments, _VARIANTS, True)
    variants = arguments.variants or [*_VARIANTS]
    lines = []
    for network in dict.fromkeys(row["network"] for row in rows):
        cells = []
        for variant in variants:
            own = [row for row in rows if (row["network"], row["variant"]) == (network, variant)]
            cost, gap = (fmean(row[column] for row in own) for column in ("cost", "gap"))
            cells.append(f"{money(cost)} ({gap:.1%})")
        lines.append([network, *cells])
    return study.publish(arguments.out, ["Network", *variants], lines)


if __name__ == "__main__":
    run_command(main)
