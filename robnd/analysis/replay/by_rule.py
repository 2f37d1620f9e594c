"""The plan that the rule of thumb makes from a stored run's measured traffic."""

from typing import NamedTuple

import pyarrow as pa

from robnd.errors import InputError
from robnd.problem.arrays import floats
from robnd.problem.measured.rule_of_thumb import Rule
from robnd.store.plan_tables import route_tables
from robnd.store.stored_instance import stored_instance
from robnd.store.stored_run import StoredRun


class RulePlan(NamedTuple):
    run: StoredRun  # only its paths and capacities are the rule's, which is enough to replay it
    headroom: float
    cost: float


def by_rule(result: StoredRun, headroom: float | None = None) -> RulePlan:
    """Without a `headroom`, it gets the most that the run's cost buys."""
    if not len(peaks := result.tables["link_peaks"]):
        raise InputError(
            "The rule of thumb needs the links' measured peaks, which this run lacks: "
            "run it to its end with uncertainty.traffic."
        )
    instance = stored_instance(result)
    rule = Rule(instance, floats(peaks["peak"].to_numpy().reshape(-1, len(instance.catalogues))))
    headroom = headroom or rule.headroom_at(result.cost)
    loads = result.tables["loads"].select(["period", "link"])
    loads = loads.append_column("capacity", pa.array(rule.capacity(headroom).ravel()))
    tables = {**result.tables, **route_tables(instance, rule.plan), "loads": loads}
    return RulePlan(StoredRun(tables, result.settings), headroom, rule.cost(headroom))
