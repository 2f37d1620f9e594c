"""A plan for whoever signs it: what to spend and when, what it survives, and how good it is."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from robnd.amounts import amount, counted, exact_percent, money, percent
from robnd.analysis.spending import purchases, spending
from robnd.notices import listed
from robnd.report.words.assumptions import assumptions_in_words
from robnd.report.words.comparisons import dearer_than_peaks, sentence
from robnd.report.words.igp import needs_of_routers
from robnd.report.words.survival import survival_in_words
from robnd.store import views
from robnd.store.stored_run import StoredRun

_OTHER_KINDS = {"Fees": "yearly fees", "Routing": "routing costs"}


class Year(NamedTuple):
    label: str
    spending: float
    budget: float | None
    on_what: str


class Overview(NamedTuple):
    title: str
    headline: str
    years: list[Year]
    statements: dict[str, str]  # by their headings
    warnings: list[str]


def overview(result: StoredRun) -> Overview:
    summary, paid = result.summary, spending(result)
    budgets = [None if math.isnan(limit) else limit for limit in paid.budget.tolist()]
    labels = map(str, views.period_labels(result))
    years = list(map(Year, labels, paid.total.tolist(), budgets, _purchases_in_words(result)))
    statements = {
        "What it survives": survival_in_words(result),
        "What it assumes": assumptions_in_words(result),
        "Could it be cheaper?": _room_to_save(result),
        "What the routers must do": needs_of_routers(result),
    }
    is_unfinished = summary["status"] != "completed"
    warnings = [f"The run is {summary['status']}. This is its best plan so far."] * is_unfinished
    warnings += filter(None, (sentence(dearer_than_peaks(summary)), summary["remark"]))
    title = f"Capacity plan for {summary['instance']}"
    return Overview(title, _headline(result, years), years, statements, warnings)


def _headline(result: StoredRun, years: list[Year]) -> str:
    total, unit = sum(year.spending for year in years), views.unit_after(result, "money")
    first, last = (views.period_name(result, period) for period in (1, len(years)))
    if not total:
        return f"Nothing needs to be spent up to {last}."
    if len(years) == 1:
        return f"The plan spends {money(total)}{unit} in {first}."
    soon = f"{money(years[0].spending, total)}{unit}" if years[0].spending else "nothing"
    return (
        f"The plan spends {money(total)}{unit} from {first} to {last}, of which {soon} in {first}."
    )


def _purchases_in_words(result: StoredRun) -> list[str]:
    """For each period, what is paid for in it."""
    unit, by_period = views.unit_after(result, "traffic"), defaultdict(list)
    for purchase in purchases(result):
        by_period[purchase.period].append(purchase)
    found = []
    for paid in (by_period[period + 1] for period in range(result.summary["periods"])):
        modules, kinds = Counter[tuple[float, str | None]](), Counter[str]()
        for purchase in paid:
            kinds[purchase.kind] += purchase.number or 1
            if purchase.kind == "Modules":
                modules[purchase.capacity or 0, purchase.name] += purchase.number or 0
        items = [
            f"{counted(n, 'module')} of {amount(size)}{unit}" + f" ({name})" * bool(name)
            for (size, name), n in sorted(modules.items(), key=lambda item: -item[0][0])
        ]
        items += [f"the setup of {counted(kinds['Setup'], 'link')}"] * bool(kinds["Setup"])
        items += [f"{kinds['Chassis']:,} chassis"] * bool(kinds["Chassis"])
        items += [words for kind, words in _OTHER_KINDS.items() if kinds[kind]]
        found.append(listed(items) or "nothing")
    return found


def _room_to_save(result: StoredRun) -> str:
    summary, unit = result.summary, views.unit_after(result, "money")
    rival, counts = "plan for this input", []
    if summary["routing"] == "candidates":
        rival = f"plan on the same candidate paths (paths={summary['paths']})"
    elif summary["routing"] == "igp" and not summary["tune_metrics"]:
        rival = "plan under these metrics"
    if rate := summary["discount_rate"]:
        counts.append(f"a discount of {exact_percent(rate)} a {views.period_word(result)}")
    if spending(result).reroutes.any():
        counts.append("the penalties for reroutes")
    cost = f"With {listed(counts)}, it costs {money(result.cost)}{unit}. " * bool(counts)
    if summary["gap"] < 1e-6:
        return f"{cost}It is proven that no {rival} is cheaper."
    if not summary["lower_bound"]:
        return f"{cost}The search has not proven how much a better plan could save."
    most = money(result.cost - summary["lower_bound"], result.cost)
    return (
        f"{cost}It is proven that no {rival} saves more than {most}{unit} "
        f"({percent(summary['gap'], math.ceil)}). The real room may be less."
    )
