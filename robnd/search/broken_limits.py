"""Says which budget or which site's ports no plan has kept, and how much would do."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from robnd.errors import NoPlanError
from robnd.notices import listed
from robnd.problem.arrays import Floats
from robnd.problem.graph.metric_names import metrics_name
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.problem.purchasing.shared_limits import KEPT, ports_taken, spending
from robnd.search.no_plan import advice


def excess_of(plan: Plan) -> float:
    """The sum of the shares by which it exceeds the limits."""
    return plan.rank[0] / (1 - plan.rank[0])


def limit_error(
    instance: Instance, nearest: Plan, is_proven: bool, is_least: bool = False
) -> NoPlanError:
    """`is_least` says that no plan exceeds the limits by less than the `nearest`."""
    broken, enough = zip(*_budgets(instance, nearest), *_sites(instance, nearest), strict=True)
    scope = ""
    mends = ["raise the limit"]
    if not instance.is_free:
        scope = " on the candidate paths"
        mends.append("set routing=free")
    if instance.has_fixed_metrics:
        scope = f" under {metrics_name(instance.network)}"
        mends.append("set tune_metrics=true")
    verdict = f"No plan{scope} keeps all limits, which is proven."
    if not is_proven:
        verdict = "No plan was found that keeps all limits, but it is not proven that none does."
        mends.append("raise time_limit")
    least = "It is not proven that so much is needed."
    if is_least and len(enough) == 1:
        least = "It is proven that no less will do."
    return NoPlanError(
        f"{verdict} The nearest breaks {listed(broken)}. It needs {listed(enough)}. {least} "
        f"{_running_costs(instance, nearest)}{advice(*mends, 'plan for less traffic')}"
    )


def _budgets(instance: Instance, plan: Plan) -> Iterator[tuple[str, str]]:
    """For each budget that the plan breaks, the limit and the value that would do."""
    assert instance.limits
    budget = instance.limits.budget
    spent = _spending(instance, plan)
    unit = dict(instance.network.units).get("money")
    over = np.flatnonzero(spent > budget * KEPT).tolist()
    names = [instance.network.period_name(period + 1) for period in over]
    if over and instance.limits.has_one_budget:
        yield (
            f"the budget of {_amount(budget[0], unit, round)} in {listed(names)}",
            f"a budget of {_amount(spent.max(), unit, math.ceil)}",
        )
        return
    for period, when in zip(over, names, strict=True):
        yield (
            f"the budget of {_amount(budget[period], unit, round)} in {when}",
            f"a budget of {_amount(spent[period], unit, math.ceil)} in {when}",
        )


def _sites(instance: Instance, plan: Plan) -> Iterator[tuple[str, str]]:
    """As `_budgets`, for the ports."""
    assert instance.limits
    network = instance.network
    taken = ports_taken(instance.limits, instance.terms, plan.purchases)
    for rule, period, node, _ in plan.violations:
        if rule == "ports":
            site = network.nodes[node].name
            free = instance.limits.free_ports[node]
            when = network.period_name((taken[:, node] > free).argmax() + 1)
            yield (
                f"the limit of {_ports(free)} at {site} in {when}",
                f"{_ports(taken[period, node])} at {site}",
            )


def _spending(instance: Instance, plan: Plan) -> Floats:
    assert instance.limits
    assert plan.chassis is not None
    fees = plan.routing.needs_and_fees(instance)[1]
    return spending(instance.limits, instance.terms, plan.purchases, plan.chassis, np.array(fees))


def _running_costs(instance: Instance, plan: Plan) -> str:
    """Someone who has capped the purchases may not expect these to count."""
    kinds = []
    if (plan.purchases * instance.terms.fee).any():
        kinds.append("yearly fees")
    if instance.has_fees:
        kinds.append("routing costs")
    if kinds and any(violation.rule == "budget" for violation in plan.violations):
        return f"The budget also caps the {listed(kinds)}. "
    return ""


def _ports(count: float) -> str:
    return f"{count:g} free port{'s' * int(count != 1)}"


def _amount(value: float, unit: str | None, rounded: Callable[[float], int]) -> str:
    """What is rounded up will do as the budget."""
    decimals = 0 if value >= 10_000 or not value else 2 if value >= 1 else 6
    shown = rounded(value * 10**decimals * (1 - 1e-12)) / 10**decimals
    return f"{shown:,.{decimals}f} {unit or ''}".rstrip()
