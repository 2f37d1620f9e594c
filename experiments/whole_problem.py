"""Five years, bands, shared backups, two cards and dark routes at once. Run it again to go on."""

import argparse
from statistics import fmean, median
from typing import Any

import robnd
from experiments import backbones, study
from robnd.amounts import money
from robnd.commands.terminal import run_command
from robnd.problem.plan import gap
from robnd.report.words.comparisons import saving

MODEL: dict[str, Any] = {"failures": "links", "growth": 1.3, "price_factor": 0.9}
_EARLY = 1 / 6  # of the time limit


def parse(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Without a folder of files, the backbones are generated in the study's own."""
    arguments = parser.parse_args()
    if arguments.folder is None:
        arguments.folder = arguments.out / "backbones"
        arguments.networks = arguments.networks or list(backbones.NETWORKS)
        backbones.write_backbones(arguments.folder, arguments.networks)
    return arguments


def main() -> int:
    arguments = parse(study.parser(__doc__, "whole_problem", [5]))
    rows = study.run_study(arguments, {"hybrid": MODEL}, True)
    early = _EARLY * arguments.time_limit
    figures = [(saving(row) or 0, _gap_after(row, early), row["gap"]) for row in rows]
    lines = [
        [row["network"], money(row["cost"]), *(f"{figure:.1%}" for figure in own)]
        for row, own in zip(rows, figures, strict=True)
    ]
    for title, average in ("Median", median), ("Mean", fmean):
        lines.append([title, "", *(f"{average(own):.1%}" for own in zip(*figures, strict=True))])
    gaps = (f"Gap after {seconds:.3g} s" for seconds in (early, arguments.time_limit))
    return study.publish(arguments.out, ["Network", "Cost", "Saving", *gaps], lines)


def _gap_after(row: dict, seconds: float) -> float:
    trace = robnd.load_result(row["folder"]).tables["trace"].to_pylist()
    known = [step for step in trace if step["seconds"] <= seconds and step["cost"] is not None]
    return gap(known[-1]["cost"], known[-1]["lower_bound"]) if known else 1.0


if __name__ == "__main__":
    run_command(main)
