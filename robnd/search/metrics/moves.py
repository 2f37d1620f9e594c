"""Random changes to a set of metrics. Small whole numbers make ties, and so splits, likely."""

import numpy as np

from robnd.problem.instance import Instance
from robnd.tuning import MetricTuning

_USUAL_METRIC = 10  # the median of the metrics that a search starts with
_SPREAD = 0.3  # of the logarithm of the factor by which a metric changes
_SWITCH_CHANCE = 0.15  # that a move takes a link out or puts one in
_PAIR_CHANCE = 0.3  # that it changes two metrics at one node


class MetricMoves:
    def __init__(
        self,
        instance: Instance,
        link_odds: np.ndarray,
        random: np.random.Generator,
        tuning: MetricTuning,
    ) -> None:
        """`link_odds` [links] says how likely a good plan is to use each."""
        self._odds = np.clip(link_odds, 0.05, 0.95)
        self._random = random
        self._tuning = tuning
        self._usable = instance.usable.any(axis=0)
        self._ends = instance.ends[: len(link_odds)]

    def in_range(self, metrics: np.ndarray) -> np.ndarray:
        """Scaled, unless they are in the range that the moves keep to, with room between them."""
        used = metrics[metrics > 0]
        tuning = self._tuning
        if used.max() <= tuning.highest and np.median(used) >= _USUAL_METRIC / 3:
            return np.array(metrics)
        return self._rounded(metrics * _USUAL_METRIC / np.median(used)) * (metrics > 0)

    def changed(self, metrics: np.ndarray) -> np.ndarray:
        metrics = metrics.copy()
        random = self._random
        is_on = metrics > 0
        link = self._pick(is_on)
        kind = random.random()
        if kind < _SWITCH_CHANCE:
            self._switch(metrics)
        elif kind < _SWITCH_CHANCE + _PAIR_CHANCE:
            beside = is_on & (self._ends == self._ends[link, random.integers(2)]).any(axis=1)
            self._rescale(metrics, link)
            self._rescale(metrics, self._pick(beside))
        else:
            self._rescale(metrics, link)
        return metrics

    def _rescale(self, metrics: np.ndarray, link: int) -> None:
        change = metrics[link] * np.expm1(_SPREAD * self._random.laplace())
        metrics[link] = self._rounded(metrics[link] + np.copysign(max(1, abs(change)), change))

    def _switch(self, metrics: np.ndarray) -> None:
        """Take a link out or put one in, or both at one node."""
        is_on = metrics > 0
        near = self._usable
        kind = self._random.integers(3)
        if kind and (off := self._usable & ~is_on).any():
            link = self._pick(off * self._odds)
            metrics[link] = self._rounded(
                metrics[self._pick(is_on)] * self._random.lognormal(0, 0.5)
            )
            near = np.isin(self._ends, self._ends[link]).any(axis=1)
        if kind < 2 and (near & is_on).any():
            metrics[self._pick((near & is_on) * (1 - self._odds))] = 0

    def _pick(self, weights: np.ndarray) -> int:
        sums = weights.cumsum()
        return int(sums.searchsorted(self._random.random() * sums[-1], "right"))

    def _rounded(self, metrics: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(np.rint(metrics), 1), self._tuning.highest).astype(int)
