"""What a plan needs of the routers, and what the same input costs under its IGP, in words."""

import math

from robnd.analysis.verify_metrics import metrics_beside_given
from robnd.analysis.wording import counted, money, saving
from robnd.store.stored_run import StoredRun
from robnd.store.views import unit_after


def needs_of_routers(result: StoredRun) -> str:
    if result.summary["routing"] != "igp":
        return "The plan needs explicit paths in the routers, such as segment routing or MPLS."
    follows = (
        "Traffic follows the routers' own shortest paths (the IGP), and splits where they tie."
    )
    return f"{follows} {metrics_in_words(result).capitalize()}."


def metrics_in_words(result: StoredRun) -> str:
    changes = sum(given != metric for _, given, metric in metrics_beside_given(result))
    if not changes:
        return "the given metrics stay"
    share = saving(result.summary)
    gain = "without which it would not fit" if share is None else f"which saves {share:.1%}"
    return f"the plan changes the metric of {counted(changes, 'link')}, {gain}"


def cost_under_igp(result: StoredRun) -> str:
    """Empty if it was not worked out."""
    cost, lost = result.summary["igp_cost"], result.summary["igp_lost_demands"]
    if cost is None:
        return ""
    if cost == math.inf:
        return "no purchases were found with which the given metrics carry this traffic"
    more = cost / result.cost - 1 if result.cost else math.inf
    against = f"{abs(more):.{int(abs(more) < 0.1)}%} {'more' if more > 0 else 'less'}"
    against = f" ({against})" if math.isfinite(more) and abs(more) >= 5e-4 else ""
    losses = f", but leave {counted(lost, 'more demand')} unprotected" * bool(lost)
    return (
        f"the given metrics would cost {money(cost)}{unit_after(result, 'money')}{against}{losses}"
    )
