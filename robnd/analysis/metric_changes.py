"""The metrics of a stored plan, beside those of its input."""

from typing import NamedTuple

from robnd.analysis.opened_run import opened
from robnd.problem.graph.metrics import given_metrics
from robnd.store.metric_tables import stored_metrics
from robnd.store.stored_run import StoredRun


class LinkMetric(NamedTuple):
    """With 0, the link takes no part."""

    link: str
    given: int
    planned: int

    @property
    def is_changed(self) -> bool:
        return self.planned != self.given


def metrics_beside_given(result: StoredRun) -> list[LinkMetric]:
    """For each link. A plan on paths has none."""
    planned = stored_metrics(result)
    if not planned:
        return []
    given = given_metrics(opened(result).instance.network).tolist()
    return list(map(LinkMetric, planned, given, planned.values()))
