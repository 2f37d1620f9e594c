"""Reads a period from its number, its year or a date, and a lead time.

A period's traffic is taken to be that at its end. So what arrives within a year counts for that
year, and what ends within it does not.
"""

import re

from robnd.formats.columns.column import Column
from robnd.formats.tables.conventions import Conventions
from robnd.formats.tables.table import Row, Table
from robnd.formats.text.places import Place
from robnd.formats.text.values import amount, is_blank
from robnd.notices import warn
from robnd.problem.scenario import Scenario

EARLIEST_YEAR = 1900
_ODD_LEAD_TIME = 3  # years
_NOW = "now", "today", "live", "existing", "in service", "yes"
_NEVER = "never", "open", "unlimited", "inf"
_YEAR = re.compile(r"(?<!\d)(?:[fc]y ?)?((?:19|2\d)\d\d)(?!\d)|[fc]y ?(\d\d)(?!\d)")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_IN_YEAR = re.compile(
    rf"q[1-4]|h[12]|mid|end( of)?|\d\d?( \d\d?)?|(\d\d? )?({_MONTHS})[a-z]*( \d\d?)?"
)
_YEAR_END = re.compile(r"|q4|h2|end( of)?|12|12 31|31 12|(31 )?dec[a-z]*( 31)?")
_PER_YEAR = {
    "(y|yr|year|period)s?": 1,
    "(q|quarter)s?": 4,
    "(m|mo|mth|month)s?": 12,
    "(w|wk|week)s?": 52,
    "(d|day)s?": 365,
}


def period_named(number: int, what: str, place: Place, shared: Conventions) -> int:
    """From its number or its year. A year before the first gives a period below 1."""
    if number < EARLIEST_YEAR:
        if number < 1:
            raise place.error(f"{what} is {number}, but periods count from 1.")
        return number
    if shared.first_year is None:
        raise place.error(
            f"{what} names the year {number}, but the demands have no years. Write the period's "
            "number, or put the first year into the header of their volumes, as in volume_2027."
        )
    return number - shared.first_year + 1


def period_in(row: Row, column: str, of: str, is_last: bool = False) -> int | None:
    """None if the cell sets no date. With `is_last`, the last period that it covers to the end."""
    text = row[column].casefold()
    what = f"the {column} of {of}"
    shared = row.table.shared
    if is_blank(text, "none", "nat") or text in (_NEVER if is_last else _NOW):
        return None
    if number := re.fullmatch(r"(?:period |year |[pty])?(\d{1,4})(?:\.0)?", text):
        return period_named(int(number[1]), what, row.place, shared)
    year = _YEAR.search(text := re.sub(r"[ t]\d\d:\d\d[\d:.]*$", "", text))
    part = " ".join(re.findall(r"[^\W_]+", text.replace(year[0], " "))) if year else ""
    if not year or (part and not _IN_YEAR.fullmatch(part)):
        raise row.place.error(
            f'{what} is "{row[column]}": write a year, a date or a period\'s number.'
        )
    period = period_named(int(year[1] or f"20{year[2]}"), what, row.place, shared)
    if is_last and not _YEAR_END.fullmatch(part):
        shared.note_once(row.place, "what ends within a year is not counted on in that year.")
        return period - 1
    if part and not is_last:
        shared.note_once(row.place, "a date within a year counts for the whole of that year.")
    return period


def period_of_column(column: Column, table: Table) -> int:
    return period_named(column.number, f'"{column.header}"', table.place, table.shared)


def lead_time_in(row: Row, of: str) -> int:
    """In whole periods."""
    what = f"the lead_time of {of}"
    wording = row.table.columns["lead_time"].wording.casefold()
    number, unit = re.split(r" ?(?=[a-z])|$", row["lead_time"].casefold(), maxsplit=1)
    unit = unit or " ".join(
        re.findall("[a-z]+", re.sub(r"lead|delivery|time|(?<![a-z])in(?![a-z])", "", wording))
    )
    per_year = next((n for words, n in _PER_YEAR.items() if re.fullmatch(words, unit or "y")), 0)
    if not (per_year and number):
        raise row.place.error(f'{what} is in "{unit}": give it in periods, years, months or weeks.')
    plain = row.table.numbers.numerals.plain(number, what, row.place)
    years = amount(plain, what, row.place) / per_year
    if years and not unit:
        _doubt_bare_lead_time(years, what, row)
    if years % 1:
        text = "a lead time is rounded down to whole years, as an order can be placed in January."
        row.table.shared.note_once(row.place, text)
    return min(int(years), 10**6)


def _doubt_bare_lead_time(years: float, what: str, row: Row) -> None:
    """robnd's own `lead_time` is in periods, but most people count in months or weeks."""
    shared = row.table.shared
    column = row.table.columns["lead_time"]
    header = column.header
    mend = f'add the unit to the header, as in "{header} (months)" or "{header} (years)".'
    is_robnds_own = header == "lead_time" and not column.is_mapped
    is_odd = years >= max(_ODD_LEAD_TIME, shared.forecast_length or Scenario().periods)
    if is_odd and not is_robnds_own:
        raise row.place.error(f"{what} is {years:g}, which in years is too long to count: {mend}")
    if is_odd or not is_robnds_own:
        shared.note_once(row.table.place, f"lead times are taken as years. If not, {mend}", warn)
