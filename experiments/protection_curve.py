"""Draws cost against the share of unseen matrices carried, for Abilene's first week."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from experiments import study
from experiments.measured_traffic import Split, splits
from robnd.analysis.replay.by_rule import by_rule
from robnd.analysis.replay.replayer import Replayer
from robnd.commands.terminal import run_command
from robnd.store.stored_run import StoredRun

_PROTECTIONS = (0.3, 0.45, 0.5, 0.6, 0.7)
_HEADROOMS = (1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8)
_FITS: dict[str, dict[str, Any]] = {"Γ-robust": {"levels": [1], "surprise": 0}, "multiband": {}}
_STYLES = {"every peak": "ks", "rule of thumb": "x:C2", "Γ-robust": "^--C1", "multiband": "o-C0"}


def plans(split: Split, seconds: float) -> Iterator[tuple[str, float | str, float, StoredRun]]:
    """Method, its protection or headroom, cost and plan. The first is for every demand's peak."""
    peak = split.solve(seconds, name="peak")
    yield "every peak", "", peak.cost, peak
    for rule in (by_rule(peak, headroom) for headroom in _HEADROOMS):
        yield "rule of thumb", rule.headroom, rule.cost, rule.run
    for method, keys in _FITS.items():
        for protection in _PROTECTIONS:
            result = split.solve(seconds, name="fitted", protection=protection, **keys)
            yield method, protection, result.cost, result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="see docs/benchmarks.md for what it must hold")
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--out", type=Path, default=Path("outputs/protection_curve"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    split = next(splits(arguments.folder, arguments.folder))
    found = list(plans(split, arguments.time_limit))
    figure = Figure((9, 3.6), layout="constrained")
    rows = []
    for ax, (name, matrices) in zip(figure.subplots(1, 2), split.judged.items(), strict=True):
        points = [
            (
                method,
                level,
                cost / found[0][2],
                Replayer(run, 1).measured(matrices).summary["share_fit"],
            )
            for method, level, cost, run in found
        ]
        for method, style in _STYLES.items():
            curve = [point for point in points if point[0] == method]
            ax.plot([100 * p[2] for p in curve], [100 * p[3] for p in curve], style, label=method)
        ax.set(title=f"Judged on {name}", xlabel="Cost, % of planning for every peak")
        ax.set(ylabel="Unseen matrices carried, %", ylim=(70, 101))
        ax.grid(alpha=0.3)
        rows += [
            (name, method, level, f"{c:.1%}", f"{fit:.1%}") for method, level, c, fit in points
        ]
    figure.axes[0].legend()
    figure.savefig(arguments.out / "curve.png", dpi=110)
    return study.publish(arguments.out, ("Judged on", "Method", "Level", "Cost", "Carried"), rows)


if __name__ == "__main__":
    run_command(main)
