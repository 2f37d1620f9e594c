"""How much work goes into the cuts of one stage with shared backups, at each kind of point."""

import time

import numpy as np

from robnd.bounds.on_modules.in_failures.inequality_pool import Inequalities
from robnd.bounds.on_modules.in_failures.inequality_separator import (
    InequalitySeparator,
    LikelyNeeds,
)
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.bounds.on_modules.separator import Separator
from robnd.problem.arrays import Floats
from robnd.tuning import Tuning

# The walks of each search for a cut at a solution, until one finds any:
_WALKS_FOR_BOUND = 0, 20, 20, 60
_WALKS_FOR_RINS = 0, 10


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
        self._rounds = 0
        self._is_for_bound = likely_needs is None
        self._in_states = InequalitySeparator(
            model, random, tuning.failure_bound, inequalities, likely_needs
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

    def quick_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """Every third round also has the inherited cuts."""
        self._rounds += 1
        cuts = self._in_states.cuts(point, deadline, walks=60)
        if self._rounds % 3 == 1:
            cuts = cuts.joined(super().quick_cuts(point, deadline))
        return cuts

    def node_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        return self._in_states.cuts(point, deadline, walks=20)

    def solution_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        for walks in _WALKS_FOR_BOUND if self._is_for_bound else _WALKS_FOR_RINS:
            cuts = self._in_states.cuts(point, deadline, walks)
            if len(cuts.least_totals) or time.monotonic() > deadline:
                break
        if self._is_for_bound and self._model.traffic.has_fees and not len(cuts.least_totals):
            return self.exact_cuts(point, deadline)
        return cuts

    def inequalities_near(self, point: Floats) -> Inequalities:
        return self._in_states.tightest(point)
