"""A random partition of the nodes, from which a search for cuts starts."""

import numpy as np

from robnd.kernels import helper
from robnd.problem.arrays import Ints
from robnd.problem.random_stream import random_fraction, random_index


@helper
def grow_partition(ends: Ints, part: Ints, parts: int, random: np.ndarray) -> None:
    """Fill in `part` [nodes]. All parts but one are grown along links, next to each other."""
    for node in range(len(part)):
        part[node] = 0
    seed = random_index(random, len(ends))
    for label in range(1, parts):
        part[ends[seed, random_index(random, 2)]] = label
        missing = int((len(part) / 2) ** random_fraction(random)) - 1
        for _ in range(10 * len(ends)):
            lane = random_index(random, len(ends))
            a, b = ends[lane, 0], ends[lane, 1]
            if part[a] + part[b] == label and part[a] * part[b] == 0:
                seed = lane
                if missing <= 0:
                    break
                part[a] = part[b] = label
                missing -= 1
