"""Values by period, which a table may give in a column for each period, or in a row for each."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

from robnd.formats.dates import period_in, period_named
from robnd.formats.table import Row, Table
from robnd.notices import warn

Cell = tuple[Row, str]  # with its column


class YearlyRows:
    """The rows of one link or module. Without a column of periods, there is one."""

    def __init__(self, rows: dict[int | None, Row]) -> None:
        self._rows, self.first = rows, next(iter(rows.values()))

    def stating(self, column: str) -> Row:
        """The row that has what is the same in all periods."""
        found, *others = [row for row in self._rows.values() if row[column]] or [self.first]
        for row in (row for row in others if row[column] != found[column]):
            raise row.place.error(
                f'"{row.table.header(column)}" is not the same as on {found.place.word} '
                f"{found.place.line}, but cannot change over the years: give one value."
            )
        return found

    def by_period(self, stem: str, lowest: int = 0) -> dict[int, Cell]:
        """The cells that are filled in, in the order of time. What has no date is of period 1.

        A number in a header is a period's only from `lowest` on.
        """
        table = self.first.table
        cells = [(period, row, stem) for period, row in self._rows.items() if row[stem]]
        for column in table.numbered(stem):
            what, number = f'"{table.header(column)}"', int(column.rpartition("_")[2])
            if number >= lowest and (row := self.stating(column))[column]:
                cells.append((period_named(number, what, table.place, table.shared), row, column))
        # Of all that is from before period 2, the latest counts, and a date goes before none.
        cells.sort(key=lambda cell: 0.5 if cell[0] is None else cell[0])
        return {max(1, period or 1): (row, column) for period, row, column in cells}


def yearly_rows(table: Table, key: Callable[[Row], Hashable]) -> list[YearlyRows]:
    """Two rows with one key and one period are of two things."""
    if "period" in table.columns and not _goes_by_period(table, key):
        warn(
            f'{table.place}: "{table.header("period")}" is not used, as the demands have no years.'
        )
        del table.columns["period"]
    if "period" not in table.columns:
        return [YearlyRows({None: row}) for row in table]
    found: dict[Hashable, dict[int | None, Row]] = defaultdict(dict)
    seen: Counter[Hashable] = Counter()
    for row in table:
        period = period_in(row, "period", "this row")
        seen[key(row), period] += 1
        found[key(row), seen[key(row), period]][period] = row
    return list(map(YearlyRows, found.values()))


def _goes_by_period(table: Table, key: Callable[[Row], Hashable]) -> bool:
    """A year may also just tell when something was built."""
    keys, has_years = list(map(key, table)), any(len(cell) > 3 for cell in table.cells("period"))
    return bool(table.shared.first_year) or not has_years or len(set(keys)) < len(keys)
