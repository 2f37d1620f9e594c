"""Which of some rival figures in a table are the best."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import pyarrow as pa

Cell = tuple[int, str]  # the number of its row and the name of its column


def lowest_cells(
    table: pa.Table,
    columns: Sequence[str],
    alike: Sequence[str],
    number_in: Callable[[Any], float] = float,
) -> list[Cell]:
    """Of those `columns`, among the rows that agree in the columns `alike`.

    A cell counts only if it has a rival and a finite number.
    """
    rivals = defaultdict[tuple, dict[Cell, float]](dict)
    for number, row in enumerate(table.to_pylist()):
        for column in columns:
            if row[column] != "":
                rivals[tuple(map(row.get, alike))][number, column] = number_in(row[column])
    found = []
    for values in rivals.values():
        least = min(values.values())
        if len(values) > 1 and least < math.inf:
            found += [cell for cell, value in values.items() if math.isclose(value, least)]
    return found
