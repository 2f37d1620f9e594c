"""Gives a run a made-up trace."""

import pyarrow as pa

import robnd
from robnd.store.tables import of_rows


def traced(result, trace, **figures):
    """Each row of the `trace` has seconds, a source and a cost. The time limit is 10 s."""
    seconds, _, cost = trace[-1]
    usual = {"cost": cost, "lower_bound": 0.0, "seconds": seconds, "time_limit": 10.0}
    summary = pa.Table.from_pylist(
        [result.summary | usual | figures], result.tables["summary"].schema
    )
    rows = of_rows("trace", [(*row, 0) for row in trace])
    return robnd.Result({**result.tables, "summary": summary, "trace": rows}, result.settings)
