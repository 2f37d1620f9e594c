"""`robnd submit`."""

from argparse import Namespace
from pathlib import Path

from robnd.commands.submission import Submission
from robnd.errors import InputError
from robnd.run import read_order


def main(arguments: Namespace) -> int:
    if arguments.fetch:
        if arguments.overrides or arguments.detach:
            raise InputError("--fetch takes no overrides and no --detach: leave them out.")
        out = arguments.out or Path("outputs", Path(arguments.fetch).name)
        return Submission(arguments.address, arguments.fetch, out.resolve()).fetch()

    order = read_order(arguments.overrides, arguments.out)
    submission = Submission(arguments.address, None, order.sweep or order.jobs[0].folder)
    is_sent = submission.send(order, arguments.python)
    return submission.fetch() if is_sent and not arguments.detach else 0
