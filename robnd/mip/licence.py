"""Checks out Gurobi's licence, for which a token server may keep a caller waiting for ever."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from robnd import signals
from robnd.mip.program import SolverUnavailable

_SECONDS_TO_ANSWER = 5
_SECONDS_AFTER_REFUSAL = 10  # before it is asked for again


class LicenceLost(SolverUnavailable):
    """This process has had the licence before, so it will probably get it again."""


class Licence:
    """`start` returns an environment that holds it, or raises `SolverUnavailable`."""

    def __init__(self, start: Callable[[], Any]) -> None:
        self._start = start
        self._has_been_granted = False
        self._refusal = ""
        self._refused_until = -math.inf

    def environment(self) -> Any:
        """A new one, which the caller must dispose of."""
        if time.monotonic() >= self._refused_until and (environment := self._check_out()):
            self._has_been_granted = True
            return environment
        raise (LicenceLost if self._has_been_granted else SolverUnavailable)(self._refusal)

    def _check_out(self) -> Any | None:
        request: Future = Future()
        threading.Thread(target=self._ask, args=[request], daemon=True).start()
        deadline = time.monotonic() + _SECONDS_TO_ANSWER
        try:
            while wait([request], 0.05).not_done and time.monotonic() < deadline:
                signals.check()
        except KeyboardInterrupt:
            request.add_done_callback(self._take_late_answer)
            raise
        if request.done():
            return request.result()
        self._refuse("Gurobi's licence server does not answer", math.inf)
        request.add_done_callback(self._take_late_answer)
        return None

    def _ask(self, request: Future) -> None:
        try:
            request.set_result(self._start())
        except SolverUnavailable as reason:
            self._refuse(str(reason), _SECONDS_AFTER_REFUSAL)
            request.set_result(None)
        except Exception as error:
            request.set_exception(error)

    def _take_late_answer(self, request: Future) -> None:
        """Nobody waits for it any more, but the next caller may ask again."""
        if environment := request.result():
            environment.dispose()
        self._refused_until = -math.inf

    def _refuse(self, reason: str, seconds: float) -> None:
        self._refusal = reason
        self._refused_until = time.monotonic() + seconds
