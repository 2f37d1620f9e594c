"""Random numbers for kernels, from 64 bits of state that the caller keeps."""

import numpy as np

from robnd.kernels import helper


def random_stream(random: np.random.Generator) -> np.ndarray:
    return random.integers(2**63, size=1).astype(np.uint64)


@helper
def random_fraction(random: np.ndarray) -> float:
    """From 0 to below 1."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(random[0] >> np.uint64(11)) * 2.0**-53


@helper
def random_index(random: np.ndarray, count: int) -> int:
    return int(random_fraction(random) * count)
