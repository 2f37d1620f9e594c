"""A set of small numbers for kernels, in the order in which they have joined it."""

from typing import Any

import numpy as np

from robnd.kernels import helper, inlined
from robnd.kernels.structs import Struct, record
from robnd.problem.arrays import Flags, Ints, index


class NumberSet(Struct):
    members: Ints
    is_member: Flags
    size: Any  # a record with the `count`

    @classmethod
    def below(cls, end: int) -> "NumberSet":
        return cls(np.zeros(end, np.int32), np.zeros(end, bool), record(count=0))


@inlined
def members_of(numbers: NumberSet) -> Ints:
    return numbers.members[: numbers.size.count]


@helper
def add_number(numbers: NumberSet, number: int) -> bool:
    """Tell whether it is new."""
    if numbers.is_member[index(number)]:
        return False
    numbers.is_member[index(number)] = True
    numbers.members[index(numbers.size.count)] = number
    numbers.size.count += 1
    return True


@helper
def clear_numbers(numbers: NumberSet) -> None:
    for number in members_of(numbers):
        numbers.is_member[index(number)] = False
    numbers.size.count = 0
