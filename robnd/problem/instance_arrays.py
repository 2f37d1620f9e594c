"""What a user's own part may read of an instance. All of it is public."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

Path = tuple[int, ...]  # the numbers of its links, from the demand's source to its target


@dataclass(frozen=True, eq=False)
class InstanceArrays:
    """Nodes, links, demands and periods are numbered from 0. No array can be written to."""

    nodes: tuple[str, ...]
    links: tuple[str, ...]
    demands: tuple[str, ...]  # those that have volume in some period
    link_model: str
    is_free: bool  # whether a demand may take other paths than its candidates
    link_ends: np.ndarray  # [links, 2] nodes
    demand_ends: np.ndarray  # [demands, 2] nodes
    volume: np.ndarray  # [periods, demands] the forecast
    candidates: tuple[tuple[Path, ...], ...]  # [demands] cheapest first
    existing: np.ndarray  # [periods, links] capacity
    module_capacity: np.ndarray  # [links, types] 0 where the link has no such type
    module_cost: np.ndarray  # [periods, links, types] of one that enters service then, or ∞
    unit_price: np.ndarray  # [links] the least price of carrying one unit
    failures: tuple[tuple[int, ...], ...]  # the links that each takes down
    metrics: np.ndarray  # [links] the given ones of the IGP; 0 for a link that takes no part
    candidate_price: np.ndarray  # [demands, candidates] the sum of `unit_price`; ∞ beyond the last
    band_deviation: np.ndarray  # [periods, demands, bands] δ, as a share of the volume
    band_size: np.ndarray  # [periods, links, bands] θ, with no more demands than candidates

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def split_rows(values: np.ndarray, starts: np.ndarray) -> tuple[tuple[int, ...], ...]:
    flat = tuple(values.tolist())
    return tuple(flat[a:b] for a, b in pairwise(starts.tolist()))
