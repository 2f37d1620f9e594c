"""Rounds Σ length · capacity ≥ need on the whole modules of each link."""

import numpy as np

from robnd.bounds.rounding import rounded_load, rounded_size
from robnd.kernels import helper, lean_kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Floats, index

_rounded_load = helper(rounded_load)
_rounded_size = helper(rounded_size)


class ModulesInPlace(Struct):
    """What a solution of the model has in place. A link's last *kind* of variable is its setup."""

    size: Floats  # [links, kinds − 1] of its modules, or 0
    in_place: Floats  # [links, kinds] a huge number for the setup of a link that has no such cost
    divisors: Floats  # rising: the sizes to round to


@helper
def round_to_divisor(
    point: ModulesInPlace, length: Floats, need: float, divisor: float, row: Floats
) -> tuple[float, float, float]:
    """Mixed-integer rounding. Write the `row` [links, kinds] for the links that have a `length`.

    Return its right side, its left side at the point, and the sum of its squares.
    """
    rest, least = _rounded_load(need / divisor)
    kinds = index(point.size.shape[1])
    total = 0.0
    squares = 1e-12
    if least <= 0:
        return least, total, squares
    for link in range(index(len(length))):
        if length[link]:
            own = 0.0
            scale = length[link] / divisor
            for kind in range(kinds):
                row[link, kind] = min(_rounded_size(point.size[link, kind] * scale, rest), least)
                own += row[link, kind] * point.in_place[link, kind]
            # A link that is not set up has no module, and one that is could do all alone.
            row[link, kinds] = 0.0
            if least * point.in_place[link, kinds] < own - 1e-9:
                row[link, kinds] = least
                for kind in range(kinds):
                    row[link, kind] = 0.0
            total += min(own, least * point.in_place[link, kinds])
            for kind in range(kinds + 1):
                squares += row[link, kind] ** 2
    return least, total, squares


@lean_kernel
def round_deepest(
    point: ModulesInPlace, lengths: Floats, needs: Floats, rows: Floats, found: Floats
) -> None:
    """For `lengths` [cuts, links], fill in `rows` [cuts, links, kinds] and `found` [cuts, 2], which
    has each row's right side and how far it cuts the point off.
    """
    for cut, need in enumerate(needs):
        length = lengths[cut]
        largest = 1e-300
        for link in range(len(length)):
            for size in point.size[link]:
                largest = max(largest, length[link] * size)
        best = need
        found[cut, 1] = -np.inf
        for choice in range(2 * len(point.divisors) + 3):
            if choice < 2 * len(point.divisors):
                divisor = point.divisors[choice // 2] * (1 + choice % 2)
            else:
                divisor = (need, largest, best)[choice - 2 * len(point.divisors)]
            least, total, squares = round_to_divisor(point, length, need, divisor, rows[cut])
            found[cut, 0] = least
            depth = (least - total) / np.sqrt(squares)
            if least > 0 and depth > found[cut, 1]:
                best = divisor
                found[cut, 1] = depth
