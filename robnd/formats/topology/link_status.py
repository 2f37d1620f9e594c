"""Reads whether a link is in service, planned, or out of service, in each of its rows."""

import re
from dataclasses import replace
from enum import Enum

from robnd.formats.tables.table import Row, Table
from robnd.formats.tables.yearly_rows import YearlyRows
from robnd.formats.text.values import is_blank
from robnd.notices import warn
from robnd.problem.network import Link

STATUS = {
    "status": "link_status circuit_status service_status lifecycle_status | oper_status "
    "operational_status admin_status state link_state circuit_state oper_state admin_state "
    "lifecycle active in_service"
}


class Status(Enum):
    IN_SERVICE = "in service"
    PLANNED = "planned"
    OUT_OF_SERVICE = "out of service"


_WORDS = {
    Status.IN_SERVICE: "inservice is active live up operational operating inoperation inuse "
    "production inproduction existing installed lit enabled online connected commissioned "
    "deployed yes y true 1",
    Status.PLANNED: "planned plan planning proposed future candidate ordered onorder pending "
    "provisioning underconstruction inbuild inprogress",
    Status.OUT_OF_SERVICE: "outofservice oos notinservice inactive down admindown shutdown "
    "decommissioned decom retired ceased cancelled canceled terminated disconnected removed "
    "dismantled disabled offline deprovisioned no n false 0",
}
_MEANINGS = {word: status for status, words in _WORDS.items() for word in words.split()}
_WEAK = "down", "offline", "inactive", "no", "n", "false", "0"  # may be an outage, or an unlit link
Statuses = dict[int, Status]  # by the period from which each holds, in the order of time


def are_statuses(cells: list[str]) -> bool:
    """A "State" may be Texas."""
    return 2 * sum(_status_named(cell) is not None for cell in cells) >= len(cells) > 0


def _status_named(cell: str) -> Status | None:
    return _MEANINGS.get(re.sub(r"[ _-]", "", cell.casefold()))


class StatusColumn:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._say = table.shared.note_once
        self._is_picked = table.positions().get("status") in table.sheet.picked
        words = table.cells("status") if "status" in table.columns else ()
        self._says_in_service = Status.IN_SERVICE in map(_status_named, words)

    def of(self, rows: YearlyRows) -> Statuses:
        """A blank keeps the status of the year before."""
        found: Statuses = {}
        for period, row in rows.in_order():
            if not is_blank(row["status"]):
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
        status = _status_named(row["status"])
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
        column = self._table.columns["status"]
        if not (column.is_guess or row["status"].casefold() in _WEAK):
            self._say(row.place, "this link and any other that is out of service are left out.")
            return
        mend = 'write "out of service" in a column "status"'
        if self._table.sheet.takes_a_mapping:
            mend = 'pick the others with "where" in a mapping. If not, have it ignore the column'
        text = (
            f'links whose "{column.header}" is "{row["status"]}" are left out of the plan. If they '
            f"are gone for good, {mend}."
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
