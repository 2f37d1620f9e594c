"""Reads the times of measured traffic, as monitoring tools write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

from dateutil import parser, tz

_DAY_AND_MONTH = re.compile(r"(?<![\d:/.-])(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)")
_DAY_FIRST_OR_MONTH_FIRST = r"\4-\3-\1", r"\4-\1-\3"
_ZONES = (  # one for each rule by which summer time ends
    "Europe/London Europe/Berlin Europe/Helsinki America/New_York America/Santiago "
    "Australia/Sydney Pacific/Auckland Asia/Jerusalem Africa/Cairo"
)
AGAIN = " (again)"  # follows a time that has come for the second time


def seconds_of(times: Sequence[str]) -> list[float] | None:
    """Since 1970, or None unless all are dates.

    Where either the day or the month may come first, the reading that spans less time is taken.
    """
    readings = []
    for order in _DAY_FIRST_OR_MONTH_FIRST:
        with suppress(ValueError, OverflowError):
            readings.append([_seconds(_moment(time, order)) for time in times])
        if not any(map(_DAY_AND_MONTH.search, times)):
            break
    return min(
        readings, key=lambda found: max(found, default=0) - min(found, default=0), default=None
    )


def in_order(times: Sequence[str]) -> list[int] | None:
    """Their positions from the earliest on, or None if they are neither dates nor numbered."""
    keys: Sequence | None = seconds_of(times)
    found = [re.match(r"(\D*)(\d{4}\D?\d|\d+$)", time) for time in times]
    if keys is None and all(found) and len({match[1] for match in found if match}) == 1:  # t9, t10
        keys = [[digits.zfill(30) for digits in re.findall(r"\d+", time)] for time in times]
    if keys is None and all(re.fullmatch(r"\d+(\.\d*)?", time) for time in times):
        keys = list(map(float, times))
    return None if keys is None else sorted(range(len(times)), key=keys.__getitem__)


def comes_twice(time: str) -> bool:
    """Whether it is a local time in the hour that is repeated somewhere when summer time ends."""
    for order in _DAY_FIRST_OR_MONTH_FIRST:
        with suppress(ValueError, OverflowError):
            moment = _moment(time, order)
            zones = () if moment.tzinfo else map(tz.gettz, _ZONES.split())
            if any(tz.datetime_ambiguous(moment, zone) for zone in zones):
                return True
    return False


def _seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _moment(time: str, order: str) -> datetime:
    time = _DAY_AND_MONTH.sub(order, time.removesuffix(AGAIN), count=1)
    if numeric := re.search(r"(\d{4}|\d\d)-(\d\d?)-(\d\d?)", time):  # in no other order
        year, month, day = map(int, numeric.groups())
        date = datetime(year + 2000 if year < 100 else year, month, day)
        time = time.replace(numeric[0], f"{date:%Y-%m-%d}")
    elif not re.search(r"\d{4}[/.]\d\d?[/.]\d|[A-Za-z]{3}.*\d{4}(?!\d)", time):
        raise ValueError("it is no date")
    try:
        return datetime.fromisoformat(time)
    except ValueError:
        return parser.parse(time, ignoretz=True)
