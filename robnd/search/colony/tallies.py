"""The account that is kept of each operator."""

from collections.abc import Mapping
from typing import NamedTuple


class Tally(NamedTuple):
    calls: int = 0
    seconds: float = 0.0
    cost_saved: float = 0.0  # by how much it has made the ants' plans cheaper, in all


class Tallies(dict[str, Tally]):
    """By the operator's name."""

    def add(self, more: Mapping[str, Tally]) -> None:
        for name, tally in more.items():
            self[name] = Tally._make(map(sum, zip(self.get(name, Tally()), tally, strict=True)))
