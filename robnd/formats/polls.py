"""Notices a table of traffic in which the rows of one poll have different times."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from robnd.errors import InputError


def refuse_skewed(pairs_at: Mapping[str, Collection[tuple[str, str]]], path: Path) -> None:
    """Each time would count as a matrix with a part of the traffic, and the plan be too small.

    The sign is that pairs come back at a regular interval, and others turn up well within it.
    """
    clock, seen = _clock(list(pairs_at)), defaultdict(list)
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


def _clock(times: list[str]) -> dict[str, float]:
    """Times that are neither numbers nor ISO dates count in their order."""
    for read in float, lambda time: datetime.fromisoformat(time).replace(tzinfo=UTC).timestamp():
        with suppress(ValueError):
            return {time: read(time) for time in times}
    return {time: number for number, time in enumerate(times)}
