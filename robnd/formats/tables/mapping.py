"""A user's word on which sheet is which table, which column is what, and in which unit."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import PositiveInt, field_validator

from robnd.errors import InputError
from robnd.formats.columns.layout import REQUIRED
from robnd.formats.sheets.sheet import Score, clean
from robnd.formats.text.files import read_text
from robnd.schema import Schema

NO_UNIT = "none"
COLUMN_LETTER = re.compile("[A-Z]{1,2}")
_NAMED = 10 * REQUIRED  # what a header's score gains by a mapped name, which outweighs all guesses


class _Loader(yaml.BaseLoader):
    """All values but null are text, so that a header such as "No" stays as it is."""


_Loader.add_implicit_resolver("null", re.compile("(null|~|)$"), ["n", "~", ""])
_Loader.add_constructor("null", lambda *_: None)


class ColumnMapping(Schema):
    name: str  # its header, or else its letter
    unit: str | None = None
    times: str | None = None  # a number, or another column, by which it is multiplied


class TableMapping(Schema):
    sheet: str | dict[int, str] | None = None  # the demands may have one for each year
    rows: dict[int, tuple[PositiveInt, PositiveInt]] | None = None  # or these, of one sheet
    header_row: PositiveInt | None = None
    last_row: PositiveInt | None = None
    skip_rows: tuple[PositiveInt | Literal["hidden", "struck"], ...] = ()
    where: dict[str, tuple[str, ...]] = {}  # noqa: RUF012 (pydantic copies it)
    columns: dict[str, ColumnMapping] = {}  # noqa: RUF012
    ignore: tuple[str, ...] = ()
    units: tuple[str, ...] | None = None  # for the columns that state none

    @field_validator("skip_rows", mode="before")
    @classmethod
    def _numbers_or_words(cls, value: Any) -> Any:
        rows = _as_list(value)
        if not all(re.fullmatch(r"[1-9]\d*|hidden|struck", str(row)) for row in rows):
            raise ValueError("list the numbers of rows, or hidden, or struck")
        return rows

    @field_validator("where", mode="before")
    @classmethod
    def _one_value_or_several(cls, value: Any) -> Any:
        """A null stands for a blank cell."""
        if not isinstance(value, Mapping):
            raise ValueError("write it as {Column: value}, or with a list of values")
        return {name: [v or "" for v in _as_list(values)] for name, values in value.items()}

    @field_validator("columns", mode="before")
    @classmethod
    def _by_name_alone(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value or {}
        return {key: v if isinstance(v, Mapping) else {"name": v} for key, v in value.items()}

    def in_year(self, year: int | None) -> "TableMapping":
        if not (self.rows and year):
            return self
        first, last = self.rows[year]
        return self.model_copy(
            update={"skip_rows": (*range(1, first), *self.skip_rows), "last_row": last}
        )

    def named_columns(self) -> set[str]:
        """The headers or letters that it has anywhere, folded."""
        own = (name for c in self.columns.values() for name in (c.name, c.times) if name)
        return set(map(folded, (*own, *self.where, *self.ignore)))

    def score(self, usual: Score) -> Score:
        """A name that may be a column's letter may as well be a site in the data."""
        gains = {
            folded(name): REQUIRED if COLUMN_LETTER.fullmatch(name) else _NAMED
            for name in (*self.where, *(column.name for column in self.columns.values()))
        }
        return lambda cells: usual(cells) + sum(gains.get(c, 0) for c in set(map(folded, cells)))


class InputMapping(Schema):
    nodes: TableMapping | None = None
    links: TableMapping | None = None
    modules: TableMapping | None = None
    demands: TableMapping | None = None
    current_paths: TableMapping | None = None
    paths: TableMapping | None = None
    bands: TableMapping | None = None
    budget: TableMapping | None = None
    risk_groups: TableMapping | None = None
    ignore: tuple[str, ...] = ()  # sheets

    def of(self, table: str) -> TableMapping:
        return getattr(self, table) or TableMapping()

    def sheets(self) -> dict[str, str | dict[int, str]]:
        """By table."""
        tables = (name for name in type(self).model_fields if name != "ignore")
        found = {}
        for name, own in ((name, self.of(name)) for name in tables):
            if own.rows and not isinstance(own.sheet, str):
                raise InputError(f"The mapping gives rows of {name} by year: name their sheet too.")
            if own.sheet:
                found[name] = dict.fromkeys(own.rows, str(own.sheet)) if own.rows else own.sheet
        return found


def is_inline(typed: str) -> bool:
    return typed.lstrip().startswith("{")


def read_mapping(typed: str | None) -> InputMapping:
    """From the name of a YAML file, or from the mapping itself as text."""
    if not typed:
        return InputMapping()
    where = "instance.mapping" if is_inline(typed) else typed
    text = typed if is_inline(typed) else read_text(Path(typed).expanduser())
    try:
        values = _without_nulls(yaml.load(text, _Loader) or {})
    except yaml.YAMLError as error:
        line = f", line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise InputError(
            f"{where}{line} is not YAML: check its indents, and put quotes around names."
        ) from None
    if not isinstance(values, dict):
        raise InputError(f"{where} is no mapping: robnd inspect writes one to start from.")
    try:
        return InputMapping(**{key: value for key, value in values.items() if value})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def folded(name: str) -> str:
    return clean(name).casefold()


def _without_nulls(value: Any) -> Any:
    """A key without a value is as good as left out, except where it picks blank cells."""
    if not isinstance(value, dict):
        return value
    return {
        key: inner if key == "where" else _without_nulls(inner)
        for key, inner in value.items()
        if inner is not None
    }


def _as_list(value: Any) -> list:
    return list(value) if isinstance(value, list | tuple) else [value]
