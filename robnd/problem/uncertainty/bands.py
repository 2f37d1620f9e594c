"""The multiband uncertainty set, and how it follows from rules."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from robnd.errors import InputError, suggestion
from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, ints
from robnd.problem.network import BandRule, Network
from robnd.problem.uncertainty.band_rules import check_rules, rule_error

_MOST_BANDS = 50


class Bands(NamedTuple):
    """An upward band holds at most θ of a link's candidates, and a downward band at least θ.

    An axis along which nothing varies has length 1.
    """

    deviation: Floats  # [periods, demands, bands] δ, as a fraction of the volume
    size: Ints  # [periods, links, bands] θ, while no more than its candidates are on the link
    downward: Flags  # [bands]
    candidates: Ints  # [links] n, the number of candidates
    # With k > n demands on a link, an upward band holds the most of `size` and these three:
    least: Ints  # [periods, links, bands]
    share: Floats  # [periods, links, bands] of k, rounded up
    per_root: Floats  # [bands] times √k, rounded up

    @property
    def is_proportional(self) -> bool:
        """Then sorting finds the worst case."""
        return self.is_steady and self.deviation.shape[1] == 1 and not self.downward.any()

    @property
    def least_relative_rise(self) -> float:
        """No worst case is less than its nominal load and this share of it."""
        if not self.is_proportional:
            return self.deviation.min(initial=0)
        shares = np.diff(np.minimum(np.cumsum(self.share[0].min(axis=0)), 1), prepend=0)
        return shares @ self.deviation[0, 0]

    @property
    def is_steady(self) -> bool:
        return len(self.deviation) == len(self.size) == 1

    def deviation_in(self, period: int) -> Floats:
        return self.deviation[period % len(self.deviation)]

    def size_in(self, period: int) -> Ints:
        return self.size[period % len(self.size)]

    def least_in(self, period: int) -> Ints:
        return self.least[period % len(self.size)]

    def share_in(self, period: int) -> Floats:
        return self.share[period % len(self.size)]

    def least_sizes(self, period: int, demands: int) -> np.ndarray:
        """[links, bands] sizes that never overstate the worst case, of up to so many demands."""
        upward = np.maximum(
            self.least_in(period), (self.share_in(period) > 0) | (self.per_root > 0)
        )
        return np.minimum(np.maximum(self.size_in(period), upward * ~self.downward), demands)

    def sizes_for(self, period: int, on_link: np.ndarray) -> np.ndarray:
        """[links, bands] θ with that many demands on each link."""
        k = on_link[:, None]
        size = self.size_in(period)
        grown = np.ceil(np.maximum(self.share_in(period) * k, self.per_root * np.sqrt(k)) - 1e-9)
        grown = np.minimum(np.maximum(grown, self.least_in(period)), k).astype(int)
        return np.where(
            (k > self.candidates[:, None]) & ~self.downward, np.maximum(size, grown), size
        )


def bands_of(
    rules: Sequence[BandRule], network: Network, active: np.ndarray, candidates: Ints, periods: int
) -> Bands:
    """A rule that names more goes before one that names less. `active` picks the demands."""
    names = list(dict.fromkeys(rule.band for rule in rules))
    if len(names) > _MOST_BANDS:
        raise InputError(f"{len(names)} bands are over the limit of {_MOST_BANDS}: merge some.")
    rules = sorted(rules, key=lambda rule: (bool(rule.demand or rule.link), bool(rule.period)))
    check_rules(rules, periods)
    demands = {demand.name: n for n, demand in enumerate(network.demands)}
    links = {link.name: n for n, link in enumerate(network.links)}
    length = periods if any(rule.period for rule in rules) else 1
    width = len(demands) if any(rule.demand for rule in rules) else 1
    deviation = np.zeros((length, width, len(names)))
    counts, shares = np.zeros((2, length, len(links), len(names)))
    for rule in rules:
        band = names.index(rule.band)
        when = slice(rule.period - 1, rule.period) if rule.period else slice(None)
        if rule.deviation is not None:
            deviation[when, _pick(rule, "demand", demands), band] = rule.deviation
        if rule.share is not None or rule.count is not None:
            where = _pick(rule, "link", links)
            counts[when, where, band] = rule.count or 0
            shares[when, where, band] = rule.share or 0

    size = np.maximum(counts, np.ceil(shares * candidates[:, None] - 1e-9))  # 0.1 * 30 is above 3
    deviation = deviation[:, active] if width > 1 else deviation
    downward = deviation.min(axis=(0, 1)) < 0
    _refuse_overfull(size[..., downward].sum(axis=2), candidates, network)
    order = np.argsort(-deviation.mean(axis=(0, 1)), kind="stable")
    sizes = np.stack([np.minimum(size, candidates[:, None]), np.minimum(counts, 2**30), shares])
    size, counts, shares = _squeezed(sizes[..., order], 1)
    deviation = floats(_squeezed(deviation[..., order], 0, 1))
    no_roots = floats(np.zeros(len(names)))
    return Bands(
        deviation,
        ints(size),
        flags(downward[order]),
        candidates,
        ints(counts),
        floats(shares),
        no_roots,
    )


def _pick(rule: BandRule, kind: str, numbers: Mapping[str, int]) -> int | slice:
    if (name := getattr(rule, kind)) and name not in numbers:
        raise rule_error(rule, f'names "{name}", which is no {kind}.{suggestion(name, numbers)}')
    return numbers[name] if name else slice(None)


def _refuse_overfull(held: np.ndarray, candidates: Ints, network: Network) -> None:
    for period, link in np.argwhere((held > candidates) & (candidates > 0))[:1]:
        raise InputError(
            f"The bands contradict themselves: on link {network.links[link].name} in period "
            f"{period + 1}, the downward bands hold at least {held[period, link]:.0f} demands, but "
            f"only {candidates[link]} can use it. Lower their sizes there."
        )


def _squeezed(array: np.ndarray, *axes: int) -> np.ndarray:
    for axis in axes:
        if (array == (first := array.take([0], axis))).all():
            array = first
    return array
