"""Checks the cells that a table uses for what a person would not take as data."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Mapping, Sequence

from robnd.formats.sheets.sheet import Faulty, Rows, Sheet, cell_at, column_letter
from robnd.formats.text.places import Place
from robnd.notices import first_few, tolerated, warn

_ERROR = re.compile(r"#(N/A|NV|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|WERT|BEZUG)!)")


def check_cells(sheet: Sheet, header: Place, body: Rows, used: Collection[int]) -> None:
    """Refuse cells without a value, and warn of what counts though it is hidden or struck."""
    titles = next(cells for place, cells in sheet.rows if place == header)
    refuse_faulty([(header, titles)], set(range(len(titles))) - {*sheet.ignored, *sheet.mapped})
    refuse_faulty(body, used)
    look = sheet.look
    if look.is_hidden:
        _warn_that_it_counts(sheet, "the whole sheet is hidden", "name or ignore it")
    unmapped = sorted(set(used).difference(sheet.mapped))
    columns = {
        "hidden": [at for at in unmapped if any(at in span for span in look.hidden_columns)],
        "struck through": [at for at in unmapped if at in look.struck.get(header.line, ())],
    }
    for how, found in columns.items():
        if letters := list(map(column_letter, found)):
            _warn_that_it_counts(sheet, f"{_named('column', letters)} {how}", "name or ignore it")
    lines = [place.line for place, _ in body]
    if hidden := [line for line in lines if line in look.hidden_rows]:
        what = f"{_named('row', hidden)} hidden"
        _warn_that_it_counts(sheet, what, 'leave such rows out with "skip_rows: [hidden]"')
    if struck := [line for line in lines if not look.struck.get(line, set()).isdisjoint(used)]:
        what = f"{_named('row', struck)} struck through, in whole or in part"
        _warn_that_it_counts(sheet, what, 'leave such rows out with "skip_rows: [struck]"')


def warn_of_merged_amounts(sheet: Sheet, body: Rows, amounts: Collection[int]) -> None:
    """An amount that is merged over several rows or years may be meant as their total."""
    lines = [int(place.line) for place, _ in body] if sheet.look.merged else []
    found = []
    for first, last, columns in sheet.look.merged:
        rows = body[bisect_left(lines, first) : bisect_right(lines, last)]
        covered = [cell_at(cells, at) for _, cells in rows for at in amounts if at in columns]
        if sum(bool(re.search("[1-9]", cell)) for cell in covered) > 1:
            found.append(f"{column_letter(columns[0])}{first}:{column_letter(columns[-1])}{last}")
    if found:
        warn(
            f"{sheet.name}: the merged amount in {first_few(found)} counts in full for each row "
            "and column. If it is their total, unmerge it and give each its share."
        )


def refuse_faulty(rows: Rows, columns: Iterable[int]) -> None:
    for at in sorted(columns):
        for place, cells in rows:
            if isinstance(cell := cell_at(cells, at), Faulty):
                with tolerated():
                    raise place.error(_fault(cell, f"{column_letter(at)}{place.line}"))


def refuse_error_as_name(name: str, place: Place) -> None:
    """A CSV file has a spreadsheet's errors as text, which would join all rows that have one."""
    if _ERROR.fullmatch(name) and not isinstance(name, Faulty):  # that is refused already
        raise place.error(f'"{name}" is a spreadsheet\'s error: write the name that is meant.')


def without_repeated_rows(sheet: Sheet, body: Rows, columns: Mapping[str, int]) -> Rows:
    """A row adds nothing if all of its cells that are used are merged with the row above."""
    ends = {columns[column] for column in ("source", "target") if column in columns}
    found = Rows()
    for place, cells in body:
        repeats = sheet.look.repeats.get(place.line, set()).intersection(columns.values())
        above = found[-1][1] if found else []  # a mapping may have left out the merge's first row
        if repeats and all(cells[at] == cell_at(above, at) for at in repeats):
            own = [c for c, at in columns.items() if cell_at(cells, at) and at not in repeats]
            if not own:
                if ends and "name" not in columns:  # a name would show that they are one
                    warn(f"{place}: this row is merged with the one above, so they count once.")
                continue
            if ends and ends <= repeats and all(column.startswith("risk_group") for column in own):
                raise place.error(
                    "all but the risk group is merged with the row above, so this may be one link "
                    "or two: write all groups of a link into one cell, or unmerge the rows."
                )
        found.append((place, cells))
    return found


def _fault(cell: Faulty, address: str) -> str:
    if cell.startswith("="):
        return (
            f"the formula {cell} in cell {address} was never calculated: open the workbook in a "
            "spreadsheet program, recalculate it, and save it."
        )
    return f"cell {address} shows the error {cell}: mend it, or empty it."


def _warn_that_it_counts(sheet: Sheet, what: str, in_a_mapping: str) -> None:
    mend = f", or {in_a_mapping} in a mapping" if sheet.takes_a_mapping else ""
    warn(f"{sheet.name}: {what}. That counts all the same: delete what should not{mend}.")


def _named(kind: str, items: Sequence[int | str]) -> str:
    """With its verb."""
    names = first_few(list(map(str, items)))
    return f"{kind}s {names} are" if items[1:] else f"{kind} {names} is"
