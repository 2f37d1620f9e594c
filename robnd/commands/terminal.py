"""What every command shares: plain output, errors without a traceback, and exit statuses."""

import gc
import io
import logging
import os
import sys
import threading
from collections.abc import Callable
from typing import NoReturn

from robnd import signals
from robnd.credentials import redacted
from robnd.errors import RobndError
from robnd.watch import solver_still_running

_CLOSED_PIPE = 141  # as a shell reports SIGPIPE


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        print(kind + record.getMessage(), file=sys.stderr)  # which the live display may redirect


def run_command(command: Callable[[], int]) -> NoReturn:
    logger = logging.getLogger("robnd")
    logger.handlers = [_Notices()]
    logger.propagate = False
    logger.setLevel(logging.INFO)
    signals.listen()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the locale lacks
    try:
        try:
            status = command()
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # whoever has read the output has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _CLOSED_PIPE
    except RobndError as error:
        print(f"error: {redacted(str(error))}", file=sys.stderr)
        status = error.exit_status
    except KeyboardInterrupt:
        status = 130
    except Exception:
        if not signals.exit_status():  # a library may turn KeyboardInterrupt into anything
            raise
    # A normal exit would wait for a solver, and can crash a thread that is still compiling.
    failed_early = status and threading.active_count() > 1
    if signals.exit_status() or solver_still_running() or failed_early:
        signals.exit_now(signals.exit_status() or status)
    gc.freeze()  # or Python takes a second to collect what numba has left
    sys.exit(status)
