"""A stored run as an instance and a plan, on which the one evaluation works."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import pyarrow as pa
from scipy import sparse

from robnd.analysis.losses import lost_traffic
from robnd.problem.instance import Instance
from robnd.problem.loads.shares import Shares
from robnd.problem.plan import Plan
from robnd.store.stored_instance import stored_instance
from robnd.store.stored_plans import StoredPlans
from robnd.store.stored_run import LiveRun, StoredRun


@dataclass(frozen=True, eq=False)
class OpenedRun:
    instance: Instance
    plan: Plan

    @cached_property
    def shares(self) -> list[Shares]:
        """For each period."""
        return self.plan.routing.shares_by_period(self.instance)

    @cached_property
    def delivering_shares(self) -> list[sparse.csr_array]:
        """For each period, [demands, lanes] without a failure and without any idle backup."""
        shared = with_shared_backups(self.instance)
        by_period = (
            self.shares if shared is self.instance else self.plan.routing.shares_by_period(shared)
        )
        return [shares.in_state(0)[1] for shares in by_period]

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


def with_shared_backups(instance: Instance) -> Instance:
    """Its shares are the ways that deliver the traffic, which an idle dedicated backup does not."""
    if instance.scenario.backup == "shared":
        return instance
    return replace(instance, scenario=instance.scenario.model_copy(update={"backup": "shared"}))
