"""Ctrl-C and SIGTERM. Both raise KeyboardInterrupt, and every thread can ask whether one came."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_PATIENCE = 2.5  # seconds from a signal to the end of the process


@dataclass
class _State:
    number: int = 0
    when: float = 0.0
    shielded: bool = False


_state = _State()


def listen() -> None:
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, _handle)


def exit_status() -> int:
    """As a shell reports the signal, or 0 if none has come."""
    return 128 + _state.number if _state.number else 0


def check() -> None:
    if _state.number:
        raise KeyboardInterrupt


@contextmanager
def shielded() -> Iterator[None]:
    """Within the block, a signal is only noted."""
    is_main = threading.current_thread() is threading.main_thread()
    before, _state.shielded = _state.shielded, _state.shielded or is_main
    try:
        yield
    finally:
        if is_main:
            _state.shielded = before


def exit_now(status: int) -> None:
    """Without waiting for threads. Ray's processes end with their parent."""
    try:
        sys.stdout.flush()
    finally:
        os._exit(status)


def hurry() -> None:
    """All is stored. After a signal, what is left to tidy up may not take long."""
    if _state.number:
        left = max(0.2, _state.when + _PATIENCE - time.monotonic())
        timer = threading.Timer(left, exit_now, [exit_status()])
        timer.daemon = True
        timer.start()


def _handle(number: int, _: object) -> None:
    if not _state.number:
        _state.number, _state.when = number, time.monotonic()
    elif time.monotonic() < _state.when + _PATIENCE:
        return  # a wrapper such as `timeout` sends its signal twice
    if not _state.shielded:
        raise KeyboardInterrupt
