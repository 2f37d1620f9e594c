"""What such a plan calls the sites, links and demands of an input."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from robnd.notices import note
from robnd.problem.given.rows import PlanRows, UnnamedRow
from robnd.problem.network import Demand, Link

_Item = TypeVar("_Item", Link, Demand)
_TIE_BREAK = 1e-12  # rows that are alike keep their names
_MISSING = -1.0  # in place of a trait's logarithm, which is never negative


class PlanNames:
    """Rows that have no name of their own are known by their traits, wherever they now stand."""

    def __init__(self, plan: PlanRows, of_input: Sequence[UnnamedRow]) -> None:
        self._spelled = plan.spelling
        of_input = [_respelled(row, self._spelled) for row in of_input]
        # A row that the plan does not know must not pass for the one that had its name.
        taken = {(row.kind, row.name) for row in plan.unnamed}
        reused = taken.intersection((row.kind, row.name) for row in of_input)
        self._names = {(kind, name): f"{name} (new)" for kind, name in reused}
        pairs = list(_pairs(plan.unnamed, of_input))
        self._names |= {(now.kind, now.name): before.name for before, now in pairs}
        if moved := [(before, now) for before, now in pairs if before.name != now.name]:
            before, now = moved[0]
            note(
                f"{plan.name}: rows without a name have changed places in the input, and are "
                f"matched by what they state. The plan's {now.kind} {before.name} is now "
                f"{now.name}."
            )

    def renamed(self, item: _Item) -> _Item:
        kind = "link" if isinstance(item, Link) else "demand"
        name, source, target = map(self._spelled, (item.name, item.source, item.target))
        return replace(item, name=self._names.get((kind, name), name), source=source, target=target)


def _respelled(row: UnnamedRow, spelled: Callable[[str], str]) -> UnnamedRow:
    name, source, target = map(spelled, (row.name, row.source, row.target))
    traits = {spelled(trait): value for trait, value in row.traits.items()}
    return UnnamedRow(row.kind, name, source, target, traits)


def _pairs(
    of_plan: Sequence[UnnamedRow], of_input: Sequence[UnnamedRow]
) -> Iterator[tuple[UnnamedRow, UnnamedRow]]:
    """Among the rows with the same ends, so that all pairs together differ least."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    present = _by_ends(of_input)
    for ends, before in _by_ends(of_plan).items():
        if now := present.get(ends):
            for one, other in zip(*linear_sum_assignment(_distances(before, now)), strict=True):
                yield before[one], now[other]


def _by_ends(rows: Sequence[UnnamedRow]) -> dict[tuple[str, str, str], list[UnnamedRow]]:
    found = defaultdict(list)
    for row in rows:
        found[row.kind, row.source, row.target].append(row)
    return found


def _distances(before: list[UnnamedRow], now: list[UnnamedRow]) -> np.ndarray:
    """[before, now]. They are squared, so that the rows keep their order if all grow alike."""
    found = _TIE_BREAK * np.array([[one.name != other.name for other in now] for one in before])
    for trait in sorted(_traits(before) & _traits(now)):
        found += np.subtract.outer(_logarithms(before, trait), _logarithms(now, trait)) ** 2
    return found


def _traits(rows: list[UnnamedRow]) -> set[str]:
    return {trait for row in rows for trait in row.traits}


def _logarithms(rows: list[UnnamedRow], trait: str) -> list[float]:
    return [np.log1p(row.traits[trait]) if trait in row.traits else _MISSING for row in rows]
