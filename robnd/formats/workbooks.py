"""Reads the sheets of a workbook, each only when it is asked for."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from robnd.errors import InputError
from robnd.formats.cell_formats import shown_number
from robnd.formats.sheets import (
    HEADER_ROWS,
    MOST_CELLS,
    Rows,
    Score,
    Sheet,
    clean,
    has_one_row_each,
    sheet_of,
)
from robnd.formats.text import Place, read_bytes, refuse_huge
from robnd.problem.limits import MOST, refuse_many

WORKBOOK_ENDINGS = ".xlsx", ".xlsm"
_ROW_END = re.compile(rb"</(?:v|is)></c>(?:<c [^>]*/>)*</row>")


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path, self._raw = path, read_bytes(path)
        with self._reading(), zipfile.ZipFile(io.BytesIO(self._raw)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
            refuse_huge(f"Unpacked, {path}", unpacked // 4)  # its markup is most of it
            parts = [name for name in archive.namelist() if "worksheets/" in name]
            self._lengths = {part: _filled_rows(archive, part) for part in parts}
            if (rows := max(self._lengths.values(), default=0) - 1) > MOST["demand"]:
                raise InputError(
                    f"{path} has a sheet with {rows:,} rows below its first, and the limit is "
                    f"{MOST['demand']:,}: merge some, or plan a part."
                )
            self._values = self._loaded(data_only=True)
        self.names: list[str] = [sheet.title for sheet in self._values.worksheets]

    def top(self, name: str) -> Sheet:
        """Its first rows. A formula that has no result is blank."""
        with self._reading():
            rows = (row for row in self._rows(name, self._values) if any(row[1]))
            return sheet_of(self._title(name), list(islice(rows, HEADER_ROWS)))

    def sheet(self, name: str, score: Score = len, each_row: str = "") -> Sheet:
        """`each_row` may be a "link", say. To count those takes far less time than to read them."""
        length = self._lengths.get(self._values[name]._worksheet_path, 0)
        if each_row and length > MOST[each_row]:
            top = [cells for _, cells in self.top(name).rows]
            if has_one_row_each(" ".join(header := max(top, key=score))):
                refuse_many(each_row, length - top.index(header) - 1, self._title(name))
        with self._reading():
            rows: Rows = list(self._rows(name, self._formulas))
        return sheet_of(self._title(name), rows)

    def _title(self, name: str) -> str:
        return f"{self._path}, sheet {name}"

    def _rows(self, name: str, written_in: Any) -> Iterator[tuple[Place, list[str]]]:
        values, formulas, cells = self._values[name], written_in[name], 0
        values.reset_dimensions()  # other programs state them wrongly
        formulas.reset_dimensions()
        for number, (row, written) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
            place, cells = Place(self._title(name), number, "row"), cells + len(row) + 1
            if cells > MOST_CELLS:
                raise InputError(
                    f"{place.file} has over {MOST_CELLS:,} cells: is it the right file?"
                )
            yield place, [_shown(*pair, place) for pair in zip(row, written, strict=True)]

    @cached_property
    def _formulas(self) -> Any:
        return self._loaded(data_only=False)

    def _loaded(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._raw), read_only=True, data_only=data_only)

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


def workbook_sheets(path: Path) -> dict[str, Sheet]:
    book = Workbook(path)
    return {name: book.sheet(name) for name in book.names}


def _filled_rows(archive: zipfile.ZipFile, name: str) -> int:
    with archive.open(name) as part:
        return sum(len(_ROW_END.findall(chunk)) for chunk in iter(partial(part.read, 2**24), b""))


def _shown(cell: Any, written: Any, place: Place) -> str:
    value = cell.value
    if value is None and written.data_type == "f" and cell.data_type == "n":
        raise place.error(
            f"the formula {written.value} has no stored result: open the workbook in a "
            "spreadsheet program, and save it."
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else clean(str(value))
    return shown_number(value, cell.number_format or "")
