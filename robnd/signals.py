"""Ctrl-C and SIGTERM. A signal is noted, and stays so: a library may swallow an exception.

It also raises KeyboardInterrupt in the main thread: at once, or in a `deferred` block at the next
`check`. Every thread can call that.
"""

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
class _Received:
    number: int = 0
    when: float = 0.0


class _ThisThread(threading.local):
    is_deferred = False
    is_shielded = False


_received = _Received()
_thread = _ThisThread()


def listen() -> None:
    """For a command, until the process ends."""
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, _handle)


@contextmanager
def listening() -> Iterator[None]:
    """For the library: take Ctrl-C within the block, unless the program has its own handler."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _received.number = 0


def exit_status() -> int:
    """As a shell reports the signal, or 0 if none has come."""
    return 128 + _received.number if _received.number else 0


def check() -> None:
    if _received.number and not _thread.is_shielded:
        raise KeyboardInterrupt


@contextmanager
def deferred() -> Iterator[None]:
    """For changes that must be made whole, and for waits on locks: only `check` raises."""
    with _while_set("is_deferred", True):
        yield


@contextmanager
def interruptible() -> Iterator[None]:
    """For a long computation within a `deferred` block: a signal ends it at once."""
    try:
        with _while_set("is_deferred", False):
            check()
            yield
    except Exception:
        check()  # a library may have turned KeyboardInterrupt into anything
        raise


@contextmanager
def shielded() -> Iterator[None]:
    """For storing what has been found: nothing raises in this thread, not even `check`."""
    with _while_set("is_shielded", True):
        yield


@contextmanager
def _while_set(name: str, value: bool) -> Iterator[None]:
    before = getattr(_thread, name)
    try:
        setattr(_thread, name, value)
        yield
    finally:
        setattr(_thread, name, before)


def exit_now(status: int) -> None:
    """Without waiting for threads. Ray's processes end with their parent."""
    try:
        sys.stdout.flush()
    finally:
        os._exit(status)


def hurry() -> None:
    """All is stored. After a signal, what is left to tidy up may not take long."""
    if _received.number:
        left = max(0.2, _received.when + _PATIENCE - time.monotonic())
        timer = threading.Timer(left, exit_now, [exit_status()])
        timer.daemon = True
        timer.start()


def _handle(number: int, _: object) -> None:
    """A later signal does not wait for a `check`, unless it follows the first at once: a wrapper
    such as `timeout` sends its signal twice.
    """
    if not _received.number:
        _received.when = time.monotonic()
        _received.number = number
        if not _thread.is_deferred:
            check()
    elif time.monotonic() > _received.when + _PATIENCE:
        check()
