"""Says which budget or which site's ports no plan has kept, and how much would do."""

import math
from collections.abc import Iterator

import numpy as np

from robnd.errors import NoPlanError
from robnd.notices import listed
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, needs_and_fees
from robnd.problem.purchasing.shared_limits import ports_taken, spending


def excess_of(plan: Plan) -> float:
    """The sum of the shares by which it exceeds the limits."""
    return plan.rank[0] / (1 - plan.rank[0])


def limit_error(
    instance: Instance, nearest: Plan, is_proven: bool, is_least: bool = False
) -> NoPlanError:
    """`is_least` says that no plan exceeds the limits by less than the `nearest`."""
    broken, enough = zip(*_broken_and_enough(instance, nearest), strict=True)
    scope, limits = " on the candidate paths" * (not instance.is_free), listed(broken)
    scope += " under the given metrics" * instance.has_fixed_metrics
    verdict = f"No plan{scope} keeps all limits, which is proven."
    if not is_proven:
        verdict = "No plan was found that keeps all limits, but it is not proven that none does."
    least = "It is not proven that so much is needed."
    if is_least and len(enough) == 1:
        least = "It is proven that no less will do."
    mends = ["Raise the limit", *["set routing=free"] * (not instance.is_free)]
    mends += ["set tune_metrics=true"] * instance.has_fixed_metrics
    mends += ["raise time_limit"] * (not is_proven)
    return NoPlanError(
        f"{verdict} The nearest breaks {limits}. It needs {listed(enough)}. {least} "
        f"{', '.join(mends)}, or plan for less traffic."
    )


def _broken_and_enough(instance: Instance, plan: Plan) -> Iterator[tuple[str, str]]:
    """For each limit that the plan breaks, the limit and the value that would do."""
    assert instance.limits
    assert plan.chassis is not None
    limits, terms, network = instance.limits, instance.terms, instance.network
    fees = needs_and_fees(instance, plan.routing, plan.found, plan.backups)[1]
    spent = spending(limits, terms, plan.purchases, plan.chassis, np.array(fees))
    taken, unit = ports_taken(limits, terms, plan.purchases), dict(network.units).get("money")
    for rule, period, node, _ in plan.violations:
        if rule == "budget":
            when = f" in {network.period_name(period + 1)}"
            limit, needed = (_amount(amounts[period], unit) for amounts in (limits.budget, spent))
            scope = when * (not limits.has_one_budget)
            yield f"the budget of {limit}{when}", f"a budget of {needed}{scope}"
        else:
            site, free = network.nodes[node].name, limits.free_ports[node]
            when = network.period_name((taken[:, node] > free).argmax() + 1)
            yield (
                f"the limit of {_ports(free)} at {site} in {when}",
                f"{_ports(taken[period, node])} at {site}",
            )


def _ports(count: float) -> str:
    return f"{count:g} free port{'s' * int(count != 1)}"


def _amount(value: float, unit: str | None) -> str:
    """Rounded up, so that it will do as the budget."""
    decimals = 0 if value >= 10_000 else 2 if value >= 1 else 6
    rounded = math.ceil(value * 10**decimals * (1 - 1e-12)) / 10**decimals
    return f"{rounded:,.{decimals}f} {unit or ''}".rstrip()
