"""Numbers as spreadsheets write them: 1,234.5 or 1.234,5 or 1 234,5."""

import re
from collections.abc import Iterable

from robnd.formats.sheets.sheet import Exact
from robnd.formats.text.places import Place
from robnd.formats.units.unit_names import split_cell

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?P<group>[{other} '’])(?:\d{{2,3}}(?P=group))*\d{{3}})"  # noqa: RUF001
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


class Numerals:
    """Reads the numbers of one table. Those that fit one decimal mark alone settle the others."""

    def __init__(self, cells: Iterable[str], delimiter: str, siblings: list["Numerals"]) -> None:
        self._delimiter = delimiter
        self._cells = cells
        self._shown: set[str] | None = None
        self._siblings = siblings  # of the tables that were saved with it

    def plain(self, cell: str, what: str, place: Place, is_money: bool = False) -> str:
        """With a decimal point and no separators. What is no number comes back as it is."""
        if cell.isdigit():
            return cell
        text = cell.replace("−", "-")
        marks = _marks(text)
        if isinstance(cell, Exact) or not marks:
            return cell
        if len(marks) == 2 and ("." in text or "," in text):
            thousands = {".", ","} - set(text) if is_money else set()  # it never has three decimals
            marks = self._evidence() | thousands or self._custom(text)
        elif len(marks) == 2:
            marks = {"."}
        if len(marks) != 1:
            raise place.error(
                f"{what} is {cell}, where the mark may part decimals or thousands: write "
                f"{re.sub('[.,]', '', cell)} for thousands, or {cell}0 for decimals."
            )
        (mark,) = marks
        return re.sub(rf"[^-+\deE{mark}]", "", text).replace(mark, ".")

    def _own_evidence(self) -> set[str]:
        if self._shown is None:
            found = (
                _marks(split_cell(c, True)[0]) for c in self._cells if not isinstance(c, Exact)
            )
            self._shown = {mark for marks in found if len(marks) == 1 for mark in marks}
        return self._shown

    def _evidence(self) -> set[str]:
        alike = (other for other in self._siblings if other._delimiter == self._delimiter)
        return self._own_evidence() or {mark for other in alike for mark in other._own_evidence()}

    def _custom(self, text: str) -> set[str]:
        """Semicolons come with decimal commas, and commas with decimal points."""
        if self._delimiter == ";":
            return {","} if "," in text else set()
        return {"."} if self._delimiter == "," else set()


def _marks(text: str) -> set[str]:
    """The decimal marks under which the text is a number."""
    return {mark for mark, form in _FORMS.items() if form.fullmatch(text)}
