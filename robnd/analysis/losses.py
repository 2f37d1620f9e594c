"""The worst of the losses in a table of lost traffic."""

from typing import NamedTuple

import pyarrow as pa

from robnd.problem.instance import Instance


class Loss(NamedTuple):
    """What one state loses in one period, which counts from 1."""

    period: int
    failure: str | None
    demands: int
    share: float  # of that period's traffic


def losses(instance: Instance, lost: pa.Table) -> list[Loss]:
    """The largest share first, and of equal ones the latest."""
    totals = instance.traffic.volume.sum(axis=1).tolist()
    states = lost.group_by(["period", "failure"], use_threads=False)
    found = [
        Loss(
            row["period"],
            row["failure"],
            row["volume_count"],
            row["volume_sum"] / totals[row["period"] - 1],
        )
        for row in states.aggregate([("volume", "sum"), ("volume", "count")]).to_pylist()
    ]
    return sorted(found, key=lambda loss: (-round(loss.share, 9), -loss.period))
