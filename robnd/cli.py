"""The `robnd` command: tools for finished runs. Each imports what it needs when it is chosen."""

import argparse
import sys
from pathlib import Path

from robnd.commands.terminal import run_command
from robnd.version import __version__

_MOST_FAULTS = 20


def main() -> None:
    arguments = _parser().parse_args()
    run_command(lambda: arguments.tool(arguments))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="robnd",
        description="Tools for finished runs.",
        epilog="To start a run: python -m robnd.run instance=pioro40 (--help lists its settings).",
    )
    parser.add_argument("--version", action="version", version=f"robnd {__version__}")
    tools = parser.add_subparsers(required=True, metavar="TOOL")

    verify = tools.add_parser("verify", help="recheck a stored plan from its tables")
    verify.add_argument("run", type=Path, metavar="RUN", help="a run folder")
    verify.set_defaults(tool=_verify)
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
