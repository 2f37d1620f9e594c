"""Runs a solver in a thread, so that a deadline or Ctrl-C does not have to wait for it."""

import atexit
import threading
import time
from collections.abc import Callable

from robnd import signals

_GRACE = 0.25  # seconds that a solver gets beyond its limit, and again once it is told to stop
_abandoned: list[threading.Event] = []


@signals.deferred()
def watch(solve: Callable[[], object], cancel: Callable[[], object], seconds: float) -> bool:
    """Run `solve`, and tell whether it has returned. One that overruns is cancelled and left."""
    done = threading.Event()
    errors = []

    def run() -> None:
        try:
            solve()
        except Exception as error:
            errors.append(error)
        finally:
            done.set()

    deadline = time.monotonic() + seconds + _GRACE
    threading.Thread(target=run, daemon=True).start()
    try:
        while not done.wait(0.05) and time.monotonic() < deadline:
            signals.check()
    finally:
        if not done.is_set():
            cancel()
            if not done.wait(_GRACE):
                _abandoned.append(done)
    if errors:
        raise errors[0]
    return done.is_set()


def solver_still_running() -> bool:
    return not all(done.is_set() for done in _abandoned)


@atexit.register
def _outlast_solvers() -> None:
    """A solver that calls back into a Python that is shutting down aborts the process."""
    for done in _abandoned:
        done.wait()
