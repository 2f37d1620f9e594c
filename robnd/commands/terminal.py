"""What every command shares: plain output, errors without a traceback, and exit statuses."""

import logging
import os
import sys
from collections.abc import Callable
from typing import NoReturn

from robnd.errors import RobndError


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)  # looked up now: the live display redirects it


def run_command(command: Callable[[], int]) -> NoReturn:
    logger = logging.getLogger("robnd")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)
    try:
        status = command()
    except RobndError as error:
        print(f"error: {error}", file=sys.stderr)
        status = error.exit_status
    except KeyboardInterrupt:
        status = 130
    from robnd.exact.watch import solver_still_running

    if solver_still_running():  # a normal exit would wait for it
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
