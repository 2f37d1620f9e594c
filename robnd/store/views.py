"""A result's tables in the shapes that its readers need."""

import json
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


class LinkLoads(NamedTuple):
    """Each is [periods, links]."""

    nominal: np.ndarray
    worst_case: np.ndarray
    capacity: np.ndarray  # an unlimited module counts as just enough

    @property
    def utilisation(self) -> np.ndarray:
        return self.worst_case / np.where(self.capacity > 0, self.capacity, np.inf)


class Reroute(NamedTuple):
    period: int
    demand: str
    before: list[str]
    after: list[str]


def column(result: StoredRun, table: str, name: str) -> list:
    values = result.tables[table][name]
    if values.type == pa.list_(pa.string()) and not values.null_count:
        return _lists_of_names(values.combine_chunks())
    return values.to_pylist()


def _lists_of_names(lists: pa.ListArray) -> list[list[str]]:
    """Each name is one object, as many paths repeat the names of few links."""
    encoded = lists.values.dictionary_encode()
    names = np.array(encoded.dictionary.to_pylist(), object)[encoded.indices.to_numpy()].tolist()
    return [names[start:end] for start, end in pairwise(lists.offsets.to_pylist())]


def rows(result: StoredRun, table: str) -> list[tuple]:
    """With the columns in the order of the table's schema."""
    return list(zip(*(column(result, table, name) for name in SCHEMAS[table].names), strict=True))


def records(result: StoredRun, table: str, period: int) -> list[dict[str, Any]]:
    """The rows of one period."""
    whole = result.tables[table]
    return whole.filter(pc.equal(whole["period"], period)).to_pylist()


def link_ends(result: StoredRun) -> dict[str, tuple[str, str]]:
    return {link: (source, target) for link, source, target, *_ in rows(result, "links")}


def link_loads(result: StoredRun) -> LinkLoads:
    table, periods = result.tables["loads"], result.summary["periods"]
    columns = (table[name].to_numpy().reshape(periods, -1) for name in LinkLoads._fields)
    nominal, worst, capacity = columns
    return LinkLoads(nominal, worst, np.where(np.isinf(capacity), worst.max(axis=0), capacity))


def reroutes(result: StoredRun) -> list[Reroute]:
    paths = {name: current for name, _, _, current, _ in rows(result, "limits") if current}
    found = []
    for period, demand, links in rows(result, "routing"):
        if paths.setdefault(demand, links) != links:
            found.append(Reroute(period, demand, paths[demand], links))
            paths[demand] = links
    return found


def checked_period(result: StoredRun, period: int | None) -> int:
    """None is the last. It may be given by its year."""
    last, years = result.summary["periods"], column(result, "periods", "year")
    if period is not None and period in years:
        return years.index(period) + 1
    if period is not None and not 1 <= period <= last:
        first, *_ = labels = period_labels(result)
        raise InputError(
            f"The plan has no period {period}: choose one from {first} to {labels[-1]}."
        )
    return period or last


def period_labels(result: StoredRun) -> list[int]:
    """Their years, or else their numbers."""
    return [year or period for period, _, year, *_ in rows(result, "periods")]


def period_name(result: StoredRun, period: int) -> str:
    return network.period_name(period, result.tables["periods"]["year"][0].as_py())


def period_word(result: StoredRun) -> str:
    return "period" if result.tables["periods"]["year"].null_count else "year"


def units(result: StoredRun) -> dict[str, str]:
    """Of traffic, money, delay and length, where the input has stated them."""
    return dict(rows(result, "units"))


def with_unit(text: str, result: StoredRun, quantity: str) -> str:
    """For a header."""
    return f"{text} ({unit})" if (unit := units(result).get(quantity)) else text


def unit_after(result: StoredRun, quantity: str) -> str:
    """To put behind a number."""
    return f" {unit}" if (unit := units(result).get(quantity)) else ""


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
