"""mod-RINS under a budget or limits on ports: it searches without them, and then schedules."""

from dataclasses import dataclass, replace
from typing import Any

from robnd.mip.job import JobResult
from robnd.mip.scheduling import quickly_scheduled
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, evaluate


@dataclass(frozen=True)
class WithinLimits:
    job: Any  # with a `plan` and `settings`

    def run(self, instance: Instance) -> JobResult:
        before: Plan = self.job.plan
        start = evaluate(instance.without_limits, before.routing)
        result = replace(self.job, plan=start).run(instance.without_limits)
        best = before
        if result.plan and result.plan.beats(start):
            found = evaluate(instance, result.plan.routing)
            found = quickly_scheduled(instance, found, self.job.settings)
            if found.beats(before):
                best = replace(found, limit_prices=before.limit_prices)
        calls = (
            call._replace(cost_before=before.cost, cost_after=best.cost) for call in result.sub_mips
        )
        return result._replace(plan=best, sub_mips=tuple(calls))
