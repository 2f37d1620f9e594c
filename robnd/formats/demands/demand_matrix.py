"""Reads demands from a matrix, with sources down and targets across."""

import re
from collections.abc import Collection, Iterator

from robnd.errors import suggestion
from robnd.formats.columns.column import key_of, parsed_column
from robnd.formats.sheets.cell_checks import check_cells, warn_of_merged_amounts
from robnd.formats.sheets.sheet import HEADER_ROWS, TOTAL, Sheet, text_of
from robnd.formats.tables.conventions import Conventions
from robnd.formats.tables.notes import Notes
from robnd.formats.tables.table_parts import refuse_cut_short, without_notes
from robnd.formats.text.places import Place
from robnd.formats.text.values import DASHES, amount
from robnd.notices import note, tolerated, warn
from robnd.problem.extremes import refuse_many
from robnd.problem.network import Demand

_SOURCES = "from", "source", "sources", "origin", "ingress"


def matrix_header(sheet: Sheet, nodes: Collection[str]) -> int | None:
    """The first row that is mostly nodes, and has no node in its corner."""
    for at, (_, cells) in enumerate(sheet.rows[:HEADER_ROWS]):
        names = [cell for cell in cells if cell and not _is_total(cell, nodes)]
        known = sum(name in nodes for name in names)
        if known and 2 * known >= len(names) - 1 and (len(names) > 1 or len(cells) > 1):
            return None if cells[0] in nodes else at
    return None


class Matrix:
    def __init__(self, sheet: Sheet, at: int, nodes: Collection[str], shared: Conventions) -> None:
        """Its header is row `at`. Its unit may stand in its corner, a note or its name."""
        (self.place, header), *body = sheet.rows[at:]
        body, notes = without_notes(body, names=nodes)
        refuse_cut_short(sheet, body, len(header))
        left = min((_source_at(cells, nodes) for _, cells in body), default=0)
        used = [n for n, name in enumerate(header) if n == left or name in nodes]
        check_cells(sheet, self.place, [r for r in body if not _is_total(r[1][left], nodes)], used)
        warn_of_merged_amounts(sheet, body, [at for at in used if at != left])
        self._nodes = nodes
        self._targets = header[left + 1 :]
        self._body = [(place, cells[left], cells[left + 1 :]) for place, cells in body]
        totals = [name for name in self._targets if _is_total(name, nodes)]
        if totals or any(_is_total(source, nodes) for _, source, _ in self._body):
            note(f"{sheet.name}: the totals of the matrix are skipped.")
        _check_names([(self.place, name) for name in self._targets if name], nodes)
        _check_names([(place, source) for place, source, _ in self._body], nodes)

        if re.match(r"(?i)(to|dest|target).*(from|source|origin)", corner := header[left]):
            warn(f'{self.place}: despite "{corner}", sources are read down and targets across.')
        notes += map(text_of, [header[: left + 1], *(cells for _, cells in sheet.rows[:at])])
        volumes = Notes(sheet, notes, self.place).with_unit(parsed_column(left, "volume", "volume"))
        refuse_many("demand", sum(c != "0" and a != b for _, a, b, c in self._cells()), sheet.name)
        self._numbers = shared.numbers((cell for *_, cell in self._cells()), sheet.delimiter)
        self._measure = shared.measure(volumes, (cell for *_, cell in self._cells()), self.place)
        self.row_count = len(body)

    def __iter__(self) -> Iterator[tuple[Demand, Place]]:
        has_diagonal = False
        for place, source, target, cell in self._cells():
            if not target:
                raise place.error(f'"{cell}" stands under no node: remove it, or name its target.')
            what = f"the volume from {source} to {target}"
            if source == target:
                has_diagonal |= bool(cell.strip("0.,"))
                continue
            with tolerated():
                if volume := self._numbers.value(cell, self._measure, amount, what, place):
                    yield Demand("", source, target, volume), place
        if has_diagonal:
            note(f"{self.place.file}: the diagonal is skipped, as that traffic takes no link.")

    def _cells(self) -> Iterator[tuple[Place, str, str, str]]:
        skipped = {n for n, name in enumerate(self._targets) if _is_total(name, self._nodes)}
        for place, source, cells in self._body:
            for n, cell in enumerate(() if _is_total(source, self._nodes) else cells):
                if cell not in DASHES and n not in skipped:  # "n/a" may be traffic that is unknown
                    yield place, source, self._targets[n] if n < len(self._targets) else "", cell


def _source_at(cells: list[str], nodes: Collection[str]) -> int:
    """The first cell of a row, unless that is a heading such as "From" beside all sources."""
    first, *others = (at for at, cell in enumerate(cells) if cell)
    is_heading = others and cells[first] not in nodes and key_of(cells[first]) in _SOURCES
    return others[0] if is_heading else first


def _is_total(name: str, nodes: Collection[str]) -> bool:
    return name not in nodes and bool(TOTAL.fullmatch(name))


def _check_names(names: list[tuple[Place, str]], nodes: Collection[str]) -> None:
    seen = set()
    for place, name in (entry for entry in names if not _is_total(entry[1], nodes)):
        if name not in nodes:
            hint = suggestion(name, nodes) or " Remove it, or add a link to it."
            raise place.error(f'the matrix names "{name}", which is no node.{hint}')
        if name in seen:
            raise place.error(f'the matrix names "{name}" twice on one side: merge the two.')
        seen.add(name)
