"""The cells of a table as they were saved."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from robnd.formats.columns.column import Column
from robnd.formats.text.places import Place

MOST_CELLS = 2 * 10**7
HEADER_ROWS = 50  # a title may stand above the header
TOTAL = re.compile(
    r"(?i)(grand |row |column |sub-?)?(totals?|sum|summe|gesamt\w*|Σ|∑)"
    r"( in| out| traffic)?:?( ?\(.*\))?"
)

Rows = list[tuple[Place, list[str]]]
Score = Callable[[list[str]], int]  # how much a row looks like the header that is sought


class Exact(str):
    """A cell that the workbook holds as a number, so that its point is a decimal point."""


class Scaled(Exact):
    """One whose format shows it in thousands or millions."""


class Faulty(str):
    """A cell without a value: an error such as #N/A, or a formula that was never calculated."""


class MergedRange(NamedTuple):
    first_row: int
    last_row: int
    columns: range  # from 0


class Look(NamedTuple):
    """How a workbook shows a sheet. Rows go by their numbers, and columns count from 0."""

    is_hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Sequence[range] = ()
    struck: Mapping[int | str, set[int]] = {}  # the cells of each row that are struck through
    repeats: Mapping[int | str, set[int]] = {}  # and those that are merged with the row above
    merged: Sequence[MergedRange] = ()


class Sheet(NamedTuple):
    name: str
    rows: Rows  # without empty rows and comments
    delimiter: str = ""
    ends_in_mid_line: bool = False
    is_typed: bool = True  # if not, it has no titles, comments or totals
    comments: tuple[str, ...] = ()  # the rows that start with #
    general_notes: tuple[str, ...] = ()  # those of the whole workbook
    look: Look = Look()
    # What a mapping says of it:
    takes_a_mapping: bool = False  # traffic and plans do not
    header_at: int | None = None  # among `rows`
    mapped: Mapping[int, Column] = {}  # the columns that it names, by their positions
    ignored: frozenset[int] = frozenset()
    picked: frozenset[int] = frozenset()  # the columns by which it has picked rows
    left_out: Sequence[list[str]] = ()  # the cells of the rows that it does not take
    units: tuple[str, ...] | None = None  # in place of all that titles and notes say


def sheet_of(name: str, rows: Rows) -> Sheet:
    def is_comment(cells: list[str]) -> bool:
        return cells[0].startswith("# ") and not any(cells[1:])

    filled = [(place, cells) for place, cells in rows if any(cells)]
    comments = tuple(cells[0] for _, cells in filled if is_comment(cells))
    return Sheet(name, [row for row in filled if not is_comment(row[1])], comments=comments)


def has_one_row_each(header: str) -> bool:
    """Otherwise a link or a demand may have a row for each period."""
    return not re.search(r"(?i)\b(period|year|time|date)\b(?! ?\d)", header)


def is_row_of_totals(cells: list[str]) -> bool:
    return bool(TOTAL.fullmatch(next(filter(None, cells))))


def filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def text_of(cells: list[str]) -> str:
    return " ".join(filter(None, cells))


def clean(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.replace("\u200b", "").split()))


def column_letter(at: int) -> str:
    from openpyxl.utils import get_column_letter

    return get_column_letter(at + 1)


def cell_at(cells: list[str], at: int) -> str:
    """Some rows leave out their trailing blanks."""
    return cells[at] if at < len(cells) else ""
