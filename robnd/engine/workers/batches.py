"""How many ants to give a core at a time."""

import math

_SHORTEST = 0.05  # seconds
_LONGEST = 1.0  # seconds; its plans are lost if the run is stopped
_HAND_OUT = 0.002  # seconds of the driver's time for each batch


def batch_size(waiting: int, ants: int, cores: int, ant_seconds: float) -> int:
    """Batches shrink towards the end of an iteration, so that the cores finish together.

    None is so short that the driver could not get round all cores meanwhile.
    """
    shortest = max(_SHORTEST, 1.5 * _HAND_OUT * cores)
    least = min(math.ceil(ants / cores), math.ceil(shortest / ant_seconds))
    return max(1, least, min(int(_LONGEST / ant_seconds), math.ceil(waiting / (cores + 1))))
