"""Counts the time in which kernels compile, so that a run can tell if its clock has paid."""

import gc
import threading
import time
from typing import Any

_NOTICED = 0.5  # seconds; to load a kernel that has been compiled before takes less


class _Account(threading.local):
    def __init__(self) -> None:
        self.seconds: dict[str, float] = {}


_account = _Account()


def watch_compiling(compiled: Any) -> None:
    compile_or_load = compiled.compile

    def watched(signature: Any) -> Any:
        began = time.monotonic()
        collects = gc.isenabled()
        before = _account.seconds.copy()
        gc.disable()  # it takes a tenth of the time, and finds next to nothing
        try:
            return compile_or_load(signature)
        finally:
            _account.seconds = before | {compiled.__name__: time.monotonic() - began}
            if collects:
                gc.enable()

    compiled.compile = watched


def compiling_notice() -> str:
    """What to say of the kernels that this thread has compiled since it last asked, if any."""
    seconds = _account.seconds
    _account.seconds = {}
    if not (names := [name for name, taken in seconds.items() if taken >= _NOTICED]):
        return ""
    took = f"{sum(seconds.values()):.1f} s of the time limit"
    return f"Compiling or loading {' and '.join(names)} has taken {took}."
