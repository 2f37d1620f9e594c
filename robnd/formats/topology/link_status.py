"""Applies the column of statuses to the links. One with a row for each year has one in each."""

from dataclasses import replace

from robnd.formats.tables.status_words import BLANK, Status, is_weak, status_named
from robnd.formats.tables.table import Row, Table
from robnd.formats.tables.yearly_rows import YearlyRows
from robnd.notices import warn
from robnd.problem.network import Link

Statuses = dict[int, Status]  # by the period from which each holds, in the order of time


class StatusColumn:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._say = table.shared.note_once
        self._is_picked = table.columns.get("status") in table.sheet.picked
        words = table.cells("status") if "status" in table.columns else ()
        self._says_in_service = Status.IN_SERVICE in map(status_named, words)

    def of(self, rows: YearlyRows) -> Statuses:
        """A blank keeps the status of the year before."""
        found: Statuses = {}
        for period, row in rows.in_order():
            if row["status"] not in BLANK:
                found[period] = self._stated(row)
            elif not found:
                found[period] = self._assumed(row)
        return found

    def _assumed(self, row: Row) -> Status:
        if self._says_in_service and not self._is_picked:
            text = "a link without a status is taken to be in service: fill in the column."
            self._say(row.place, text, warn)
        return Status.IN_SERVICE

    def _stated(self, row: Row) -> Status:
        """A word by which a mapping has picked the row needs no other meaning."""
        status = status_named(row["status"])
        if status is Status.OUT_OF_SERVICE:
            self._tell_of_leaving_out(row)
        if status is None and not self._is_picked:
            self._doubt_unknown_word(row)
        return status or Status.IN_SERVICE

    def _doubt_unknown_word(self, row: Row) -> None:
        fault = f'the status "{row["status"]}" is not understood'
        mend = 'write "in service", "planned" or "out of service"'
        if self._table.sheet.takes_a_mapping:
            raise row.place.error(
                f'{fault}: {mend}, or pick the links in service with "where" in a mapping.'
            )
        self._say(row.place, f"{fault}, and the link counts as in service: {mend}.", warn)

    def _tell_of_leaving_out(self, row: Row) -> None:
        table = self._table
        header = table.header("status")
        is_guess = not (table.is_mapped("status") or table.layout.column(header, False))
        if not (is_guess or is_weak(row["status"])):
            self._say(row.place, "this link and any other that is out of service are left out.")
            return
        mend = 'write "out of service" in a column "status"'
        if table.sheet.takes_a_mapping:
            mend = 'pick the others with "where" in a mapping. If not, have it ignore the column'
        text = (
            f'links whose "{header}" is "{row["status"]}" are left out of the plan. If they are '
            f"gone for good, {mend}."
        )
        self._say(row.place, text, warn)


def with_changes_of_status(link: Link, statuses: Statuses, row: Row) -> Link:
    """It cannot be used while it is out of service, and has no capacity until it is in service."""
    usable = [period for period, status in statuses.items() if status is not Status.OUT_OF_SERVICE]
    for period in statuses.keys() - usable:
        if period < usable[0]:
            link = replace(link, available_from=max(link.available_from, usable[0]))
        elif period < usable[-1]:
            raise row.place.error(
                f"link {link.name} goes out of service and comes back: make it two links."
            )
        elif link.available_until is None or link.available_until >= period:
            link = replace(link, available_until=max(0, period - 1))
    live = [period for period, status in statuses.items() if status is Status.IN_SERVICE]
    if live and live[0] > max(1, usable[0]):
        return _with_capacity_from(live[0], link, row)
    return link


def _with_capacity_from(start: int, link: Link, row: Row) -> Link:
    capacity = {1: link.existing, **dict(link.existing_changes)}
    if any(amount for period, amount in capacity.items() if period < start):
        text = "a planned link's capacity counts only from the year in which it is in service."
        row.table.shared.note_once(row.place, text, warn)
    at_start = capacity[max(period for period in capacity if period <= start)]
    later = [(period, amount) for period, amount in capacity.items() if period > start]
    return replace(link, existing=0.0, existing_changes=((start, at_start), *later))
