"""How much work goes into the cuts of one stage with shared backups, at each kind of point."""

import time
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.in_failures.ascent import shared_out_prices
from robnd.bounds.on_modules.in_failures.metric_pool import Metrics
from robnd.bounds.on_modules.in_failures.separation import (
    FINE_LENGTH,
    LikelyNeeds,
    LinkVariables,
    MetricSeparator,
)
from robnd.bounds.on_modules.in_failures.traffic import FailureTraffic
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.bounds.on_modules.separation import Separator
from robnd.problem.arrays import Floats
from robnd.problem.purchasing.price_table import least_unit_costs
from robnd.tuning import FailureBoundTuning


class FailureSeparator(Separator):
    """Routing costs, and limits on the working path, are left to the cuts that it inherits."""

    def __init__(
        self, model: ModuleModel, random: np.random.Generator, tuning: FailureBoundTuning,
        metrics: Metrics | None = None, likely_needs: LikelyNeeds | None = None,
    ) -> None:  # fmt: skip
        super().__init__(model, random)
        instance, links = model.instance, len(model.instance.catalogues)
        self._tuning, self._rounds, self._is_for_bound = tuning, 0, likely_needs is None
        self._traffic = FailureTraffic(
            instance, model.traffic.volume, instance.states.weight, tuning, model.traffic
        )
        capacity = model.capacity[:links]
        is_setup = model.supply.has_module[:links] * (capacity.sum(axis=0) == 0)
        variables = LinkVariables.of(capacity, sparse.csr_array(is_setup), model.existing[:links])
        self._metric = MetricSeparator(
            self._traffic, variables, random, tuning, metrics, likely_needs
        )

    @property
    def needs_routing_lp(self) -> bool:
        instance = self._model.instance
        is_limited = (
            instance.admissible.is_listed.any() or np.isfinite(instance.admissible.max_delay).any()
        )
        has_hop_limits = (instance.admissible.max_hops < len(instance.network.nodes)).any()
        return self._model.traffic.has_fees or bool(is_limited or has_hop_limits)

    def first_cuts(self, deadline: float) -> ModuleCuts:
        model, traffic = self._model, self._traffic
        if not self._tuning.shares_prices_out:
            return super().first_cuts(deadline)
        price = least_unit_costs(
            model.instance.price_table, model.stage.period, model.stage.periods
        )
        price = np.where(price > 0, price, price.mean() or 1.0)
        halfway = time.monotonic() + self._tuning.ascent_share * (deadline - time.monotonic())
        lengths = shared_out_prices(
            traffic, price, model.existing[: len(price)], halfway, self._tuning
        )
        lengths *= 8 * FINE_LENGTH / (lengths.max(axis=1, keepdims=True) + 1e-300)
        cuts = self._metric.unrounded(
            self._metric.pool.add(lengths, traffic.states), len(model.cost)
        )
        return cuts.joined(super().first_cuts(deadline)) if self.needs_routing_lp else cuts

    def quick_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        tuning, self._rounds = self._tuning, self._rounds + 1
        steps = tuning.length_steps * (self._rounds % tuning.rounds_between_steps == 0)
        cuts = self._metric.cuts(point, deadline, tuning.walks, steps)
        if self._rounds % tuning.rounds_between_partitions == 1:
            cuts = cuts.joined(super().quick_cuts(point, deadline))
        return cuts

    def node_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        return self._metric.cuts(point, deadline, self._tuning.node_walks)

    def solution_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        tuning = self._tuning
        searches = tuning.solution_searches if self._is_for_bound else tuning.rins_searches
        cuts = first_cuts_found(self._metric, point, deadline, searches)
        if self._is_for_bound and self._model.traffic.has_fees and not len(cuts.least_totals):
            return self.exact_cuts(point, deadline)
        return cuts

    def metrics_near(self, point: Floats) -> Metrics:
        return self._metric.tightest_metrics(point)


def first_cuts_found(
    separator: MetricSeparator, point: Floats, deadline: float, searches: Sequence[tuple[int, int]]
) -> ModuleCuts:
    """By the `searches` in turn, each with so many walks and so many steps on the lengths."""
    for walks, steps in searches:
        cuts = separator.cuts(point, deadline, walks, steps)
        if len(cuts.least_totals) or time.monotonic() > deadline:
            break
    return cuts
