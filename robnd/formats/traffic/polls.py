"""What the times of measured traffic tell: polls that fall apart, and too short a stretch."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from robnd.errors import InputError
from robnd.formats.traffic.times import seconds_of
from robnd.notices import warn

_TIME_OF_DAY = r"(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?"
_ENOUGH_MATRICES = 48
_ENOUGH_DAYS = 2  # each half must have a whole day


def refuse_skewed(pairs_at: Mapping[str, Collection[tuple[str, str]]], path: Path) -> None:
    """Each time would count as a matrix with a part of the traffic, and the plan be too small.

    The sign is that pairs come back at a regular interval, and others turn up well within it.
    """
    clock = _clock(list(pairs_at))
    seen = defaultdict(list)
    times = sorted(clock, key=clock.__getitem__)
    for time in times:
        for pair in pairs_at[time]:
            seen[pair].append(clock[time])
    waits = np.concatenate([[], *map(np.diff, seen.values())])
    if not len(waits) or np.mean(np.abs(waits - (usual := np.median(waits))) <= usual / 4) < 0.7:
        return
    for one, other in pairwise(times):
        if clock[other] - clock[one] < usual / 2 and set(pairs_at[one]).isdisjoint(pairs_at[other]):
            raise InputError(
                f"{path} has some pairs at {one} and others at {other}, which would count as two "
                "matrices: give all rows of one poll the same time. If the others had no traffic, "
                "list them with 0."
            )


def warn_of_short_traffic(times: list[str]) -> None:
    days = np.inf
    if seconds := seconds_of(times):
        days = np.ptp(seconds) / 86_400 * (1 + 1 / len(times))
    if len(times) < _ENOUGH_MATRICES or days < 0.99 * _ENOUGH_DAYS:
        warn(
            f"The traffic is too short to tell how well the fit holds: it has {len(times)} "
            f"matrices. Give at least {_ENOUGH_MATRICES} over {_ENOUGH_DAYS} days, or more."
        )


def _clock(times: list[str]) -> dict[str, float]:
    """Days that are no dates count in their order, as do times that are no numbers."""
    if seconds := seconds_of(times):
        return dict(zip(times, seconds, strict=True))
    days: dict[str, int] = {}

    def by_time_of_day(time: str) -> float:
        ((hours, minutes, seconds),) = re.findall(_TIME_OF_DAY, time)
        day = days.setdefault(re.sub(_TIME_OF_DAY, "", time), len(days))
        return ((24 * day + int(hours)) * 60 + int(minutes)) * 60 + float(seconds or 0)

    for read in float, by_time_of_day:
        with suppress(ValueError):
            return {time: read(time) for time in times}
    return {time: number for number, time in enumerate(times)}
