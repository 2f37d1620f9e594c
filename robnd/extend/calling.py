"""Calls a user's part so that it can neither hide its error nor hold up the end of the run."""

import ctypes
import math
import sys
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

from robnd import signals
from robnd.errors import InputError, PartError, RobndError
from robnd.extend.parts import Part
from robnd.extend.tracebacks import frames_of, traceback_of
from robnd.problem.instance import Instance

_Result = TypeVar("_Result")
_GRACE = 0.5  # seconds past the deadline
_POLL = 0.1
_SLOWER = 3  # a call hangs if it takes so many times as long as any before it


class _Stopped(BaseException):
    """Raised in the thread of a call that has been given up."""


class PartCaller:
    def __init__(self, part: Part, time_limit: float | None) -> None:
        self.part = part
        self.loaded = part.load()
        self._params = part.keywords_of_call(self.loaded).among(part.params)
        self.notice = ""
        self._longest = 0.0
        self.hangs_after = (time_limit or math.inf) / 2  # seconds of its first call

    def prepare(self, instance: Instance) -> None:
        """Before the clock starts, and for as long as it takes."""
        if hasattr(self.loaded, "prepare"):
            self.call_method("prepare", (instance,), math.inf)
            self._longest = 0.0

    def call(
        self, arguments: tuple, deadline: float, check: Callable[[Any], _Result]
    ) -> _Result | None:
        """What `check` makes of its result, or None if it was merely too slow for the deadline."""
        return self._watched(partial(self.loaded, *arguments, **self._params), deadline, check)

    def call_method(self, name: str, arguments: tuple, deadline: float) -> bool:
        """Tell whether it has returned in time."""
        method = partial(getattr(self.loaded, name), *arguments)
        return bool(self._watched(method, deadline, lambda _: True))

    def _watched(
        self, function: Callable[[], Any], deadline: float, check: Callable[[Any], _Result]
    ) -> _Result | None:
        if self.part.is_built_in:
            return check(function())
        return self._in_thread(function, deadline, check)

    @signals.deferred()
    def _in_thread(
        self, function: Callable[[], Any], deadline: float, check: Callable[[Any], _Result]
    ) -> _Result | None:
        began = time.monotonic()
        result = Future[Any]()

        def run() -> None:
            try:
                result.set_result(function())
            except BaseException as error:
                result.set_exception(error)

        (thread := threading.Thread(target=run, daemon=True)).start()
        try:
            while not wait([result], _POLL).done:
                signals.check()
                if time.monotonic() > max(began, deadline) + _GRACE:
                    self._give_up(thread, time.monotonic() - began)
                    return None
        finally:
            if not result.done():
                _stop(thread)
        self._longest = max(self._longest, time.monotonic() - began)
        return self._checked(result, check)

    def _checked(self, result: Future[Any], check: Callable[[Any], _Result]) -> _Result:
        if error := result.exception():
            is_the_runs = isinstance(error, RobndError) and not isinstance(error, InputError)
            if is_the_runs or isinstance(error, KeyboardInterrupt):
                raise error
            raise PartError(f"{self.part} has failed:\n{traceback_of(error)}")
        try:
            return check(result.result())
        except InputError as fault:
            raise PartError(f"{self.part} has returned what robnd cannot use. {fault}") from None

    def _give_up(self, thread: threading.Thread, seconds: float) -> None:
        if seconds > (_GRACE + _SLOWER * self._longest if self._longest else self.hangs_after):
            frame = sys._current_frames().get(thread.ident or 0)
            where = frames_of(traceback.extract_stack(frame)) if frame else ""
            late = f"{self.part} has not returned by the time limit, after {seconds:.1f} s."
            raise PartError(f"{late}\n{where}".rstrip())
        self.notice = f"{self.part} was still at work at the time limit, and was stopped."


def _stop(thread: threading.Thread) -> None:
    """It ends at its next line of Python. One that waits in a library is left behind."""
    stopped = ctypes.py_object(_Stopped)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), stopped)
    thread.join(_POLL)
