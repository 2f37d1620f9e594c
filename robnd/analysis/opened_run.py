"""A stored run as an instance and a plan, on which the one evaluation works."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import pyarrow as pa

from robnd.analysis.check import lost_traffic
from robnd.engine.results import LiveRun
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares
from robnd.problem.plan import Plan
from robnd.store.stored_instance import stored_instance
from robnd.store.stored_plans import StoredPlans
from robnd.store.stored_run import StoredRun


@dataclass(frozen=True, eq=False)
class OpenedRun:
    instance: Instance
    plan: Plan

    @cached_property
    def shares(self) -> list[Shares]:
        """For each period."""
        periods = range(self.instance.scenario.periods)
        return [self.plan.shares(self.instance, period) for period in periods]

    @cached_property
    def lost(self) -> pa.Table:
        """In the failures that the plan is made for."""
        return lost_traffic(self.instance, dict(enumerate(self.shares)))


@lru_cache(maxsize=1)
def opened(result: StoredRun) -> OpenedRun:
    """All parts of a summary or a page share it."""
    if isinstance(result, LiveRun):
        return OpenedRun(result.instance, result.plan)
    instance = stored_instance(result)
    return OpenedRun(instance, StoredPlans(result, instance).best())
