"""A plan for whoever signs it: what to spend and when, what it survives, and how good it is."""

import math
from collections import Counter
from typing import NamedTuple

from robnd.amounts import amount, counted, exact_percent, money, percent
from robnd.analysis.spending import Payment, payments, spending
from robnd.notices import listed
from robnd.report.words.assumptions import assumptions_in_words
from robnd.report.words.comparisons import dearer_than_peaks, sentence
from robnd.report.words.igp import needs_of_routers
from robnd.report.words.labels import period_word, unit_after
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
    summary = result.summary
    paid = spending(result)
    by_period: list[list[Payment]] = [[] for _ in paid.total]
    for payment in payments(result):
        by_period[payment.period - 1].append(payment)
    on_what = (_payments_in_words(own, unit_after(result, "traffic")) for own in by_period)
    budgets = [None if math.isnan(limit) else limit for limit in paid.budget.tolist()]
    labels = map(str, views.period_labels(result))
    years = list(map(Year, labels, paid.total.tolist(), budgets, on_what))
    statements = {
        "What it survives": survival_in_words(result),
        "What it assumes": assumptions_in_words(result),
        "Could it be cheaper?": _room_to_save(result),
        "What the routers must do": needs_of_routers(result),
    }
    warnings = []
    if summary["status"] != "completed":
        warnings.append(f"The run is {summary['status']}. This is its best plan so far.")
    warnings += filter(None, (sentence(dearer_than_peaks(summary)), summary["remark"]))
    title = f"Capacity plan for {summary['instance']}"
    return Overview(title, _headline(result, years), years, statements, warnings)


def _headline(result: StoredRun, years: list[Year]) -> str:
    total = sum(year.spending for year in years)
    unit = unit_after(result, "money")
    first, last = (views.period_name(result, period) for period in (1, len(years)))
    if not total:
        return f"Nothing needs to be spent up to {last}."
    if len(years) == 1:
        return f"The plan spends {money(total)}{unit} in {first}."
    soon = f"{money(years[0].spending, total)}{unit}" if years[0].spending else "nothing"
    return (
        f"The plan spends {money(total)}{unit} from {first} to {last}, of which {soon} in {first}."
    )


def _payments_in_words(paid: list[Payment], unit: str) -> str:
    modules = Counter[tuple[float, str | None]]()
    kinds = Counter[str]()
    for payment in paid:
        kinds[payment.kind] += payment.number or 1
        if payment.kind == "Modules":
            modules[payment.capacity or 0, payment.module] += payment.number or 0
    items = []
    for (size, name), count in sorted(modules.items(), key=lambda item: -item[0][0]):
        item = f"{counted(count, 'module')} of {amount(size)}{unit}"
        items.append(f"{item} ({name})" if name else item)
    if kinds["Setup"]:
        items.append(f"the setup of {counted(kinds['Setup'], 'link')}")
    if kinds["Chassis"]:
        items.append(f"{kinds['Chassis']:,} chassis")
    items += [words for kind, words in _OTHER_KINDS.items() if kinds[kind]]
    return listed(items) or "nothing"


def _room_to_save(result: StoredRun) -> str:
    summary = result.summary
    unit = unit_after(result, "money")
    rival = "plan for this input"
    counts = []
    if summary["routing"] == "candidates":
        rival = f"plan on the same candidate paths (paths={summary['paths']})"
    elif summary["routing"] == "igp" and not summary["tune_metrics"]:
        rival = "plan under these metrics"
    if rate := summary["discount_rate"]:
        counts.append(f"a discount of {exact_percent(rate)} a {period_word(result)}")
    if spending(result).reroutes.any():
        counts.append("the penalties for reroutes")
    cost = f"With {listed(counts)}, it costs {money(result.cost)}{unit}. " if counts else ""
    if summary["gap"] < 1e-6:
        return f"{cost}It is proven that no {rival} is cheaper."
    if not summary["lower_bound"]:
        return f"{cost}The search has not proven how much a better plan could save."
    most = money(result.cost - summary["lower_bound"], result.cost)
    return (
        f"{cost}It is proven that no {rival} saves more than {most}{unit} "
        f"({percent(summary['gap'], math.ceil)}). The real room may be less."
    )
