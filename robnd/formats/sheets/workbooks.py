"""Reads the sheets of a workbook, each only when it is asked for."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from robnd.errors import InputError
from robnd.formats.sheets.merged_cells import fill_merged, with_one_header
from robnd.formats.sheets.sheet import HEADER_ROWS, Score, Sheet, has_one_row_each, sheet_of
from robnd.formats.text.files import read_bytes, refuse_huge
from robnd.problem.extremes import MOST, refuse_many

if TYPE_CHECKING:
    from robnd.formats.sheets.worksheet_cells import WorksheetCells

WORKBOOK_ENDINGS = ".xlsx", ".xlsm"
_ROW_END = re.compile(rb"</(?:v|is)></c>(?:<c [^>]*/>)*</row>")
# openpyxl reports this flag as set where a workbook does not have it.
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class Workbook:
    def __init__(self, path: Path) -> None:
        import openpyxl

        self._path = path
        packed = io.BytesIO(read_bytes(path))
        with self._reading(), zipfile.ZipFile(packed) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            refuse_huge(f"Unpacked, {path}", unpacked // 4)  # its markup is most of it
            parts = [name for name in archive.namelist() if "worksheets/" in name]
            self._lengths = {part: _filled_rows(archive, part) for part in parts}
            if (rows := max(self._lengths.values(), default=0) - 1) > MOST["demand"]:
                raise InputError(
                    f"{path} has a sheet with {rows:,} rows below its first, and the limit is "
                    f"{MOST['demand']:,}: merge some, or plan a part."
                )
            self._awaits_calculation = any(
                _AWAITS_CALCULATION.search(archive.read(name))
                for name in archive.namelist()
                if name.endswith("workbook.xml")
            )
            self._book = openpyxl.load_workbook(packed, read_only=True)
        self.names: list[str] = [sheet.title for sheet in self._book.worksheets]
        self.hidden = {name for name in self.names if self._book[name].sheet_state != "visible"}

    def top(self, name: str) -> Sheet:
        """Its first rows, as they are stored."""
        with self._reading():
            rows = list(islice(self._cells(name).rows(), HEADER_ROWS))
        return sheet_of(self._title(name), rows)

    def sheet(self, name: str, score: Score, each_row: str = "") -> Sheet:
        """`each_row` may be a "link", say. To count those takes far less time than to read them."""
        length = self._lengths.get(self._book[name]._worksheet_path, 0)
        if each_row and length > MOST[each_row]:
            top = [cells for _, cells in self.top(name).rows]
            if has_one_row_each(" ".join(header := max(top, key=score))):
                refuse_many(each_row, length - top.index(header) - 1, self._title(name))
        with self._reading():
            cells = self._cells(name)
            rows = list(cells.rows())
            ranges = cells.merged_ranges()
            look = cells.look()
        look = look._replace(repeats=fill_merged(rows, ranges), merged=ranges)
        return with_one_header(sheet_of(self._title(name), rows)._replace(look=look), score)

    def _title(self, name: str) -> str:
        return f"{self._path}, sheet {name}"

    def _cells(self, name: str) -> "WorksheetCells":
        from robnd.formats.sheets.worksheet_cells import (
            WorksheetCells,  # openpyxl is slow to import
        )

        return WorksheetCells(self._book[name], self._title(name), self._awaits_calculation)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles that it does not know
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise InputError(
                f"Cannot open {self._path} as a workbook ({type(error).__name__}): save it as "
                ".xlsx, without a password."
            ) from None


def workbook_sheets(path: Path, score: Score = lambda _: 0) -> dict[str, Sheet]:
    """The hidden ones come first, so that a visible one of a like name takes their place."""
    book = Workbook(path)
    names = sorted(book.names, key=lambda name: name not in book.hidden)
    return {name: book.sheet(name, score) for name in names}


def _filled_rows(archive: zipfile.ZipFile, name: str) -> int:
    with archive.open(name) as part:
        return sum(len(_ROW_END.findall(chunk)) for chunk in iter(partial(part.read, 2**24), b""))
