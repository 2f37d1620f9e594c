"""Values by period, which a table may give in a column for each period, or in a row for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

from robnd.formats.tables.dates import period_in, period_of_column
from robnd.formats.tables.table import Row, Table
from robnd.notices import note, warn

Cell = tuple[Row, str]  # with its column


class YearlyRows:
    """The rows of one link or module. Without a column of periods, there is one."""

    def __init__(self, rows: dict[int | None, Row]) -> None:
        self._rows = rows
        self.first = next(iter(rows.values()))

    def in_order(self) -> list[tuple[int, Row]]:
        """Each with its period. A row without one holds from the start."""
        rows = [(1 if period is None else period, row) for period, row in self._rows.items()]
        return sorted(rows, key=lambda entry: entry[0])

    def stating(self, column: str) -> Row:
        """The row that has what is the same in all periods."""
        found, *others = [row for row in self._rows.values() if row[column]] or [self.first]
        for row in (row for row in others if row[column] != found[column]):
            raise row.place.error(
                f'"{row.table.columns[column].header}" is not the same as on {found.place.word} '
                f"{found.place.line}, but cannot change over the years: give one value."
            )
        return found

    def dated_cells(self, stem: str, lowest: int = 0) -> list[tuple[int | None, Row, str]]:
        """Those that are filled in, each with its period if it has one.

        A number in a header is a period's only from `lowest` on.
        """
        table = self.first.table
        cells = [(period, row, stem) for period, row in self._rows.items() if row[stem]]
        for column in table.numbered(stem):
            if column.number >= lowest and (row := self.stating(column.meaning))[column.meaning]:
                cells.append((period_of_column(column, table), row, column.meaning))
        return cells

    def by_period(self, stem: str, lowest: int = 0) -> dict[int, Cell]:
        """In the order of time. Of all before period 2, the latest counts."""
        cells = self.dated_cells(stem, lowest)
        cells.sort(key=lambda cell: 0.5 if cell[0] is None else cell[0])
        return {max(1, period or 1): (row, column) for period, row, column in cells}


def yearly_rows(table: Table, key: Callable[[Row], Hashable]) -> list[YearlyRows]:
    """Two rows with one key and one period are of two things."""
    if "period" in table.columns and not _goes_by_period(table, key):
        header = table.columns.pop("period").header
        warn(f'{table.place}: "{header}" is not used, as it has no year of the plan.')
    if "period" not in table.columns:
        return [YearlyRows({None: row}) for row in table]
    found: dict[Hashable, dict[int | None, Row]] = defaultdict(dict)
    seen: Counter[Hashable] = Counter()
    for row in table:
        period = period_in(row, "period", "this row")
        seen[key(row), period] += 1
        found[key(row), seen[key(row), period]][period] = row
    if len(found) < seen.total():
        note(f"{table.place}: the rows of one link or module are read as its periods.")
    return list(map(YearlyRows, found.values()))


def _goes_by_period(table: Table, key: Callable[[Row], Hashable]) -> bool:
    """A year may also just tell when a link was built."""
    if not (years := [int(year) for year in re.findall(r"\d{4}", " ".join(table.cells("period")))]):
        return True
    if table.shared.first_year:
        return max(years) >= table.shared.first_year or "source" not in table.columns
    return len(set(keys := list(map(key, table)))) < len(keys)
