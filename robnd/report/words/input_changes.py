"""How the inputs of two runs differ in their traffic, their links and their prices."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from statistics import fmean

from robnd.amounts import amount, counted, money
from robnd.notices import first_few
from robnd.problem.purchasing.terms import prices_by_period
from robnd.report.words.labels import unit_after
from robnd.store.stored_instance import stored_network
from robnd.store.stored_run import StoredRun
from robnd.store.views import by_period, link_ends

Periods = Mapping[str, tuple[int, int]]  # by name, those that both plan: its number in A and in B
_Prices = dict[str, dict[str, float]]  # by module and link
_NAMED = 3  # examples of each kind of change
_OF_LINKS = {
    "setup_cost": "setup cost",
    "routing_cost": "routing cost",
    "length": "length",
    "max_capacity": "ceiling",
    "metric": "metric",
    "delay": "delay",
}


def input_changes(a: StoredRun, b: StoredRun, periods: Periods) -> list[str]:
    """One sentence for each kind."""
    return [*_of_traffic(a, b, periods), *_of_links(a, b, periods), *_of_prices(a, b, periods)]


def _of_traffic(a: StoredRun, b: StoredRun, periods: Periods) -> Iterator[str]:
    unit = unit_after(b, "traffic")
    yield from _of_names("demand", _volumes(a, 1), _volumes(b, 1))
    for when, (period_a, period_b) in periods.items():
        old = _volumes(a, period_a)
        new = _volumes(b, period_b)
        pairs = {name: (old.get(name, 0), new.get(name, 0)) for name in old | new}
        if changed := [name for name, pair in pairs.items() if _differ(*pair)]:
            most = max(changed, key=lambda name: abs(pairs[name][1] - pairs[name][0]))
            yield (
                f"In {when}, the traffic is {_change(sum(old.values()), sum(new.values()), unit)}. "
                f"Of {counted(len(changed), 'changed demand')}, {most} differs most: "
                f"{_change(*pairs[most], unit)}."
            )


def _volumes(run: StoredRun, period: int) -> dict[str, float]:
    volumes = by_period(run, "demands", "volume")[period - 1].tolist()
    names = run.tables["demands"]["demand"][: len(volumes)].to_pylist()
    return dict(zip(names, volumes, strict=True))


def _of_links(a: StoredRun, b: StoredRun, periods: Periods) -> Iterator[str]:
    old, new = ({link.name: link for link in stored_network(run).links} for run in (a, b))
    yield from _of_names("link", old, new)
    common = [name for name in new if name in old]
    unit = unit_after(b, "traffic")
    changes: dict[str, str] = {}
    for when, (period_a, period_b) in periods.items():
        for name in common:
            pair = old[name].existing_in(period_a), new[name].existing_in(period_b)
            if _differ(*pair):
                changes.setdefault(name, f"{name} has {_change(*pair, unit)} in {when}")
    if changes:
        some = "; ".join(list(changes.values())[:_NAMED])
        if len(changes) > _NAMED:
            some += "; and so on"
        yield f"The installed capacity differs on {counted(len(changes), 'link')}: {some}."
    for field, words in _OF_LINKS.items():
        changed = [e for e in common if getattr(old[e], field) != getattr(new[e], field)]
        if changed:
            some = first_few(changed, _NAMED)
            yield f"The {words} differs on {counted(len(changed), 'link')}: {some}."


def _of_prices(a: StoredRun, b: StoredRun, periods: Periods) -> Iterator[str]:
    """For each module, in the first period in which they differ."""
    links = link_ends(a).keys() & link_ends(b)
    prices_a, prices_b = (_prices(run, links) for run in (a, b))
    unit = unit_after(b, "money")
    told: set[str] = set()
    for number, (when, (period_a, period_b)) in enumerate(periods.items()):
        for module in sorted((prices_a[0].keys() | prices_b[0].keys()) - told):
            old = prices_a[period_a - 1][module]
            new = prices_b[period_b - 1][module]
            for run, only in ("A", old.keys() - new), ("B", new.keys() - old):
                if only and not number:
                    yield f"On {counted(len(only), 'link')}, only {run} offers {module}."
            if changed := [link for link in new if link in old and _differ(old[link], new[link])]:
                told.add(module)
                in_a, in_b = (fmean(prices[link] for link in changed) for prices in (old, new))
                yield (
                    f"In {when}, {module} costs {money(in_b)}{unit} in B against {money(in_a)} in "
                    f"A, in the mean of {counted(len(changed), 'link')}."
                )


def _prices(run: StoredRun, links: Collection[str]) -> list[_Prices]:
    """For each period, with that period's fee."""
    factors = by_period(run, "periods", "price_factor").ravel()
    unit = unit_after(run, "traffic")
    found: list[_Prices] = [defaultdict(dict) for _ in factors]
    for link in stored_network(run).links:
        if link.name not in links:
            continue
        for module in link.modules:
            kind = "lease" if module.yearly_fee else "module"
            name = f"the {kind} of {amount(module.capacity)}{unit}"
            prices = prices_by_period(module, factors) + module.yearly_fee * factors
            for in_period, price in zip(found, prices.tolist(), strict=True):
                in_period[name][link.name] = price
    return found


def _of_names(kind: str, old: Collection[str], new: Collection[str]) -> Iterator[str]:
    for run, only in ("A", {*old} - {*new}), ("B", {*new} - {*old}):
        if only:
            what = kind if len(only) == 1 else f"{kind}s"
            yield f"Only {run} has the {what} {first_few(sorted(only), _NAMED)}."


def _change(old: float, new: float, unit: str) -> str:
    share = f" ({new / old - 1:+.1%})" if old and _differ(old, new) else ""
    return f"{amount(new)}{unit} in B against {amount(old)} in A{share}"


def _differ(old: float, new: float) -> bool:
    return abs(new - old) > 1e-9 * max(old, new)
