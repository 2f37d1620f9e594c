"""Says which budget or which site's ports no plan has kept, and how much would do."""

import math

import numpy as np

from robnd.errors import NoPlanError
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan, needs_and_fees
from robnd.problem.purchasing.shared_limits import ports_taken, spending


def excess_of(plan: Plan) -> float:
    """The sum of the shares by which it exceeds the limits."""
    return plan.rank[0] / (1 - plan.rank[0])


def limit_error(
    instance: Instance, nearest: Plan, is_proven: bool, is_least: bool = False
) -> NoPlanError:
    assert instance.limits
    assert nearest.chassis is not None
    limits, network, broken, enough = instance.limits, instance.network, [], []
    fees = needs_and_fees(instance, nearest.routing, nearest.found, nearest.backups)[1]
    spent = spending(limits, instance.terms, nearest.purchases, nearest.chassis, np.array(fees))
    taken, unit = (
        ports_taken(limits, instance.terms, nearest.purchases),
        dict(network.units).get("money"),
    )
    for rule, period, node, _ in nearest.violations:
        when = network.period_name(period + 1)
        if rule == "budget":
            broken.append(f"the budget of {_amount(limits.budget[period], unit)} in {when}")
            scope = f" in {when}" * (not limits.has_one_budget)
            enough.append(f"a budget of {_amount(spent[period], unit)}{scope}")
        else:
            site, first = (
                network.nodes[node].name,
                (taken[:, node] > limits.free_ports[node]).argmax(),
            )
            broken.append(
                f"the limit of {limits.free_ports[node]:g} free ports at {site} in {network.period_name(first + 1)}"
            )
            enough.append(f"{taken[period, node]:g} free ports at {site}")
    scope = " on the candidate paths" * (not instance.is_free)
    if is_proven:
        verdict = f"No plan{scope} keeps all limits, which is proven. The nearest breaks {_listed(broken)}."
    else:
        verdict = f"No plan was found that keeps all limits, but it is not proven that there is none. The nearest breaks {_listed(broken)}."
    least = (
        "No less will do"
        if is_least and len(enough) == 1
        else "It is not proven that less will not do"
    )
    mends = [
        "Raise the limit",
        *["set routing=free"] * bool(scope),
        *["raise time_limit"] * (not is_proven),
    ]
    return NoPlanError(
        f"{verdict} A plan was found with {_listed(enough)}. {least}. {', '.join(mends)}, or plan for less traffic."
    )


def _amount(value: float, unit: str | None) -> str:
    """Rounded up, so that it can be typed in as the budget."""
    decimals = 0 if value >= 10_000 else 2 if value >= 1 else 6
    return f"{math.ceil(value * 10**decimals * (1 - 1e-12)) / 10**decimals:,.{decimals}f} {unit or ''}".rstrip()


def _listed(items: list[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if items[1:] else items)
