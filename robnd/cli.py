"""The `robnd` command. Only the chosen tool is imported."""

import argparse
import runpy
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from robnd.commands.terminal import run_command
from robnd.version import __version__

_FORMATS = "also write the table to this .csv, .parquet, .md or .tex file"


def main() -> None:
    if sys.argv[1:2] == ["run"]:  # Hydra reads the rest
        del sys.argv[1]
        runpy.run_module("robnd.run", run_name="__main__", alter_sys=True)
    arguments = _parser().parse_args(sys.argv[1:] or ["--help"])
    module = "submit.command" if arguments.tool == "submit" else arguments.tool
    run_command(lambda: import_module(f"robnd.commands.{module}").main(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="robnd",
        description="Plan a network's capacity under uncertain traffic, and work with the plans.",
        epilog="Start with: robnd run instance=tiny. Each tool has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"robnd {__version__}")
    tools = parser.add_subparsers(required=True, metavar="TOOL", dest="tool")
    tools.add_parser("run", help="find a plan; the same as python -m robnd.run")
    for add_tool in _verify, _failures, _compare, _diff, _report, _export, _replay, _submit:
        add_tool(tools)
    return parser


def _tool(tools: Any, example: str, summary: str) -> Any:
    """Add the tool that the example starts with. Return what adds an argument to it."""
    description, epilog = f"{summary[0].upper()}{summary[1:]}.", f"Example: robnd {example}"
    name = example.split()[0]
    return tools.add_parser(name, help=summary, description=description, epilog=epilog).add_argument


def _verify(tools: Any) -> None:
    add = _tool(tools, "verify outputs/plan", "recheck that a plan is robust, and its cost")
    add("run", type=Path, metavar="RUN", help="a run folder")


def _failures(tools: Any) -> None:
    summary = "list the traffic that each failure moves and loses, the worst first"
    add = _tool(tools, "failures outputs/plan --nodes", summary)
    add("run", type=Path, metavar="RUN", help="a run folder")
    add("--period", type=int, help="the period or year; default: the last")
    add("--nodes", action="store_true", help="let nodes fail too, if the plan is not made for it")
    add("--out", "-o", action="append", default=[], type=Path, metavar="FILE", help=_FORMATS)


def _compare(tools: Any) -> None:
    summary = "list the best and mean cost of runs that differ in their seed alone"
    add = _tool(tools, "compare outputs/sweep --out table.tex", summary)
    add("folders", nargs="+", type=Path, metavar="DIR", help="runs, or folders that hold runs")
    add("--out", "-o", action="append", default=[], type=Path, metavar="FILE", help=_FORMATS)


def _diff(tools: Any) -> None:
    summary = "show how two plans differ in settings, spending, purchases and routes"
    add = _tool(tools, "diff outputs/plain outputs/safe", summary)
    add("a", type=Path, metavar="RUN_A", help="a run folder")
    add("b", type=Path, metavar="RUN_B", help="the one whose additions are shown")
    add("--out", "-o", type=Path, metavar="PAGE", help="default: RUN_B/diff.html")


def _report(tools: Any) -> None:
    add = _tool(tools, "report outputs/plan --figures pdf", "draw DIR/report.html again")
    add("folder", type=Path, metavar="DIR", help="a run, or a folder that holds runs")
    add("--figures", choices=["pdf", "svg", "png"], help="also save each figure in DIR/figures")


def _export(tools: Any) -> None:
    summary = "write a plan and its budget as CSV or Excel, or as SNDlib, or its model as MPS"
    add = _tool(tools, "export outputs/plan --out plan.xlsx", summary)
    add("run", type=Path, metavar="RUN", help="a run folder")
    add("--format", choices=["csv", "xlsx", "sndlib", "mps"], help="default: by --out, or csv")
    add("--out", "-o", type=Path, help="a file, or for CSV a folder; default: in RUN")
    add("--period", type=int, help="the period that an SNDlib solution shows; default: the last")
    add("--force", action="store_true", help="overwrite what is there")


def _replay(tools: Any) -> None:
    summary = "send measured or random traffic through a plan, and count what overflows"
    add = _tool(tools, "replay outputs/plan last-week.csv --period 2", summary)
    add("run", type=Path, metavar="RUN", help="a run folder")
    traffic = (
        "a folder or archive of SNDlib matrices, or a CSV, Excel or Parquet table of time, source, "
        "target and volume; default: random scenarios within the plan's protection"
    )
    add("traffic", nargs="?", type=Path, metavar="TRAFFIC", help=traffic)
    add("--period", type=int, default=1, help="the period or year; default: the first")
    add("--scale", type=float, help="a factor on TRAFFIC; default: the run's uncertainty.scale")
    add("--failures", action="store_true", help="send TRAFFIC through each failure too")
    add("--headroom", type=float, help="of the rule of thumb shown beside it; default: equal cost")
    add("--samples", type=int, default=200, help="how many random scenarios; default: 200")
    add("--seed", type=int, default=0, help="the seed of the random scenarios; default: 0")
    add("--independent", action="store_true", help="let any number of demands deviate at once")
    add("--json", action="store_true", help="print JSON")


def _submit(tools: Any) -> None:
    example = "submit --address http://HOST:8265 -- instance=geant ants=512"
    add = _tool(tools, example, "send a run or a sweep to a Ray cluster")
    add("--address", required=True, metavar="URL", help="the cluster's dashboard")
    add("--detach", action="store_true", help="do not wait for the results")
    add("--fetch", metavar="JOB", help="get the results of an earlier submission")
    add("--out", type=Path, metavar="DIR", help="where the results go")
    add("--python", default="python", help="the cluster's Python that has robnd")
    add("overrides", nargs="*", help="after --, as for robnd run")
