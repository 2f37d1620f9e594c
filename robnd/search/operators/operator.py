"""What an operator is given, and the account that is kept of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from robnd.problem.arrays import Flags, Floats, Ints
from robnd.problem.instance import Instance
from robnd.search.annealing.annealer import Annealer


@dataclass(frozen=True)
class Round:
    annealer: Annealer  # with the instance, the stage's prices and the random numbers
    odds: Floats  # [paths] how much each deserves a try
    paths: Ints  # [demands] the routing to improve
    mate: Ints  # [demands] that of another good plan
    region: Flags  # [lanes] where to work


class Operator(NamedTuple):
    name: str
    chance: float  # of taking a round that the operators before it have left
    apply: Callable[[Round], Ints | None]  # None passes the round on
    suits: Callable[[Instance], bool] = lambda _: True


class Tally(NamedTuple):
    calls: int = 0
    seconds: float = 0.0
    gain: float = 0.0  # by how much it has made the ants' plans cheaper, in all


class Tallies(dict[str, Tally]):
    """By the operator's name."""

    def add(self, more: Mapping[str, Tally]) -> None:
        for name, tally in more.items():
            self[name] = Tally._make(map(sum, zip(self.get(name, Tally()), tally, strict=True)))
