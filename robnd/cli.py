"""The `robnd` command: tools for finished runs. Only the chosen one is imported."""

import argparse
from importlib import import_module
from pathlib import Path

from robnd.commands.terminal import run_command
from robnd.version import __version__


def main() -> None:
    arguments = _parser().parse_args()
    run_command(lambda: import_module(f"robnd.commands.{arguments.tool}").main(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="robnd",
        description="Tools for runs and their results.",
        epilog="To start a run: python -m robnd.run instance=pioro40 (--help lists its settings).",
    )
    parser.add_argument("--version", action="version", version=f"robnd {__version__}")
    tools = parser.add_subparsers(required=True, metavar="TOOL", dest="tool")

    verify = tools.add_parser("verify", help="recheck a stored plan from its tables")
    verify.add_argument("run", type=Path, metavar="RUN", help="a run folder")

    compare = tools.add_parser("compare", help="best, mean and spread of runs over their seeds")
    compare.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="runs or sweeps")
    compare.add_argument(
        "--out", "-o", action="append", default=[], type=Path, metavar="FILE",
        help="also write the table to this .csv, .parquet, .md or .tex file",
    )  # fmt: skip

    report = tools.add_parser("report", help="draw report.html for a run or a sweep again")
    report.add_argument("folder", type=Path, metavar="DIR", help="a run or a sweep")
    report.add_argument("--figures", choices=["pdf", "svg", "png"], help="also save each figure")

    export = tools.add_parser("export", help="write a plan as CSV, Excel or SNDlib, or its model")
    export.add_argument("run", type=Path, metavar="RUN", help="a run folder")
    export.add_argument(
        "--format", choices=["csv", "xlsx", "sndlib", "mps"], help="default: by --out, or csv"
    )
    export.add_argument(
        "--out", "-o", type=Path, help="a file, or for CSV a folder; default: in RUN"
    )
    export.add_argument("--period", type=int, help="of an SNDlib solution; default: the last")
    export.add_argument("--force", action="store_true", help="overwrite what is there")

    replay = tools.add_parser("replay", help="send measured or sampled traffic through a plan")
    replay.add_argument("run", type=Path, metavar="RUN", help="a run folder")
    replay.add_argument("traffic", nargs="?", type=Path, metavar="TRAFFIC", help="default: samples")
    replay.add_argument("--period", type=int, default=1, help="default: 1")
    replay.add_argument("--scale", type=float, help="a factor on TRAFFIC; default: the run's")
    replay.add_argument("--samples", type=int, default=200, help="default: 200")
    replay.add_argument("--seed", type=int, default=0, help="of the samples")
    replay.add_argument("--independent", action="store_true", help="samples may leave the set")
    replay.add_argument("--json", action="store_true", help="print JSON")

    submit = tools.add_parser("submit", help="send a run or a sweep to a Ray cluster")
    submit.add_argument("--address", required=True, metavar="URL", help="as http://HOST:8265")
    submit.add_argument("--detach", action="store_true", help="do not wait for the results")
    submit.add_argument("--fetch", metavar="JOB", help="get the results of an earlier submission")
    submit.add_argument("--out", type=Path, metavar="DIR", help="where the results go")
    submit.add_argument("--python", default="python", help="the cluster's Python that has robnd")
    submit.add_argument("overrides", nargs="*", help="after --, as for python -m robnd.run")
    return parser
