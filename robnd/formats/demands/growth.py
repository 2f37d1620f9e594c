"""Reads a column of growth, which may have factors (1.2), rates (0.2) or per cent (20)."""

import re
from functools import lru_cache

from robnd.formats.tables.table import Row, Table
from robnd.formats.text.values import amount, number
from robnd.notices import note, warn


def growth_of(row: Row, of: str) -> float:
    """As a factor."""
    measure = row.table.measures["growth"]
    scale = _scale_of_bare_numbers(row.table)
    if measure.column.unit or measure.split(row["growth"])[1]:
        share = row.value("growth", number, of)
        return share if "factor" in measure.column.key else 1 + share
    return 1 + row.value("growth", number, of) / scale if scale else row.value("growth", amount, of)


@lru_cache(maxsize=1)
def _scale_of_bare_numbers(table: Table) -> float | None:
    """None for factors, 1 for rates, and 100 for per cent. It says how it reads them."""
    measure = table.measures["growth"]
    column = measure.column
    bare = (row for row in table if row["growth"] and not measure.split(row["growth"])[1])
    sizes = [abs(row.value("growth", number, "a demand")) for row in bare]
    where = f'{table.place}: "{column.header}"'
    is_rate = re.search("(?i)cagr|rate|yoy|annual", column.wording)
    if column.unit and 0 < max(sizes, default=0) < 0.01:
        warn(f"{where} is in per cent, and all of it is below 1%. For +20%, write 20.")
    if span := re.search("(?i)month|quarter|week|daily", column.wording):
        warn(
            f'{where} says "{span[0]}", but is applied once per period. Convert it if they differ.'
        )
    if measure.stated and "factor" not in column.key:
        note(f"{where} is read as a rise per period: 20% is a factor of 1.2.")
    if column.unit or not sizes or not (is_rate or measure.in_cells):
        return None
    if is_rate and max(sizes) < 0.9:
        note(f"{where} is read as a rise per period: 0.2 is +20%.")
        return 1
    if max(sizes) > 3:
        note(f"{where} is read in per cent: 20 is +20%.")
        return 100
    raise table.place.error(
        f'"{column.header}" is unclear: write +20% as 20%, or all as factors such as 1.2 under '
        '"growth".'
    )
