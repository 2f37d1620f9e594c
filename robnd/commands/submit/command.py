"""`robnd submit`."""

from argparse import Namespace
from pathlib import Path

from robnd.commands.job.composing import composed
from robnd.commands.submit.submission import Submission
from robnd.errors import InputError


def main(arguments: Namespace) -> int:
    if arguments.fetch:
        if arguments.overrides or arguments.detach:
            raise InputError("--fetch takes no overrides and no --detach: leave them out.")
        out = arguments.out or Path("outputs", Path(arguments.fetch).name)
        return Submission(arguments.address, arguments.fetch, out.resolve()).fetch()

    request = composed(arguments.overrides, arguments.out)
    submission = Submission(arguments.address, None, request.sweep or request.jobs[0].folder)
    is_sent = submission.send(request, arguments.python)
    return submission.fetch() if is_sent and not arguments.detach else 0
