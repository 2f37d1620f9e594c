"""Runs the hybrid on generated networks, and measures its time and memory."""

import argparse
import contextlib
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from scipy.spatial import Delaunay, distance

import robnd
from experiments import study
from robnd.commands.terminal import run_command
from robnd.report.words.comparisons import saving

_PERIODS = 10
MODELS = {"candidates": [], "free": ["routing=free"], "shared": ["failures=links"]}


def write_network(path: Path, share: float) -> None:
    """A planar network with `share` of 20,000 demands. The full size has 200 nodes, 400 links."""
    random = np.random.default_rng(0)
    nodes = round(200 * share**0.5)
    places = random.uniform(0, 1000, (nodes, 2))
    length = distance.squareform(distance.pdist(places))
    sides = np.sort(Delaunay(places).simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2))
    # A node's three shortest sides come first, which keeps the network in one piece.
    edges = sorted({(a, b) for a, b in sides.tolist()}, key=lambda edge: length[edge])
    needed = {e for n in range(nodes) for e in [edge for edge in edges if n in edge][:3]}
    edges = sorted(edges, key=lambda edge: edge not in needed)[: 2 * nodes]
    pairs = random.permutation(np.argwhere(~np.eye(nodes, dtype=bool)))[: round(20_000 * share)]
    volumes = random.lognormal(0, 1, len(pairs)) / share**0.5
    lines = [
        "NODES (",
        *(f"N{n} ( {x:.1f} {y:.1f} )" for n, (x, y) in enumerate(places)),
        ")\nLINKS (",
        *(f"L{a}_{b} ( N{a} N{b} ) 0 0 0 0 ( 800 {100 + length[a, b]:.0f} )" for a, b in edges),
        ")\nDEMANDS (",
        *(
            f"D{a}_{b} ( N{a} N{b} ) 1 {volume:.4f} UNLIMITED"
            for (a, b), volume in zip(pairs, volumes, strict=True)
        ),
        ")",
    ]
    path.write_text("\n".join(lines))


def watch_run(
    network: Path, folder: Path, time_limit: float, more: list[str]
) -> tuple[float, float]:
    """The seconds of the whole command, and the most bytes that its processes held together."""
    keys = [
        f"instance.path='{network}'",
        f"hydra.run.dir='{folder}'",
        f"time_limit={time_limit}",
        *more,
    ]
    words = [sys.executable, "-m", "robnd.run", "instance=file", f"periods={_PERIODS}", *keys]
    began = time.monotonic()
    peak = 0
    with subprocess.Popen(words) as run:
        while run.poll() is None:
            with contextlib.suppress(psutil.Error):
                driver = psutil.Process(run.pid)
                family = driver, *driver.children(recursive=True)
                peak = max(peak, sum(process.memory_full_info().pss for process in family))
            time.sleep(1)
    if run.returncode:
        raise robnd.RobndError(f"The run on {network} failed.")
    return time.monotonic() - began, peak


def measure(model: str, share: float, out: Path, time_limit: float) -> list[object]:
    network = out / f"generated-{share:g}.txt"
    folder = out / f"{model}-{share:g}"
    write_network(network, share)
    seconds, peak = watch_run(network, folder, time_limit, MODELS[model])
    result = robnd.load_result(folder)
    size = len(result.tables["nodes"]), len(result.tables["links"]), round(20_000 * share)
    figures = (
        f"{seconds:.0f} s",
        f"{peak / 1e9:.2f} GB",
        f"{saving(result.summary):.2%}",
        f"{result.gap:.2%}",
    )
    return [model, *size, *figures]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shares", nargs="+", type=float, default=[0.1, 1])
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--out", type=Path, default=Path("outputs/scale"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows = [
        measure(model, share, arguments.out, arguments.time_limit)
        for model in arguments.models
        for share in arguments.shares
    ]
    header = ["Model", "Nodes", "Links", "Demands", "Whole command", "Memory", "Saving", "Gap"]
    return study.publish(arguments.out, header, rows)


if __name__ == "__main__":
    run_command(main)
