"""Stores a run again and again from a thread, whatever the main loop is waiting for."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_FIRST = 0.5
_LONGEST = 15  # seconds between checkpoints; they double
_log = logging.getLogger("robnd")


@contextmanager
def checkpoints(store: Callable[[], object]) -> Iterator[None]:
    ended = threading.Event()

    def keep_storing() -> None:
        pause = _FIRST
        while not ended.wait(pause):
            pause = min(2 * pause, _LONGEST)
            try:
                store()
            except OSError as error:
                _log.warning(f"Cannot write a checkpoint ({error}). The run goes on.")

    thread = threading.Thread(target=keep_storing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
