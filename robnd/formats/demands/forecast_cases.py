"""Keeps the cases of a forecast, such as low, base and high, from being added up."""

import json
import re
from collections import defaultdict
from collections.abc import Collection

from robnd.formats.columns.column import Column, key_of
from robnd.formats.columns.layout import ENDS, Layout
from robnd.formats.sheets.sheet import Sheet, cell_at
from robnd.formats.tables.table import Table
from robnd.formats.tables.table_parts import columns_at, header_at
from robnd.formats.text.places import Place
from robnd.notices import first_few, warn

_HEADER = re.compile(r"(forecast|traffic|demand|growth|planning)?(case|scenario|szenario)s?(name)?")
_BASE = "base|baseline|central|expected|likely"
_SURE = f"{_BASE}|optimistic|pessimistic|conservative|aggressive|upside|downside"
_WORDS = f"{_SURE}|low|high|mid|medium|best|worst"  # the last ones may be priorities as well
_CASE = re.compile(rf"(?i)(?<![a-z])({_WORDS})(?:[ _-](?:case|scenario))?(?![a-z])")
_OF_PRIORITIES = re.compile("(?i)prio|class|qos|\\bcos\\b|critical|importance")
_TITLE = re.compile("(?i)case|scenario|growth|forecast")

_RowsByCase = dict[str, tuple[Place, str]]  # each with its cell


def refuse_cases_in_rows(table: Table, key: str) -> None:
    """The table is called `key` in a mapping."""
    settled = table.sheet.picked | table.sheet.ignored  # by a mapping
    unread = [c for c in table.all_columns if c.position in settled or c in table.unused_columns]
    for column in unread:
        at = column.position
        cases = list(dict.fromkeys(cell for _, cells in table.body if (cell := cell_at(cells, at))))
        are_cases = all(map(_CASE.fullmatch, cases)) and re.search(f"(?i){_SURE}", " ".join(cases))
        if len(cases) < 2 or not (are_cases or _HEADER.fullmatch(column.key)):
            continue
        if at not in settled or _have_a_row_in_common(table, at):
            where = f"where: {{{_quoted(column.header)}: {_quoted(likeliest_case(cases))}}}"
            raise table.place.error(_refusal(f'"{column.header}" has', cases, key, where))
    if key == "demands":
        for column in table.all_columns:
            if column in unread or column == table.columns.get("name"):
                _doubt_cases_of_one_pair(table, column)


def with_one_case_in_headers(sheet: Sheet, layout: Layout) -> Sheet:
    """Headers such as "2027 High" are ignored beside the volumes that a mapping has picked."""
    at = header_at(sheet, layout)
    by_case: dict[str, dict[str, Column]] = defaultdict(dict)
    plain = set()
    for column in columns_at(sheet, at, layout):
        case, meaning = _case_and_meaning(column, layout)
        if column.position in sheet.ignored or not meaning.startswith("volume"):
            continue
        if case:
            by_case[case][meaning] = column
        else:
            plain |= {meaning, "volume"}
    of_cases = [column for columns in by_case.values() for column in columns.values()]
    if all(plain.issuperset(columns) for columns in by_case.values()):
        positions = {column.position for column in of_cases}
        return sheet._replace(ignored=sheet.ignored | positions) if sheet.mapped else sheet
    years = [meaning for columns in by_case.values() for meaning in columns]
    if len(set(years)) == len(years) and all(column.meaning for column in of_cases):
        return sheet  # as in "2027 (baseline)" beside "2028 (expected)"
    chosen = by_case[likeliest_case(by_case)]
    entries = ", ".join(f"{meaning}: {_quoted(c.header)}" for meaning, c in chosen.items())
    place, _ = sheet.rows[at]
    raise place.error(_refusal("the header has", by_case, "demands", f"columns: {{{entries}}}"))


def _case_and_meaning(column: Column, layout: Layout) -> tuple[str, str]:
    """Or no case. A header that has nothing but a case is that of volumes."""
    if column.is_mapped or not (case := _CASE.search(column.header)):
        return "", column.meaning
    rest = _CASE.sub("", column.header)
    return case[1].capitalize(), layout.meaning(rest) if key_of(rest) else "volume"


def refuse_cases_in_titles(table: Table) -> None:
    """One sheet may have a block of demands for each case, each under its title."""
    found = (_CASE.findall(text) for text in table.notes if _TITLE.search(text))
    cases = {words[0].capitalize(): None for words in found if len(words) == 1}
    if len(cases) < 2 or table.sheet.picked:
        return
    keys = [(row["source"], row["target"], row["period"]) for row in table]
    if len(set(keys)) < len(keys):
        picking = "header_row: …, last_row: …"
        raise table.place.error(_refusal("the titles name", cases, "demands", picking))


def names_a_case(text: str) -> bool:
    return bool(_CASE.search(text))


def likeliest_case(names: Collection[str]) -> str:
    """To show in an example."""
    return max(names, key=lambda name: bool(re.search(f"(?i){_BASE}", name)))


def _doubt_cases_of_one_pair(table: Table, column: Column) -> None:
    """Low and high alone may be priorities, which do add up."""
    if _OF_PRIORITIES.search(column.wording):
        return
    doubts = []
    for rows in _rows_by_case(table, column.position):
        place, _ = next(iter(rows.values()))
        cells = [cell for _, cell in rows.values()]
        found = f'rows of one pair have {first_few(list(map(_quoted, cells)))} in "{column.header}"'
        if all(rows) and re.search(rf"(?i)\b({_SURE}|case|scenario)\b", " ".join(cells)):
            raise place.error(
                f"{found}, which are cases, and a plan is for one: keep the rows of one case, or "
                'pick them with "where" in a mapping.'
            )
        doubts.append(f"{place}: {found}")
    if doubts:
        warn(
            f"{doubts[0]}, and are added up. If they are cases of a forecast, pick one with "
            '"where" in a mapping.'
        )


def _rows_by_case(table: Table, at: int) -> list[_RowsByCase]:
    """Each set of rows of one pair and period whose cells differ by the words for cases."""
    if not any(_CASE.search(cell_at(cells, at)) for _, cells in table.body):
        return []
    keys = [n for meaning, n in table.positions().items() if meaning in (*ENDS, "period")]
    alike: dict[tuple[str, ...], _RowsByCase] = defaultdict(dict)
    for place, cells in table.body:
        cell = cell_at(cells, at)
        other_letters = re.sub(r"[\W\d_]", "", _CASE.sub("", cell)).casefold()
        case = " ".join(_CASE.findall(cell)).casefold()
        alike[other_letters, *(cell_at(cells, n) for n in keys)].setdefault(case, (place, cell))
    return [rows for rows in alike.values() if len(rows) > 1]


def _have_a_row_in_common(table: Table, at: int) -> bool:
    """If not, they add to each other, as the rows for all cases do to those of one."""
    names = [n for meaning, n in table.positions().items() if meaning in (*ENDS, "link")]
    cases = defaultdict(set)
    for _, cells in table.body:
        cases[tuple(cell_at(cells, n) for n in names)].add(cell_at(cells, at))
    return any(len(found) > 1 for found in cases.values())


def _refusal(subject: str, cases: Collection[str], key: str, picking: str) -> str:
    names = first_few(list(cases))
    kind = "cases" if len(cases) > 1 else "case"
    return (
        f"{subject} the {kind} {names}, and a plan is for one. Pick it in a mapping, as in "
        f"{key}: {{{picking}}}"
    )


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)
