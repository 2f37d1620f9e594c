"""The rows of a run folder, as the verifier reads them."""

from typing import Any

import pyarrow.compute as pc

from robnd.store.stored_run import StoredRun

Record = dict[str, Any]


def records(result: StoredRun, table: str, period: int | None = None) -> list[Record]:
    """Of one period, or of all."""
    found = result.tables[table]
    if period is not None:
        found = found.filter(pc.equal(found["period"], period))
    return found.to_pylist()


def period_name(result: StoredRun, period: int) -> str:
    first_year = result.tables["periods"]["year"][0].as_py()
    return str(first_year + period - 1) if first_year else f"period {period}"
