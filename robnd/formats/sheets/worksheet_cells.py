"""Reads the cells of one worksheet, and what hides, strikes or merges them.

openpyxl's read-only sheets drop all but the cells, and its other sheets load the whole workbook. So
this drives the parser that both of them use.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from robnd.errors import InputError
from robnd.formats.sheets.cell_formats import shown_number
from robnd.formats.sheets.sheet import MOST_CELLS, Faulty, Look, MergedRange, clean
from robnd.formats.text.places import Place


class WorksheetCells(WorkSheetParser):
    """The `look` and the `merged_ranges` are known once all `rows` have been taken."""

    def __init__(self, sheet: Any, title: str, awaits_calculation: bool) -> None:
        book = sheet.parent
        super().__init__(
            sheet._get_source(),
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        self._sheet = sheet
        self._title = title
        self._awaits_calculation = awaits_calculation
        self._styles: dict[int, tuple[str, bool]] = {}
        self._struck: dict[int | str, set[int]] = defaultdict(set)

    def rows(self) -> Iterator[tuple[Place, list[str]]]:
        """Those that are not empty."""
        count = 0
        for number, found in self.parse():
            cells = [""] * max((cell["column"] for cell in found), default=0)
            count += len(cells) + 1
            if count > MOST_CELLS:
                raise InputError(
                    f"{self._title} has over {MOST_CELLS:,} cells: is it the right file?"
                )
            for cell in (cell for cell in found if cell["value"] is not None):
                number_format, is_struck = self._style(cell)
                cells[cell["column"] - 1] = _shown(cell, number_format)
                if is_struck:
                    self._struck[number].add(cell["column"] - 1)
            if any(cells):
                yield Place(self._title, number, "row"), cells

    def look(self) -> Look:
        rows = (int(float(n)) for n, row in self.row_dimensions.items() if _is_hidden(row, "ht"))
        spans = (span for span in self.column_dimensions.values() if _is_hidden(span, "width"))
        columns = (range(int(span["min"]) - 1, int(span["max"])) for span in spans)
        return Look(
            is_hidden=self._sheet.sheet_state != "visible",
            hidden_rows=frozenset(rows),
            hidden_columns=tuple(columns),
            struck=dict(self._struck),
        )

    def merged_ranges(self) -> list[MergedRange]:
        return [
            MergedRange(found.min_row, found.max_row, range(found.min_col - 1, found.max_col))
            for found in (self.merged_cells.mergeCell if self.merged_cells else ())
        ]

    def parse_cell(self, element: Any) -> dict[str, Any]:
        """A program that does not calculate stores nothing for a formula, or else 0."""
        cell = super().parse_cell(element)
        formula = element.findtext(FORMULA_TAG)
        if formula is None:
            return cell
        is_empty = cell["value"] is None and cell["data_type"] == "n"
        if is_empty or (self._awaits_calculation and element.findtext("{*}v") == "0"):
            return cell | {"value": f"={formula}", "data_type": "e"}
        return cell

    def _style(self, cell: dict[str, Any]) -> tuple[str, bool]:
        """Its number format, and whether it is struck through."""
        if cell["style_id"] not in self._styles:
            styled = ReadOnlyCell(self._sheet, **cell)
            self._styles[cell["style_id"]] = styled.number_format or "", bool(styled.font.strike)
        return self._styles[cell["style_id"]]


def _shown(cell: dict[str, Any], number_format: str) -> str:
    value = cell["value"]
    if cell["data_type"] == "e":
        return Faulty(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean(str(value))
    return shown_number(value, number_format)


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) == 0
