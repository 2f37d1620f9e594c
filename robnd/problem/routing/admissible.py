"""Which paths each demand may take."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, ints
from robnd.problem.network import Demand, Network
from robnd.problem.routing.candidates import PathFinder
from robnd.problem.routing.routes import Routes, flatten
from robnd.problem.scenario import Scenario


class Admissible(NamedTuple):
    """A demand may take its paths in `Routes`, and unless it is listed any within its limits."""

    ends: Ints  # [demands, 2] the numbers of its source and its target
    max_hops: Ints  # [demands]
    max_delay: Floats  # [demands] with `max_stretch` worked in
    is_listed: Flags  # [demands]
    may_split: Flags  # [demands] whether it may have several backups, where one will not do
    current: Ints  # [demands] today's path, or −1
    is_candidate: Flags  # [paths]


def admissible_paths(
    network: Network, demands: Sequence[Demand], scenario: Scenario, lanes: int
) -> tuple[Routes, Admissible]:
    """A demand's candidates come first, and then any other path that the input names for it."""
    finder, is_free = (
        PathFinder(network, scenario.paths, scenario.max_stretch),
        scenario.routing == "free",
    )
    options, current = [], []
    is_candidate: list[bool] = []
    for demand in demands:
        candidates = finder.candidates(demand)
        today = [finder.lanes(demand, demand.current_path)] if demand.current_path else []
        paths = list(
            dict.fromkeys([*candidates, *(finder.listed(demand) if is_free else ()), *today])
        )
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
        may_split=flags(np.isfinite(max_delay) | is_bound),
        current=ints(current),
        is_candidate=flags(is_candidate),
    )
