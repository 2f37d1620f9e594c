"""The linear relaxation as a user's part sees it."""

from typing import NamedTuple

import numpy as np


class Relaxation(NamedTuple):
    bound: float  # LB: no plan is cheaper
    shares: np.ndarray  # [demands, candidates] of its demand that each carries; 0 beyond the last
