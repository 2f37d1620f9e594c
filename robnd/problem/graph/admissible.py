"""Which paths each demand may take."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress

import numpy as np

from robnd.errors import InputError
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, ints
from robnd.problem.graph.candidates import Path, PathFinder
from robnd.problem.graph.own_paths import OwnPaths, flatten
from robnd.problem.network import Demand, Network
from robnd.problem.scenario import Scenario


class Admissible(Struct):
    """A demand may take its paths in `OwnPaths`, and unless it is listed any within its limits."""

    ends: Ints  # [demands, 2] the numbers of its source and its target
    max_hops: Ints  # [demands]
    max_delay: Floats  # [demands] with `max_stretch` worked in
    is_listed: Flags  # [demands]
    several_backups: Flags  # [demands] whether it may have them, where one will not do
    current: Ints  # [demands] today's path, or −1
    is_candidate: Flags  # [paths]


def admissible_paths(
    network: Network,
    demands: Sequence[Demand],
    scenario: Scenario,
    lanes: int,
    usable: np.ndarray,
    counts_today: bool,
) -> tuple[OwnPaths, Admissible]:
    """A demand's candidates come first, and then any other path that the input names for it.

    With free routing it gets one more for each period in which all those take a link that is not
    `usable` [periods, links]. Today's path is one of them if it `counts_today`.
    """
    finder = PathFinder(network, scenario.paths, scenario.max_stretch)
    is_free = scenario.routing != "candidates"
    options = []
    current = []
    dated = {row.tobytes(): row for row in usable if is_free and (row != usable.any(axis=0)).any()}
    by_period = [(np.tile(row, 2), _UsablePaths(network, row, finder)) for row in dated.values()]
    is_candidate: list[bool] = []
    for demand in demands:
        candidates = finder.candidates(demand)
        has_today = demand.current_path and counts_today
        today = [finder.lanes(demand, demand.current_path)] if has_today else []
        paths = list(
            dict.fromkeys([*candidates, *(finder.listed(demand) if is_free else ()), *today])
        )
        for links, other in by_period:
            if not demand.paths and not any(links[list(path)].all() for path in paths):
                paths += other.first_within(demand, finder.max_delay(demand))
        current.append(len(is_candidate) + paths.index(today[0]) if today else -1)
        is_candidate += [rank < len(candidates) for rank in range(len(paths))]
        options.append(paths)
    number = {node.name: n for n, node in enumerate(network.nodes)}
    max_delay = floats(list(map(finder.max_delay, demands)))
    is_bound = [
        bool(d.paths or d.max_hops or d.current_path or network.risk_groups) for d in demands
    ]
    return flatten(options, lanes), Admissible(
        ends=ints([(number[demand.source], number[demand.target]) for demand in demands]),
        max_hops=ints([min(demand.max_hops or len(number), len(number)) for demand in demands]),
        max_delay=max_delay,
        is_listed=flags([bool(demand.paths) or not is_free for demand in demands]),
        several_backups=flags(np.isfinite(max_delay) | is_bound),
        current=ints(current),
        is_candidate=flags(is_candidate),
    )


class _UsablePaths:
    def __init__(self, network: Network, usable: np.ndarray, whole: PathFinder) -> None:
        self._links = tuple(compress(network.links, usable))
        self._whole = whole
        self._finder = PathFinder(replace(network, links=self._links), 1) if self._links else None

    def first_within(self, demand: Demand, max_delay: float) -> list[Path]:
        """The cheapest, if there is any."""
        limit = None if max_delay == np.inf else max_delay
        with suppress(InputError):
            for path in (
                self._finder.candidates(replace(demand, max_delay=limit, candidates=()))
                if self._finder
                else ()
            ):
                names = tuple(self._links[lane % len(self._links)].name for lane in path)
                return [self._whole.lanes(demand, names)]
        return []
