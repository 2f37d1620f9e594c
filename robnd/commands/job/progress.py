"""Shows how a run is going: one live line on a terminal, plain lines in a pipe."""

import time
from collections.abc import Iterable
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.progress import track
from rich.spinner import Spinner
from rich.text import Text

from robnd.amounts import money
from robnd.engine.state import Progress
from robnd.problem.plan import gap

_PLAIN_INTERVAL = 5  # seconds between the lines of one phase in a pipe


class ProgressDisplay:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._spinner = Spinner("dots")
        self._live = Live(self._spinner, console=console, transient=True)
        self._phase = ""
        self._shown = 0.0

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def __call__(self, progress: Progress) -> None:
        interval = 0.1 if self._console.is_interactive else _PLAIN_INTERVAL
        if progress.phase == self._phase and time.monotonic() < self._shown + interval:
            return
        self._phase = progress.phase
        self._shown = time.monotonic()
        if self._console.is_interactive:
            self._spinner.update(text=Text(_in_words(progress)))
        else:
            self._console.out(_in_words(progress), highlight=False)


def with_progress_bar(items: Iterable, count: int | None) -> Iterable:
    return track(items, "Reading traffic", count, console=Console(stderr=True))


def _in_words(progress: Progress) -> str:
    phase, seconds, cost, bound = progress
    parts = [f"{phase:<12}{seconds:6.1f} s"]
    if cost is not None:
        parts.append(f"cost {money(cost)}")
    if bound:
        parts.append(f"bound {money(bound)}")
    if cost is not None and bound:
        parts.append(f"gap {gap(cost, bound):.2%}")
    return "   ".join(parts)
