"""Shows what each part of the hybrid adds, at equal time. Run it again to go on."""

from statistics import fmean
from typing import Any

from experiments import study
from robnd.commands.terminal import run_command

VARIANTS: dict[str, dict[str, Any]] = {
    "independent": {"algorithm": {"cooperate": False}, "ants": 2, **study.ANTS_ONLY},
    "exchange": {"algorithm": {"alpha": 0}, **study.ANTS_ONLY},
    "colony": study.ANTS_ONLY,
    "colony+rins": {"bounding": {"enabled": False}},
    "hybrid": {},
}


def main() -> int:
    parser = study.parser(__doc__, "parts", [5])
    parser.set_defaults(seeds=[0, 1, 2])
    arguments = parser.parse_args()
    rows, variants = study.run_study(arguments, VARIANTS), arguments.variants or list(VARIANTS)
    lines = []
    for network, periods in dict.fromkeys((row["network"], row["periods"]) for row in rows):
        runs = [row for row in rows if (row["network"], row["periods"]) == (network, periods)]
        lines.append([network, periods, *(_cell(_excess(runs, name)) for name in variants)])
    lines.append(["Mean", "", *(f"{fmean(_excess(rows, name)):.3f}" for name in variants)])
    gaps = (fmean(row["gap"] for row in rows if row["variant"] == name) for name in variants)
    lines.append(["Mean proven gap", "", *(f"{100 * gap:.3f}" for gap in gaps)])
    return study.publish(arguments.out, ["Network", "Periods", *variants], lines)


def _excess(rows: list[dict], variant: str) -> list[float]:
    """In per cent above the relaxation, or above the bound where that was too large to solve."""
    return [
        100 * (row["cost"] / (row["relaxation"] or row["lower_bound"]) - 1)
        for row in rows
        if row["variant"] == variant
    ]


def _cell(values: list[float]) -> str:
    return f"{fmean(values):.3f} ({min(values):.3f}–{max(values):.3f})"


if __name__ == "__main__":
    run_command(main)
