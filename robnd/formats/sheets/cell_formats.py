"""A number as a workbook shows it. The unit in a cell's format belongs to the number so shown."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from robnd.formats.sheets.sheet import Exact, Scaled

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^]]*\]|(?i:general)|[eE][-+]|.')
_CONDITION = re.compile(r"\[([<>=]{1,2})(-?[\d.]+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    before: str  # the text around the digits
    after: str
    thousands: int  # how often the number is divided by 1000
    is_percent: bool
    width: int  # to which zeros fill it up


def shown_number(value: float, style: str) -> Exact:
    """With all its digits, whatever the format rounds."""
    sections = _sections(style)
    holding = (
        section
        for section in sections
        if not section.condition or _COMPARISONS[section.condition[0]](value, section.condition[1])
    )
    _, before, after, thousands, is_percent, width = next(holding, sections[-1])
    if is_percent:
        return Exact(f"{100 * value:.12g}%")
    value = value / 1000**thousands if thousands else value
    is_whole = value == int(value) and abs(value) < 1e16
    digits = str(int(value)).zfill(width) if is_whole else repr(value)
    return (Scaled if thousands else Exact)(f"{before}{digits}{after}".strip())


@lru_cache(maxsize=256)
def _sections(style: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(style):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return list(map(_section, parts))


def _section(tokens: list[str]) -> _Section:
    digits = [n for n, token in enumerate(tokens) if re.fullmatch("(?i)[0#?]|general", token)]
    first, last = (digits[0], digits[-1] + 1) if digits else (0, len(tokens))
    conditions = (found for found in map(_CONDITION.fullmatch, tokens) if found)
    condition = next(((c[1], float(c[2])) for c in conditions if c[1] in _COMPARISONS), None)
    marks = "".join(token for token in tokens[first:] if token in tuple("0#?,."))
    thousands = sum(map(len, re.findall(r"(?<=[0#?]),+(?=\.|$)", marks)))
    before, after = ("".join(map(_literal, side)) for side in (tokens[:first], tokens[last:]))
    width = len(marks) if set(marks) == {"0"} and not after.strip() else 0
    return _Section(condition, before, after, thousands, "%" in tokens, width)


def _literal(token: str) -> str:
    if currency := re.match(r"\[\$([^]-]*)", token):  # as in [$€-407]
        return currency[1]
    if len(token) > 1:
        return {'"': token[1:-1], "\\": token[1:]}.get(token[0], "").replace("\xa0", " ")
    return "" if token in ",.+-()@" else token
