"""How the inputs of two runs differ in their traffic, their links and their prices."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from robnd.amounts import amount, counted, money
from robnd.notices import listed
from robnd.store import views
from robnd.store.stored_run import StoredRun

Periods = Mapping[str, tuple[int, int]]  # by name, those that both plan: its number in A and in B
_NAMED = 3  # examples of each kind of change
_OF_LINKS = {"setup_cost": "setup cost", "routing_cost": "routing cost", "length": "length"}
_OF_LINKS |= {"max_capacity": "ceiling", "metric": "metric", "delay": "delay"}


def input_changes(a: StoredRun, b: StoredRun, periods: Periods) -> list[str]:
    """One sentence for each kind."""
    return [*_of_traffic(a, b, periods), *_of_links(a, b, periods), *_of_prices(a, b, periods)]


def _of_traffic(a: StoredRun, b: StoredRun, periods: Periods) -> Iterator[str]:
    unit = views.unit_after(b, "traffic")
    yield from _of_names("demand", *(set(views.column(run, "demands", "demand")) for run in (a, b)))
    for when, numbers in periods.items():
        old, new = (
            {row["demand"]: row["volume"] for row in views.records(run, "demands", period)}
            for run, period in zip((a, b), numbers, strict=True)
        )
        pairs = {name: (old.get(name, 0), new.get(name, 0)) for name in old | new}
        if changed := [name for name, pair in pairs.items() if _differ(*pair)]:
            most = max(changed, key=lambda name: abs(pairs[name][1] - pairs[name][0]))
            yield (
                f"In {when}, the traffic is {_change(sum(old.values()), sum(new.values()), unit)}. "
                f"Of {counted(len(changed), 'changed demand')}, {most} differs most: "
                f"{_change(*pairs[most], unit)}."
            )


def _of_links(a: StoredRun, b: StoredRun, periods: Periods) -> Iterator[str]:
    old, new = ({row["link"]: row for row in run.tables["links"].to_pylist()} for run in (a, b))
    yield from _of_names("link", set(old), set(new))
    common, unit = [name for name in new if name in old], views.unit_after(b, "traffic")
    changes: dict[str, str] = {}
    for when, (t, u) in periods.items():
        for name in common:
            if _differ(*(pair := (_existing(old[name], t), _existing(new[name], u)))):
                changes.setdefault(name, f"{name} has {_change(*pair, unit)} in {when}")
    if changes:
        some = "; ".join(list(changes.values())[:_NAMED]) + "; and so on" * (len(changes) > _NAMED)
        yield f"The installed capacity differs on {counted(len(changes), 'link')}: {some}."
    for column, words in _OF_LINKS.items():
        if changed := [name for name in common if old[name][column] != new[name][column]]:
            yield f"The {words} differs on {counted(len(changed), 'link')}: {_some(changed)}."


def _of_prices(a: StoredRun, b: StoredRun, periods: Periods) -> Iterator[str]:
    """For each module, in the first period in which they differ."""
    links, told = views.link_ends(a).keys() & views.link_ends(b), set[str]()
    unit = views.unit_after(b, "money")
    for number, (when, (t, u)) in enumerate(periods.items()):
        old, new = _prices(a, t), _prices(b, u)
        for module in sorted((old.keys() | new.keys()) - told):
            before, now = (
                {e: p for e, p in own[module].items() if e in links} for own in (old, new)
            )
            for run, only in ("A", before.keys() - now), ("B", now.keys() - before):
                if only and not number:
                    yield f"On {counted(len(only), 'link')}, only {run} offers {module}."
            if changed := [e for e in now if e in before and _differ(before[e], now[e])]:
                told.add(module)
                was, is_now = (sum(own[e] for e in changed) / len(changed) for own in (before, now))
                yield (
                    f"In {when}, {module} costs {money(is_now)}{unit} in B against {money(was)} in "
                    f"A, in the mean of {counted(len(changed), 'link')}."
                )


def _prices(run: StoredRun, period: int) -> dict[str, dict[str, float]]:
    """By module and link, with one period's fee."""
    factor = views.column(run, "periods", "price_factor")[period - 1]
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for row in run.tables["modules"].to_pylist():
        later = row["later_prices"]
        price = later[period - 2] if later and period > 1 else row["price"] * factor
        kind = f"{'lease' if row['yearly_fee'] else 'module'} of {amount(row['capacity'])}"
        found[f"the {kind}{views.unit_after(run, 'traffic')}"][row["link"]] = (
            price + row["yearly_fee"] * factor
        )
    return found


def _of_names(kind: str, old: set[str], new: set[str]) -> Iterator[str]:
    for run, only in ("A", old - new), ("B", new - old):
        if only:
            yield f"Only {run} has the {kind}{'s' * (len(only) > 1)} {_some(sorted(only))}."


def _existing(link: Mapping[str, Any], period: int) -> float:
    later = link["later_existing"]
    return later[period - 2] if later and period > 1 else link["existing"]


def _some(names: list[str]) -> str:
    return listed(names[:_NAMED] + [f"{len(names) - _NAMED:,} more"] * (len(names) > _NAMED))


def _change(old: float, new: float, unit: str) -> str:
    share = f" ({new / old - 1:+.1%})" if old and _differ(old, new) else ""
    return f"{amount(new)}{unit} in B against {amount(old)} in A{share}"


def _differ(old: float, new: float) -> bool:
    return abs(new - old) > 1e-9 * max(old, new)
