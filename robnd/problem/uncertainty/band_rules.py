"""Checks that the rules for bands are whole and agree with each other."""

from collections.abc import Sequence

from robnd.errors import InputError
from robnd.notices import warn
from robnd.problem.network import BandRule


def check_rules(rules: Sequence[BandRule], periods: int) -> None:
    given: dict[tuple, float] = {}  # by band and kind, and by where it holds
    signs: dict[tuple[str, str], float] = {}  # a value of each band and kind, not 0 if there is one
    spelled: dict[str, str] = {}
    for rule in rules:
        if (first := spelled.setdefault(rule.band.casefold(), rule.band)) != rule.band:
            raise rule_error(rule, f'differs from "{first}" in case alone: spell them alike.')
        for kind, value in _values(rule).items():
            scope = rule.demand, rule.link, rule.period
            if given.setdefault((rule.band, kind, scope), value) != value:
                raise rule_error(rule, f"is given two values for the same {kind}: remove one.")
            if (sign := signs.get((rule.band, kind), 0)) * value < 0:
                raise rule_error(rule, "goes both upward and downward: split it in two.")
            signs[rule.band, kind] = sign or value
    for band in dict.fromkeys(rule.band for rule in rules):
        for kind in "deviation", "size":
            if (band, kind) not in signs:
                raise InputError(f'Band "{band}" has no {kind}: add a rule that gives it one.')
    _check_periods(rules, periods)


def rule_error(rule: BandRule, problem: str) -> InputError:
    return InputError(f'{rule.place}band "{rule.band}" {problem}')


def _values(rule: BandRule) -> dict[str, float]:
    """Its deviation, its size, or both."""
    sizes = [size for size in (rule.share, rule.count) if size is not None]
    if len(sizes) > 1 or (rule.deviation is None and not sizes):
        raise rule_error(rule, "needs a deviation, or either a share or a count, in each rule.")
    if (rule.link and rule.deviation is not None) or (rule.demand and sizes):
        mend = "put them in separate rules"
        raise rule_error(rule, f"has deviations by demand and sizes by link: {mend}.")
    values = {"deviation": rule.deviation, "size": sizes[0] if sizes else None}
    return {kind: value for kind, value in values.items() if value is not None}


def _check_periods(rules: Sequence[BandRule], periods: int) -> None:
    late = [rule for rule in rules if (rule.period or 0) > periods]
    if year := next((rule for rule in late if (rule.period or 0) > 1900), None):
        raise InputError(f"{year.place}period {year.period} is a year: number them from 1.")
    if late:
        warn(f"{len(late)} rules for bands are for periods after the last, {periods}.")
