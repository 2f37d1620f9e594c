"""The `robnd` command: tools for finished runs. Each imports what it needs when it is chosen."""

import argparse
import sys
from pathlib import Path

from robnd.commands.terminal import run_command
from robnd.errors import InputError
from robnd.version import __version__

_MOST_FAULTS = 20


def main() -> None:
    arguments = _parser().parse_args()
    run_command(lambda: arguments.tool(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="robnd",
        description="Tools for runs and their results.",
        epilog="To start a run: python -m robnd.run instance=pioro40 (--help lists its settings).",
    )
    parser.add_argument("--version", action="version", version=f"robnd {__version__}")
    tools = parser.add_subparsers(required=True, metavar="TOOL")

    verify = tools.add_parser("verify", help="recheck a stored plan from its tables")
    verify.add_argument("run", type=Path, metavar="RUN", help="a run folder")
    verify.set_defaults(tool=_verify)

    compare = tools.add_parser("compare", help="best, mean and spread of runs over their seeds")
    compare.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="runs or sweeps")
    compare.add_argument(
        "--out", "-o", action="append", default=[], type=Path, metavar="FILE",
        help="also write the table to this .csv, .parquet, .md or .tex file",
    )  # fmt: skip
    compare.set_defaults(tool=_compare)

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
    export.set_defaults(tool=_export)

    replay = tools.add_parser("replay", help="send measured or sampled traffic through a plan")
    replay.add_argument("run", type=Path, metavar="RUN", help="a run folder")
    replay.add_argument("traffic", nargs="?", type=Path, metavar="TRAFFIC", help="default: samples")
    replay.add_argument("--period", type=int, default=1, help="default: 1")
    replay.add_argument("--scale", type=float, help="a factor on TRAFFIC; default: the run's")
    replay.add_argument("--samples", type=int, default=200, help="default: 200")
    replay.add_argument("--seed", type=int, default=0, help="of the samples")
    replay.add_argument("--independent", action="store_true", help="samples may leave the set")
    replay.add_argument("--json", action="store_true", help="print JSON")
    replay.set_defaults(tool=_replay)

    submit = tools.add_parser("submit", help="send a run or a sweep to a Ray cluster")
    submit.add_argument("--address", required=True, metavar="URL", help="as http://HOST:8265")
    submit.add_argument("--detach", action="store_true", help="do not wait for the results")
    submit.add_argument("--fetch", metavar="JOB", help="get the results of an earlier submission")
    submit.add_argument("--out", type=Path, metavar="DIR", help="where the results go")
    submit.add_argument("--python", default="python", help="the cluster's Python that has robnd")
    submit.add_argument("overrides", nargs="*", help="after --, as for python -m robnd.run")
    submit.set_defaults(tool=_submit)
    return parser


def _verify(arguments: argparse.Namespace) -> int:
    from robnd.results.result import load_result
    from robnd.results.verify import faults
    from robnd.results.wording import money

    result = load_result(arguments.run)
    if found := faults(result):
        print(f"The plan in {arguments.run} is wrong:", file=sys.stderr)
        print(*(f"  {fault}" for fault in found[:_MOST_FAULTS]), sep="\n", file=sys.stderr)
        if len(found) > _MOST_FAULTS:
            print(f"  and {len(found) - _MOST_FAULTS} more", file=sys.stderr)
        return 1
    print(f"The plan in {arguments.run} is robust and costs {money(result.cost)}, as stated.")
    return 0


def _compare(arguments: argparse.Namespace) -> int:
    from robnd.results.compare import comparison, run_folders
    from robnd.results.table_files import as_text, write_table

    table = comparison(run_folders(arguments.folders))
    for path in arguments.out:
        write_table(table, path)
    print(as_text(table))
    return 0


def _export(arguments: argparse.Namespace) -> int:
    from robnd.commands.export import export_run

    path = export_run(
        arguments.run, arguments.format, arguments.out, arguments.period, arguments.force
    )
    print(f"Wrote {path}")
    return 0


def _replay(arguments: argparse.Namespace) -> int:
    from robnd.commands.replay import replay

    return replay(arguments)


def _submit(arguments: argparse.Namespace) -> int:
    from robnd.commands.submit import Submission
    from robnd.run import read_order

    if arguments.fetch:
        if arguments.overrides or arguments.detach:
            raise InputError("--fetch takes no overrides and no --detach: leave them out.")
        out = arguments.out or Path("outputs", Path(arguments.fetch).name)
        return Submission(arguments.address, arguments.fetch, out.resolve()).fetch()

    order = read_order(arguments.overrides, arguments.out)
    if not order.jobs:
        return 0
    submission = Submission(arguments.address, None, order.sweep or order.jobs[0].folder)
    return (
        submission.fetch()
        if submission.send(order, arguments.python) and not arguments.detach
        else 0
    )
