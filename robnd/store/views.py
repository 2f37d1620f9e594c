"""A stored run's tables in the shapes that their readers need."""

import json
from collections import defaultdict, namedtuple
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from robnd.errors import InputError
from robnd.problem import network
from robnd.store.locations import Location, files_under
from robnd.store.schemas import SCHEMAS
from robnd.store.stored_run import StoredRun

_ROW_TYPES = {name: namedtuple("Row", schema.names) for name, schema in SCHEMAS.items()}


class LinkLoads(NamedTuple):
    """Each is [periods, links]."""

    nominal: np.ndarray
    worst_case: np.ndarray
    capacity: np.ndarray  # an unlimited module counts as just enough

    @property
    def utilisation(self) -> np.ndarray:
        return self.worst_case / np.where(self.capacity > 0, self.capacity, np.inf)


def damaged(table: str) -> InputError:
    return InputError(f"The stored {table}.parquet does not fit its instance: restore it.")


def grouped(pairs: Iterable[tuple]) -> dict[Any, list]:
    found = defaultdict(list)
    for key, value in pairs:
        found[key].append(value)
    return found


def column(result: StoredRun, table: str, name: str) -> list:
    values = result.tables[table][name]
    if values.type == pa.list_(pa.string()) and not values.null_count:
        return _paths(values.combine_chunks())
    return values.to_pylist()


def _paths(lists: pa.ListArray) -> list[tuple[str, ...]]:
    """Each name is one object, as many paths repeat the names of few links."""
    encoded = lists.values.dictionary_encode()
    names = np.array(encoded.dictionary.to_pylist(), object)[encoded.indices.to_numpy()].tolist()
    return [tuple(names[start:end]) for start, end in pairwise(lists.offsets.to_pylist())]


def rows(result: StoredRun, table: str) -> list[Any]:
    """Each has the table's columns as its attributes."""
    names = SCHEMAS[table].names
    return list(map(_ROW_TYPES[table], *(column(result, table, name) for name in names)))


def in_period(result: StoredRun, period: int, *tables: str) -> StoredRun:
    """With no other period's rows in these tables."""
    cut = {name: result.tables[name].filter(pc.field("period") == period) for name in tables}
    return StoredRun({**result.tables, **cut}, result.settings)


def by_period(result: StoredRun, table: str, name: str) -> np.ndarray:
    """[periods, items] of a table that has a row for each link, or each demand, in each period."""
    return result.tables[table][name].to_numpy().reshape(len(result.tables["periods"]), -1)


def link_ends(result: StoredRun) -> dict[str, tuple[str, str]]:
    return {row.link: (row.source, row.target) for row in rows(result, "links")}


def link_loads(result: StoredRun) -> LinkLoads:
    nominal, worst, capacity = (by_period(result, "loads", name) for name in LinkLoads._fields)
    return LinkLoads(nominal, worst, np.where(np.isinf(capacity), worst.max(axis=0), capacity))


def checked_period(result: StoredRun, period: int | None) -> int:
    """None is the last. It may be given by its year."""
    labels = period_labels(result)
    if period is None:
        return len(labels)
    if period in labels:
        return labels.index(period) + 1
    if 1 <= period <= len(labels):
        return period
    raise InputError(
        f"The plan has no period {period}: choose one from {labels[0]} to {labels[-1]}."
    )


def period_labels(result: StoredRun) -> list[int]:
    """Their years, or else their numbers."""
    return [row.year or row.period for row in rows(result, "periods")]


def first_year(result: StoredRun) -> int | None:
    return result.tables["periods"]["year"][0].as_py()


def period_name(result: StoredRun, period: int) -> str:
    return network.period_name(period, first_year(result))


def units(result: StoredRun) -> dict[str, str]:
    """Of traffic, money, delay and length, where the input has stated them."""
    return {row.quantity: row.unit for row in rows(result, "units")}


def kept_replays(folder: Location) -> list[tuple[dict[str, Any], pa.Table]]:
    """The summary and the table of each. Other files in that folder are passed over."""
    found = []
    for file in sorted(files_under(folder / "replays")):
        try:
            table = pq.read_table(pa.BufferReader((folder / "replays" / file).read_bytes()))
            found.append((json.loads(table.schema.metadata[b"robnd"]), table))
        except (OSError, KeyError, TypeError, ValueError):
            continue
    return found
