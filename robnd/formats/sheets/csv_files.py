"""Reads the cells of a CSV file."""

import csv
import io
import re
from pathlib import Path

from robnd.errors import InputError
from robnd.formats.sheets.sheet import (
    HEADER_ROWS,
    MOST_CELLS,
    Score,
    Sheet,
    clean,
    has_one_row_each,
    sheet_of,
)
from robnd.formats.text.files import read_text
from robnd.formats.text.places import Place
from robnd.problem.extremes import refuse_many

CSV_ENDINGS = ".csv", ".tsv"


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
    rows = []
    line = 1
    try:
        for cells in reader:
            rows.append((Place(str(path), line), list(map(clean, cells))))
            line = reader.line_num + 1
    except csv.Error as error:
        place = Place(str(path), line)
        raise place.error(f"a quote is out of place ({error}): is it cut short?") from None
    sheet = sheet_of(str(path), rows[1:] if stated else rows)
    return sheet._replace(delimiter=delimiter, ends_in_mid_line=not text.endswith("\n"))
