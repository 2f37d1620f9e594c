"""The arrays of a colony that is a part, as a table."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from robnd.store.stored_run import StoredRun
from robnd.store.tables import of_rows
from robnd.store.views import damaged, rows


def colony_table(arrays: Mapping[str, np.ndarray]) -> pa.Table:
    return of_rows(
        "colony", ((name, own.dtype.str, own.shape, own.tobytes()) for name, own in arrays.items())
    )


def stored_arrays(result: StoredRun) -> dict[str, np.ndarray]:
    try:
        return {
            row.name: np.frombuffer(row.data, row.type).reshape(row.shape)
            for row in rows(result, "colony")
        }
    except (TypeError, ValueError):
        raise damaged("colony") from None
