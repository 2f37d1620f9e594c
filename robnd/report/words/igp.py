"""What a plan needs of the routers, and what the same input costs under its IGP, in words."""

import math

from robnd.amounts import counted, money
from robnd.analysis.metric_changes import metrics_beside_given
from robnd.analysis.opened_run import opened
from robnd.analysis.spending import spending
from robnd.notices import listed
from robnd.problem.graph.metric_names import metrics_name
from robnd.problem.graph.metrics import given_metrics
from robnd.problem.routing.igp.metric_routing import MetricRouting
from robnd.report.words.comparisons import fault_in_words, saving, sentence
from robnd.report.words.labels import unit_after
from robnd.report.words.survival import exempt_demands
from robnd.store.stored_run import StoredRun
from robnd.store.views import rows

_SAME_COST = 5e-4  # a smaller difference would show as 0.0%


def needs_of_routers(result: StoredRun) -> str:
    if result.summary["routing"] != "igp":
        return "The plan needs explicit paths in the routers, such as segment routing or MPLS."
    follows = (
        "Traffic follows the routers' own shortest paths (the IGP), and splits where they tie."
    )
    return f"{follows} {sentence(metric_changes_in_words(result))}"


def input_metrics(result: StoredRun) -> str:
    """What to call the metrics that no search has changed."""
    return metrics_name(opened(result).instance.network)


def metric_changes_in_words(result: StoredRun) -> str:
    changed = [row for row in metrics_beside_given(result) if row.is_changed]
    if not changed:
        return f"the plan keeps {input_metrics(result)}"
    added = sum(not row.given for row in changed)
    changes = []
    if added:
        changes.append(f"adds {counted(added, 'link')} to the IGP")
    if len(changed) > added:
        changes.append(f"changes the metric of {counted(len(changed) - added, 'link')}")
    return f"the plan {listed(changes)}{_gain_of_tuning(result)}"


def _gain_of_tuning(result: StoredRun) -> str:
    """`cheapest_path_cost` has the links that are needed to lose no traffic."""
    instance = opened(result).instance
    rival = input_metrics(result)
    but = ""
    if MetricRouting(given_metrics(instance.network)).violations(instance):
        but = f", as {rival} would lose traffic"
        rival = "adding only the links that prevent it"
    if (share := saving(result.summary)) is None:
        return f"{but}; {rival} would {fault_in_words(result, 'cheapest_path')}"
    if share < -1e-9:
        return f"{but}; that costs {-share:.1%} more than {rival}"
    return f"{but}; that saves {max(share, 0):.1%} over {rival}"


def cost_under_igp(result: StoredRun) -> str:
    """Costs are compared only at equal protection. Empty if it was not worked out."""
    summary = result.summary
    if (cost := summary["igp_cost"]) is None:
        return ""
    metrics = input_metrics(result)
    if difference := _other_protection(result):
        return f"{metrics} would {difference}, so the costs are not compared"
    if cost == math.inf:
        return f"{metrics} would {fault_in_words(result, 'igp')}"
    text = f"{metrics} would cost {money(cost)}{unit_after(result, 'money')}"
    paid = spending(result)
    of_plan = paid.total @ paid.discount
    text += _more_or_less(cost, of_plan)
    if added := summary["igp_added_links"]:
        text += f", with {counted(added, 'more link')} in use to carry and protect the same traffic"
    if summary["igp_fault"]:
        text += f", and would {fault_in_words(result, 'igp')}"
    if _has_limits_on_paths(result):
        text += "; that ignores the limits on paths"
    if cost > of_plan * (1 + _SAME_COST):
        text += "; tuned metrics may cost less"
    return text


def _other_protection(result: StoredRun) -> str:
    """What the IGP would do in a failure that the plan does not. Empty if they protect alike."""
    summary = result.summary
    if lost := summary["igp_lost_demands"]:
        return f"leave {counted(lost, 'more demand')} unprotected"
    if exempt := exempt_demands(result):
        return f"also reroute the {counted(len(exempt), 'unprotected demand')} in a failure"
    if summary["failures"] != "none" and summary["backup"] == "dedicated":
        return "give no demand a backup of its own"
    return ""


def _more_or_less(cost: float, of_plan: float) -> str:
    if not of_plan or abs(more := cost / of_plan - 1) < _SAME_COST:
        return ""
    decimals = 1 if abs(more) < 0.1 else 0
    return f" ({abs(more):.{decimals}%} {'more' if more > 0 else 'less'})"


def _has_limits_on_paths(result: StoredRun) -> bool:
    summary = result.summary
    if summary["max_stretch"] or summary["reroute_cost"] == math.inf:
        return True
    limited = (row.max_hops or row.max_delay is not None for row in rows(result, "limits"))
    return any(limited) or bool(len(result.tables["listed_paths"]))
