"""Reads measured traffic: SNDlib's matrices, or one table of polls."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from statistics import fmean

import numpy as np

from robnd.errors import InputError, suggestion
from robnd.formats.tables.conventions import Conventions
from robnd.formats.traffic.matrix_files import Entry, Track, matrices_in
from robnd.formats.traffic.polls import refuse_skewed
from robnd.formats.traffic.times import AGAIN, comes_twice, in_order
from robnd.formats.traffic.traffic_tables import TABLE_ENDINGS, Poll, polls_in
from robnd.notices import note, warn
from robnd.problem.uncertainty.fitting import Matrices

_MOST_CELLS = 3 * 10**8


def untracked(items: Iterable, _: int | None) -> Iterable:
    return items


def read_traffic(
    path: Path,
    nodes: Collection[str],
    scale: float,
    track: Track = untracked,
    unit: str | None = None,
) -> Matrices:
    """A pair that a matrix omits had no traffic. A matrix without any traffic is a gap.

    A table that states its unit is converted to the network's `unit`, unless a `scale` does that.
    """
    if path.suffix.lower() in TABLE_ENDINGS:
        shared = Conventions(traffic_unit=unit if scale == 1 else None)
        found = _matrices(polls_in(path, nodes, track, shared), path)
    else:
        found = matrices_in(path, track)
    numbers: dict[tuple[str, str], int] = {}
    unknown: dict[str, str] = {}
    times = []
    rows = []
    gaps = 0
    has_loops = False
    for file, time, entries in found:
        has_loops = has_loops or any(volume and a == b for a, b, volume in entries)
        entries = [entry for entry in entries if entry[2] and entry[0] != entry[1]]
        for pair in (entry[:2] for entry in entries):
            if pair not in numbers:
                numbers[pair] = len(numbers)
                unknown |= {end: file for end in pair if end not in nodes and end not in unknown}
        if not entries:
            gaps += 1
        else:
            times.append(time)
            columns = np.array([numbers[source, target] for source, target, _ in entries])
            rows.append((columns, np.array([volume for _, _, volume in entries])))
        if len(rows) * len(numbers) > _MOST_CELLS:
            raise InputError(f"{path} has over {_MOST_CELLS:,} volumes: leave out some matrices.")
    _refuse_unknown(unknown, nodes)
    if not rows:
        raise InputError(f"{path} has no traffic: name SNDlib matrices (.xml or .txt), or a table.")
    if has_loops:
        note("Traffic from a node to itself takes no link, and is left out.")
    volume = np.array([np.bincount(*row, len(numbers)) for row in rows])
    pairs = sorted(numbers)
    if (order := in_order(times)) is None:
        note(
            f'{path}: times such as "{times[0]}" are no dates, so the first is taken as the oldest.'
        )
        order = list(range(len(times)))
    by_pair = volume[order][:, [numbers[pair] for pair in pairs]]
    return Matrices([times[n] for n in order], pairs, scale * by_pair, gaps)


def _refuse_unknown(unknown: dict[str, str], nodes: Collection[str]) -> None:
    for name, file in unknown.items():
        names = ", ".join(f'"{name}"' for name in list(unknown)[:10])
        more = f" and {len(unknown) - 10} more" if len(unknown) > 10 else ""
        hint = suggestion(name, nodes) or " Add them to the network, or rename them."
        raise InputError(
            f"{file} has traffic at nodes that the network lacks: {names}{more}.{hint}"
        )


def _matrices(polls: Iterable[Poll], path: Path) -> Iterator[tuple[str, str, list[Entry]]]:
    """Where only some pairs of a poll are blank, each counts with its mean over the others."""
    found: dict[str, dict[tuple[str, str], float]] = defaultdict(dict)
    readings = defaultdict(list)
    for place, time, source, target, volume in polls:
        if not (time and source and target):
            raise place.error("the time, the source or the target is missing: add it.")
        if (source, target) in found[time] and (time + AGAIN in found or comes_twice(time)):
            time += AGAIN
        if (source, target) in found[time]:
            raise place.error(
                f"{source} to {target} at {time} is repeated: remove one, or add them up."
            )
        found[time][source, target] = volume
        if not math.isnan(volume):
            readings[source, target].append(volume)
    if again := next((time for time in found if time.endswith(AGAIN)), None):
        note(
            f"{path}: clocks are put back in the hour of {again.removesuffix(AGAIN)}, so a time "
            "that comes twice in it is read as two polls."
        )
    refuse_skewed(found, path)
    means = {pair: fmean(volumes) for pair, volumes in readings.items()}
    blanks = 0
    for time, volumes in found.items():
        missing = [pair for pair, volume in volumes.items() if math.isnan(volume)]
        is_gap = not any(volume > 0 for volume in volumes.values())
        volumes |= {pair: 0.0 if is_gap else means.get(pair, 0.0) for pair in missing}
        blanks += 0 if is_gap else len(missing)
        yield str(path), time, [(*pair, volume) for pair, volume in volumes.items()]
    if blanks:
        warn(
            f"{path}: blank readings are skipped ({blanks:,}), and the pair's mean stands for each."
        )
