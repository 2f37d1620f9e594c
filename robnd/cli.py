"""The `robnd` command. Only the chosen tool is imported."""

import argparse
import runpy
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from robnd.commands.terminal import run_command
from robnd.credentials import is_uri
from robnd.store.locations import location
from robnd.version import __version__

_RUN = "a run folder, or its URI"
_OVERRIDES = "after --, as for robnd run"
_FORMATS = "also write the table to this .csv, .parquet, .md or .tex file"


def main() -> None:
    if sys.argv[1:2] == ["run"]:  # Hydra reads the rest
        del sys.argv[1]
        runpy.run_module("robnd.run", run_name="__main__", alter_sys=True)
    run_command(_run_tool)


def _run_tool() -> int:
    arguments = _parsed(sys.argv[1:] or ["--help"])
    is_package = arguments.tool in ("submit", "tune")
    module = f"{arguments.tool}.command" if is_package else arguments.tool
    return import_module(f"robnd.commands.{module}").main(arguments)


def _parsed(words: list[str]) -> argparse.Namespace:
    """argparse takes no further word for a list once an option has come between."""
    arguments, rest = _parser().parse_known_args(words)
    if arguments.tool == "check":  # Hydra's own options keep their place among the keys
        own = argparse.ArgumentParser(prog="robnd check", allow_abbrev=False)
        own.add_argument("--out", "-o")
        arguments.keys = own.parse_known_args(words[1:])[1]
        return arguments
    if arguments.tool == "rerun" and not any(word.startswith("-") for word in rest):
        arguments.keys += rest
        return arguments
    return _parser().parse_args(words)


