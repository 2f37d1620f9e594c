"""The cells of a table as they were saved, and how they are read from a CSV file."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from robnd.errors import InputError
from robnd.formats.text.values import Place, read_text
from robnd.problem.limits import refuse_many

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
    mapped: frozenset[int] = frozenset()  # the columns whose headers it has replaced
    multiplied: frozenset[int] = frozenset()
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


def csv_sheet(path: Path, score: Score, each_row: str = "") -> Sheet:
    """With the delimiter under which the best header shows. `each_row` may be a "link", say."""
    text = read_text(path)
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)

    def scores(delimiter: str) -> list[int]:
        lines = text[:200_000].split("\n")[:HEADER_ROWS]
        top = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            return [score(list(map(clean, row))) for row in top] or [0]
        except csv.Error:
            return [0]

    def merit(delimiter: str) -> tuple[int, int]:
        """Where no header shows, the most frequent one is taken."""
        return (best := max(scores(delimiter))), 0 if best else text[:2000].count(delimiter)

    delimiter = max(stated[1] if stated and stated[1] != '"' else ";,\t|", key=merit)
    if each_row:
        top = scores(delimiter)
        *_, header, body = f"{text}\n".split("\n", top.index(max(top)) + 1)
        if has_one_row_each(header):
            refuse_many(each_row, len(re.findall(r"(?m)^[^#\w\n]*\w", body)), str(path))
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise InputError(f"{path} has over {MOST_CELLS:,} cells: is it the right file?")
    # Spaces after a closing quote are harmless, but strict reading would refuse them.
    text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((Place(str(path), line), list(map(clean, cells))))
            line = reader.line_num + 1
    except csv.Error as error:
        place = Place(str(path), line)
        raise place.error(f"a quote is out of place ({error}): is it cut short?") from None
    sheet = sheet_of(str(path), rows[bool(stated) :])
    return sheet._replace(delimiter=delimiter, ends_in_mid_line=not text.endswith("\n"))


def clean(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(cell.replace("\u200b", "").split()))


def column_letter(at: int) -> str:
    from openpyxl.utils import get_column_letter

    return get_column_letter(at + 1)


def cell_at(cells: list[str], at: int) -> str:
    """Some rows leave out their trailing blanks."""
    return cells[at] if at < len(cells) else ""
