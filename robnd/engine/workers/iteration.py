"""Divides the ants of one iteration into batches, each for one core."""

import math
from collections import Counter, deque
from collections.abc import Iterable

from robnd.mip.job import Capacities
from robnd.search.colony.messages import AntInput, AntReport, Lines
from robnd.settings import Settings

_SHORTEST = 0.05  # seconds
_OVERLAPPING = 0.2  # seconds of a batch that no core waits for
_LONGEST = 1.0  # seconds; its plans are lost if the run is stopped
_HAND_OUT = 0.002  # seconds of the driver's time for each batch


class Iteration:
    """Under a time limit alone, it *overlaps* with the next, which begins once a core is idle."""

    def __init__(self, ant_input: AntInput, settings: Settings, cores: int) -> None:
        self.ant_input = ant_input
        self._settings = settings
        self.overlaps = settings.iterations is None
        self.lines = dict(ant_input.lines)
        self._chains = len(self.lines)
        if ant_input.is_chained and self.overlaps:  # each core has one
            self._chains *= math.ceil(cores / len(self.lines))
        # The ants that no core has yet, or the first one of each chain.
        self.waiting = deque(range(self._chains if ant_input.is_chained else settings.ants))

    @property
    def untried_proposal(self) -> Capacities | None:
        """It is for the last line, which may have been busy throughout."""
        is_untried = len(self.ant_input.lines) - 1 in self.waiting
        return self.ant_input.proposed_capacity if is_untried else None

    def next_batch(self, cores: int, ant_seconds: float, busy_lines: Iterable[int]) -> list[int]:
        """Empty if it has nothing for a core now."""
        if self.ant_input.is_chained:
            return self._next_chain(cores, ant_seconds, Counter(busy_lines))
        size = min(len(self.waiting), self._batch_size(cores, ant_seconds))
        return [self.waiting.popleft() for _ in range(size)]

    def newer_lines(self, ants: list[int]) -> Lines:
        """Those of these ants that have gone on since the iteration began."""
        lines = map(self.ant_input.line_of, ants)
        first = self.ant_input.lines
        return {n: self.lines[n] for n in lines if n in first and self.lines[n] is not first[n]}

    def take_report(self, report: AntReport) -> None:
        if self.overlaps:
            for built in report.built:
                built.enter_into(self.lines)

    def put_back(self, ants: list[int]) -> None:
        self.waiting.extend(ants[:1] if self.ant_input.is_chained else ants)

    def _batch_size(self, cores: int, ant_seconds: float) -> int:
        """Unless iterations overlap, batches shrink towards the end, so that cores end together."""
        if self.overlaps:
            return _ants_in(_OVERLAPPING, cores, ant_seconds)
        least = min(math.ceil(self._settings.ants / cores), _ants_in(_SHORTEST, cores, ant_seconds))
        even = math.ceil(len(self.waiting) / (cores + 1))
        return max(least, min(int(_LONGEST / ant_seconds), even))

    def _next_chain(self, cores: int, ant_seconds: float, busy: Counter[int]) -> list[int]:
        """Several cores work on one line only if the lines are too few for all."""
        count = len(self.ant_input.lines)
        line_of = self.ant_input.line_of
        first = min(self.waiting, key=lambda ant: busy[line_of(ant)], default=None)
        if first is None or busy[line_of(first)] >= math.ceil(cores / count):
            return []
        self.waiting.remove(first)
        length = len(range(first, self._settings.ants, count))
        if self.overlaps:  # as few as can be, so that the others soon build on what they gain
            length = _ants_in(_SHORTEST, cores, ant_seconds)
        return [first + self._chains * step for step in range(length)]


def _ants_in(seconds: float, cores: int, ant_seconds: float) -> int:
    """Or more, if the driver could not get round all cores meanwhile."""
    return max(1, math.ceil(max(seconds, 1.5 * _HAND_OUT * cores) / ant_seconds))