def _local(text: str) -> Path:
    if is_uri(text):
        raise argparse.ArgumentTypeError("it takes no URI: name a folder on this machine")
    return Path(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="robnd",
        description="Plan a network's capacity under uncertain traffic, and work with the plans.",
        epilog="Start with: robnd run instance=tiny. Each tool has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"robnd {__version__}")
    tools = parser.add_subparsers(required=True, metavar="TOOL", dest="tool")
    tools.add_parser("run", help="find a plan; the same as python -m robnd.run")
    for add_tool in (
        _inspect,
        _check,
        _verify,
        _failures,
        _compare,
        _diff,
        _report,
        _export,
        _replay,
        _rerun,
        _tune,
        _submit,
    ):
        add_tool(tools)
    return parser


def _tool(tools: Any, example: str, summary: str) -> Any:
    """Add the tool that the example starts with. Return what adds an argument to it."""
    description = f"{summary[0].upper()}{summary[1:]}."
    epilog = f"Example: robnd {example}"
    name = example.split()[0]
    return tools.add_parser(name, help=summary, description=description, epilog=epilog).add_argument


def _inspect(tools: Any) -> None:
    summary = "show how each sheet and column of an input is read, and list all its faults"
    add = _tool(tools, "inspect network.xlsx", summary)
    add("path", type=_local, metavar="PATH", help="as for instance.path")
    add("--mapping", metavar="FILE", help="as for instance.mapping")
    out = "where to write a mapping to start from; default: NAME.mapping.yaml, unless it exists"
    add("--out", "-o", type=_local, metavar="FILE", help=out)


def _check(tools: Any) -> None:
    example = "check instance=file instance.path=my-network failures=links --out check.html"
    add = _tool(tools, example, "say when and where a network or a plan runs out of capacity")
    add("keys", nargs="*", metavar="KEY=VALUE", help="as for robnd run; plan=PATH names a plan")
    out = "write the page (.html), or every overflow (.csv, .parquet, .md, .tex)"
    add("--out", "-o", action="append", default=[], type=location, metavar="FILE", help=out)


def _verify(tools: Any) -> None:
    add = _tool(tools, "verify outputs/plan", "recheck that a plan is robust, and its cost")
    add("run", type=location, metavar="RUN", help=_RUN)


def _failures(tools: Any) -> None:
    summary = "list the traffic that each failure moves and loses, the worst first"
    add = _tool(tools, "failures outputs/plan --nodes", summary)
    add("run", type=location, metavar="RUN", help=_RUN)
    add("--period", type=int, help="the period or year; default: the last")
    add("--nodes", action="store_true", help="let nodes fail too, if the plan is not made for it")
    add("--out", "-o", action="append", default=[], type=location, metavar="FILE", help=_FORMATS)


def _compare(tools: Any) -> None:
    summary = "list the best and mean cost of runs that differ in their seed alone"
    add = _tool(tools, "compare outputs/sweep --out table.tex", summary)
    add("folders", nargs="+", type=location, metavar="DIR", help="runs, or folders that hold runs")
    add("--out", "-o", action="append", default=[], type=location, metavar="FILE", help=_FORMATS)
    add("--stats", action="store_true", help="also set the variants side by side, and test them")
    add("--stats-out", type=location, metavar="DIR", help="write those as LaTeX, CSV and PDF")
    add(
        "--best-known",
        type=Path,
        metavar="CSV",
        help="of instance and cost; default: the runs' best",
    )
    add("--target", type=float, metavar="GAP", help="above the best known cost; default: 0.01")


def _diff(tools: Any) -> None:
    summary = "show how two plans differ in input, settings, spending, purchases and routes"
    add = _tool(tools, "diff outputs/plain outputs/safe", summary)
    add("a", type=location, metavar="RUN_A", help=_RUN)
    add("b", type=location, metavar="RUN_B", help="the one whose additions are shown")
    add("--out", "-o", type=location, metavar="PAGE", help="default: RUN_B/diff.html")


def _report(tools: Any) -> None:
    add = _tool(tools, "report outputs/plan --figures pdf", "draw DIR/report.html again")
    add("folder", type=location, metavar="DIR", help="a run, or a folder that holds runs")
    add("--figures", choices=["pdf", "svg", "png"], help="also save each figure in DIR/figures")


def _export(tools: Any) -> None:
    summary = "write a plan's budget, its segment lists, or the input for a later year"
    add = _tool(tools, "export outputs/plan --out plan.xlsx", summary)
    add("run", type=location, metavar="RUN", help=_RUN)
    formats = ["csv", "xlsx", "input", "segments", "sndlib", "mps"]
    add("--format", choices=formats, help="default: by --out, or csv")
    add("--out", "-o", type=location, help="a file, or for CSV a folder; default: in RUN")
    period = "the period or year; default: the second for input, all for segments, else the last"
    add("--period", type=int, help=period)
    deepest = "shorten deeper lists where the loads still fit, and name those that stay deeper"
    add("--max-segments", type=int, metavar="N", help=deepest)
    add("--force", action="store_true", help="overwrite what is there")


def _replay(tools: Any) -> None:
    summary = "send measured or random traffic through a plan, and count what overflows"
    add = _tool(tools, "replay outputs/plan last-week.csv --period 2", summary)
    add("run", type=location, metavar="RUN", help=_RUN)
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


def _rerun(tools: Any) -> None:
    summary = "repeat a run from its folder alone, and say whether the plan is the same"
    add = _tool(tools, "rerun outputs/plan runtime=inline", summary)
    add("run", type=location, metavar="RUN", help=_RUN)
    add("keys", nargs="*", metavar="KEY=VALUE", help="search keys to change, and your own parts")
    add("--out", type=_local, metavar="DIR", help="the new run folder; default: under outputs/")
    add("--config-dir", type=Path, metavar="DIR", help="where the files of your own parts are")


def _tune(tools: Any) -> None:
    example = "tune --key ants=4..64 --out outputs/tuned -- instance=france,geant time_limit=5"
    add = _tool(tools, example, "search for the values of some keys that give the cheapest plans")
    ranges = "KEY=LOW..HIGH, KEY=LOW..HIGH:log or KEY=A,B,C; give one for each key"
    add("--key", action="append", required=True, dest="keys", metavar="RANGE", help=ranges)
    add("--out", type=_local, required=True, metavar="DIR", help="name it again to go on")
    add("--trials", type=int, default=30, help="the values to try; default: 30")
    add("--check-seeds", type=int, default=6, metavar="N", help="for the last test; default: 6")
    add("overrides", nargs="*", help=f"the instances and seeds: {_OVERRIDES} --multirun")


def _submit(tools: Any) -> None:
    example = "submit --address http://HOST:8265 -- instance=geant ants=512"
    add = _tool(tools, example, "send a run or a sweep to a Ray cluster")
    add("--address", required=True, metavar="URL", help="the cluster's dashboard")
    add("--detach", action="store_true", help="do not wait for the results")
    add("--fetch", metavar="JOB", help="get the results of an earlier submission")
    add("--out", type=_local, metavar="DIR", help="where the results go")
    add("--python", default="python", help="the cluster's Python that has robnd")
    add("overrides", nargs="*", help=_OVERRIDES)
