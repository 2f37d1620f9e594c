"""What an operator of the local search is, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from robnd.problem.arrays import Flags, Floats, Ints
from robnd.search.annealing.annealer import Annealer


@dataclass(frozen=True)
class OperatorInput:
    annealer: Annealer  # with the instance, the stage's prices and the random numbers
    path_odds: Floats  # [paths] how much each deserves a try
    current_paths: Ints  # [demands] the routing to improve
    mate_paths: Ints  # [demands] that of another good plan
    region: Flags  # [lanes] where to work


class Operator(NamedTuple):
    name: str
    chance: float  # of taking a round that the operators before it have left
    apply: Callable[[OperatorInput], Ints | None]  # None passes the round on
