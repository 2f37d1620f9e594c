"""The run's time limit."""

import math
import time

_GRACE = 1.5  # seconds past the limit in which work that is being handed in still counts


class Clock:
    """Starts when the workers are ready. What comes before is start-up."""

    def __init__(self, limit: float | None, spent: float = 0.0) -> None:
        self.limit = limit or math.inf
        self._spent = spent
        self.made = time.monotonic()
        self._started = self._stopped = math.inf

    def start(self) -> None:
        self._started = time.monotonic()

    def stop(self) -> None:
        self._stopped = min(self._stopped, time.monotonic())

    @property
    def has_started(self) -> bool:
        return self._started < math.inf

    @property
    def startup(self) -> float:
        return min(self._started, self._stopped, time.monotonic()) - self.made

    @property
    def elapsed(self) -> float:
        return self._spent + max(0.0, min(time.monotonic(), self._stopped) - self._started)

    @property
    def left(self) -> float:
        return self.limit - self.elapsed

    @property
    def overdue(self) -> bool:
        return self.left < -_GRACE
