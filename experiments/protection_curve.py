"""Draws cost against the share of unseen matrices carried, on Abilene and germany50."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import robnd
from experiments import study
from robnd.analysis.replay import Replayer
from robnd.commands.terminal import run_command
from robnd.formats.source import Source, read_network
from robnd.formats.traffic import read_traffic
from robnd.problem.measured import measured_instance
from robnd.problem.network import Network
from robnd.problem.scenario import Scenario
from robnd.problem.uncertainty.fitting import Matrices

_PROTECTIONS = 0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85
METHODS: dict[str, list[dict[str, Any]]] = {
    "peak": [{"name": "peak"}],
    "mean": [{"name": "nominal"}],
    "Γ-robust": [
        {"name": "fitted", "protection": p, "levels": [1], "surprise": 0}
        for p in (*_PROTECTIONS, 0.9)
    ],
    "multiband": [{"name": "fitted", "protection": p} for p in _PROTECTIONS],
}
_STYLES = {"peak": "ks", "mean": "kv", "Γ-robust": "^--C1", "multiband": "o-C0"}


def cases(folder: Path) -> Iterator[tuple[str, Network, Matrices, Matrices]]:
    """Each network with its earlier and its later traffic."""

    def read(network: Network, name: str) -> Matrices:
        return read_traffic(folder / name, {node.name for node in network.nodes}, 1)

    abilene = read_network(Source(name="file", path=str(folder / "abilene-network.txt")))
    yield "Abilene", abilene, read(abilene, "abilene-week1"), read(abilene, "abilene-week2")
    germany = read_network(Source(name="germany50"))
    month = read(germany, "germany50-month")
    half = len(month.times) // 2
    yield "germany50", germany, _part(month, slice(half)), _part(month, slice(half, None))


def points(network: Network, earlier: Matrices, later: Matrices, seconds: float) -> Iterator[tuple]:
    """(method, protection, cost over the peak plan's, share carried, share overflowing)."""
    peak = 0.0
    for method, settings in METHODS.items():
        for uncertainty in settings:
            scenario = Scenario.model_validate(
                {"periods": 1, "uncertainty": uncertainty | {"traffic": "-"}}
            )
            search = robnd.Settings.model_validate({"time_limit": seconds, "runtime": "inline"})
            result = robnd.solve(measured_instance(network, scenario, earlier), search)
            replayed, peak = Replayer(result, 1).measured(later).summary, peak or result.cost
            shares = replayed["share_fit"], replayed["overflow_share"]
            yield method, uncertainty.get("protection", ""), result.cost / peak, *shares


def _part(matrices: Matrices, times: slice) -> Matrices:
    seen = matrices.volume[times].max(axis=0) > 0
    pairs = [pair for pair, is_seen in zip(matrices.pairs, seen, strict=True) if is_seen]
    return Matrices(matrices.times[times], pairs, matrices.volume[times][:, seen])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="see docs/traffic.md for what it must hold")
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--out", type=Path, default=Path("outputs/protection_curve"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    figure, rows = Figure((9, 3.6), layout="constrained"), []
    panels = zip(figure.subplots(1, 2), cases(arguments.folder), strict=True)
    for ax, (name, network, earlier, later) in panels:
        found = list(points(network, earlier, later, arguments.time_limit))
        for method, style in _STYLES.items():
            its = [point for point in found if point[0] == method]
            ax.plot([100 * p[2] for p in its], [100 * p[3] for p in its], style, label=method)
        ax.set(
            title=name,
            xlabel="Cost, % of planning for every peak",
            ylabel="Unseen matrices carried, %",
            ylim=(-3, 103),
        )
        ax.grid(alpha=0.3)
        rows += [
            (name, m, p, f"{c:.1%}", f"{fit:.1%}", f"{over:.3%}") for m, p, c, fit, over in found
        ]
    figure.axes[0].legend()
    figure.savefig(arguments.out / "curve.png", dpi=110)
    header = "Network", "Method", "Protection", "Cost", "Carried", "Overflow"
    return study.publish(arguments.out, header, rows)


if __name__ == "__main__":
    run_command(main)
