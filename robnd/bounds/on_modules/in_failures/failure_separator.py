"""How much work goes into the cuts of one stage with shared backups, at each kind of point."""

import time

import numpy as np

from robnd.bounds.on_modules.in_failures.failure_traffic import FailureTraffic
from robnd.bounds.on_modules.in_failures.inequality_pool import Inequalities
from robnd.bounds.on_modules.in_failures.inequality_separator import (
    FINE_LENGTH,
    InequalitySeparator,
    LikelyNeeds,
    LinkVariables,
)
from robnd.bounds.on_modules.in_failures.shared_prices import shared_out_prices
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.bounds.on_modules.separator import Separator
from robnd.problem.arrays import Floats
from robnd.problem.purchasing.price_table import least_unit_costs
from robnd.tuning import Tuning

# The walks and the steps on lengths of each search for a cut at a solution, until one finds any:
_SEARCHES_FOR_BOUND = (0, 0), (20, 0), (20, 40), (60, 200)
_SEARCHES_FOR_RINS = (0, 0), (10, 25)


class FailureSeparator(Separator):
    """Routing costs, and limits on the working path, are left to the cuts that it inherits."""

    def __init__(
        self,
        model: ModuleModel,
        random: np.random.Generator,
        tuning: Tuning,
        inequalities: Inequalities | None = None,
        likely_needs: LikelyNeeds | None = None,
    ) -> None:
        super().__init__(model, random, tuning.module_bound)
        self._tuning = tuning.failure_bound
        self._rounds = 0
        self._is_for_bound = likely_needs is None
        self._traffic = FailureTraffic(model.traffic, self._tuning.band_scenarios)
        self._in_states = InequalitySeparator(
            self._traffic, LinkVariables.of(model), random, self._tuning, inequalities, likely_needs
        )

    @property
    def needs_routing_lp(self) -> bool:
        instance = self._model.instance
        is_limited = (
            instance.admissible.is_listed.any() or np.isfinite(instance.admissible.max_delay).any()
        )
        has_hop_limits = (instance.admissible.max_hops < len(instance.network.nodes)).any()
        sees_more = self._model.traffic.has_fees or bool(is_limited or has_hop_limits)
        return sees_more and super().needs_routing_lp

    def first_cuts(self, deadline: float) -> ModuleCuts:
        model = self._model
        traffic = self._traffic
        if not self._tuning.shares_prices_out:
            return super().first_cuts(deadline)
        price = least_unit_costs(
            model.instance.price_table, model.stage.period, model.stage.periods
        )
        price = np.where(price > 0, price, price.mean() or 1.0)
        until = time.monotonic() + 0.7 * (deadline - time.monotonic())
        lengths = shared_out_prices(traffic, price, model.existing[: len(price)], until)
        lengths *= 8 * FINE_LENGTH / (lengths.max(axis=1, keepdims=True) + 1e-300)
        cuts = self._in_states.unrounded(
            self._in_states.pool.add(lengths, traffic.states), len(model.cost)
        )
        return cuts.joined(super().first_cuts(deadline)) if self.needs_routing_lp else cuts

    def quick_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """The slower searches take turns."""
        self._rounds += 1
        steps = 20 if self._rounds % 4 == 0 else 0
        cuts = self._in_states.cuts(point, deadline, walks=60, length_steps=steps)
        if self._rounds % 3 == 1:
            cuts = cuts.joined(super().quick_cuts(point, deadline))
        return cuts

    def node_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        return self._in_states.cuts(point, deadline, walks=20)

    def solution_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        for walks, steps in _SEARCHES_FOR_BOUND if self._is_for_bound else _SEARCHES_FOR_RINS:
            cuts = self._in_states.cuts(point, deadline, walks, steps)
            if len(cuts.least_totals) or time.monotonic() > deadline:
                break
        if self._is_for_bound and self._model.traffic.has_fees and not len(cuts.least_totals):
            return self.exact_cuts(point, deadline)
        return cuts

    def inequalities_near(self, point: Floats) -> Inequalities:
        return self._in_states.tightest(point)
