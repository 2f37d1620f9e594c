"""`robnd inspect`."""

import logging
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from robnd.amounts import amount, counted
from robnd.errors import InputError
from robnd.formats.inspection import Inspection, SheetReading, inspect
from robnd.formats.mapping_draft import mapping_draft
from robnd.formats.units.quantities import quantity_of
from robnd.problem.network import Network
from robnd.report.text_tables import as_text, text_table
from robnd.store.whole_files import replacing

_MOST_FAULTS = 200


def main(arguments: Namespace) -> int:
    if arguments.out and arguments.out.exists():
        raise InputError(f"{arguments.out} exists: choose another --out.")
    path = arguments.path.expanduser()
    found = inspect(path, arguments.mapping)
    print(*_lines(found), sep="\n")
    if found.sheets and (arguments.out or not arguments.mapping):
        _write_draft(found, arguments.out or Path(f"{path.resolve().stem}.mapping.yaml"), path)
    return InputError.exit_status if found.faults else 0


def _write_draft(found: Inspection, file: Path, path: Path) -> None:
    if file.exists():
        print(f"{file} exists and is left as it is. --mapping reads it.", file=sys.stderr)
        return
    with replacing(file) as (draft,):
        draft.write_text(mapping_draft(found), encoding="utf-8")
    again = shlex.join(["robnd", "inspect", str(path), "--mapping", str(file)])
    print(
        f"Wrote {file}. If anything is misread, correct it there and try: {again}", file=sys.stderr
    )


def _lines(found: Inspection) -> Iterator[str]:
    units = dict(found.network.units) if found.network else {}
    for sheet in found.sheets:
        yield from _of_sheet(sheet, units)
    if found.network:
        without = ", without what has faults" if found.faults else ""
        yield f"Totals to check against your own{without}"
        yield from (f"  {line}" for line in _totals(found.network, units))
    notes = [text for level, text in found.notices if level < logging.WARNING]
    doubts = [text for level, text in found.notices if level >= logging.WARNING]
    if notes:
        yield "\nNotes"
        yield from (f"  {text}" for text in notes)
    if doubts:
        yield f"\nIt has {counted(len(doubts), 'doubt')} that may change the result:"
        yield from (f"  warning: {text}" for text in doubts)
    if found.faults:
        yield f"\nIt has {counted(len(found.faults), 'fault')}:"
    elif not doubts:
        yield "\nNo faults."
    yield from (f"  {fault}" for fault in found.faults[:_MOST_FAULTS])
    if len(found.faults) > _MOST_FAULTS:
        yield f"  Those are the first {_MOST_FAULTS}."


def _of_sheet(sheet: SheetReading, units: dict[str, str]) -> Iterator[str]:
    if sheet.table in ("", "notes"):
        role = "has notes, and any unit in them holds" if sheet.table else "is not used"
        yield f'"{sheet.name}" {role}.\n'
        return
    extent = "but could not be read as that" if sheet.rows is None else "as a matrix"
    if sheet.rows is not None and sheet.header_row:
        extent = f"with {counted(sheet.rows, 'row')} under the header in row {sheet.header_row}"
    yield f'"{sheet.name}" is the table of {sheet.table}, {extent}.'
    rows = [
        (
            column.header,
            column.meaning or "not used",
            column.unit,
            _in_unit(column.total, units.get(quantity_of(column.meaning))),
        )
        for column in sheet.columns
    ]
    yield f"{as_text(text_table(['column', 'read as', 'unit', 'total'], rows))}\n" if rows else ""


def _totals(network: Network, units: dict[str, str]) -> Iterator[str]:
    links = network.links
    demands = network.demands
    unit = units.get("traffic")
    kinds = {"site": network.nodes, "link": links, "demand": demands}
    kinds |= {"risk group": network.risk_groups}
    yield ", ".join(counted(len(items), kind) for kind, items in kinds.items())
    yield f"Installed capacity: {_in_unit(sum(link.existing for link in links), unit)}"
    yield f"Links that can be extended: {sum(bool(link.modules) for link in links):,}"
    forecasts = [(demand.volume, *(demand.later_volumes or ())) for demand in demands]
    for period, volumes in enumerate(zip(*forecasts, strict=False), 1):
        yield f"Traffic in {network.period_name(period)}: {_in_unit(sum(volumes), unit)}"


def _in_unit(total: float | None, unit: str | None) -> str:
    if total is None:
        return ""
    figure = f"{total:,.1f}".removesuffix(".0") if total >= 100 else amount(total)
    return f"{figure} {unit or ''}".rstrip()
