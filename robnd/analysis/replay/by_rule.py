"""The plan that the rule of thumb makes from a stored run's measured traffic."""

from typing import NamedTuple

import pyarrow as pa

from robnd.analysis.opened_run import opened
from robnd.errors import InputError
from robnd.problem.arrays import floats
from robnd.problem.measured.rule_of_thumb import Rule
from robnd.store.stored_run import LiveRun, StoredRun
from robnd.store.views import by_period


class RulePlan(NamedTuple):
    run: LiveRun  # only its plan and its capacities are the rule's, which is enough to replay it
    headroom: float
    cost: float


def by_rule(result: StoredRun, headroom: float | None = None) -> RulePlan:
    """Without a `headroom`, it gets the most that the run's cost buys."""
    if not len(result.tables["link_peaks"]):
        raise InputError(
            "The rule of thumb needs the links' measured peaks, which this run lacks: "
            "run it to its end with uncertainty.traffic."
        )
    instance = opened(result).instance
    rule = Rule(instance, floats(by_period(result, "link_peaks", "peak")))
    headroom = headroom or rule.headroom_at(result.cost)
    loads = pa.table({"capacity": rule.capacity(headroom).ravel()})
    run = LiveRun({**result.tables, "loads": loads}, result.settings, instance, rule.plan)
    return RulePlan(run, headroom, rule.cost(headroom))
