"""Finds the cuts that a choice of modules violates."""

import time
from typing import Any

import numpy as np

from robnd.bounds.on_modules.connectivity import connectivity_cuts
from robnd.bounds.on_modules.estimate import quick_bound
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel, best_roundings
from robnd.bounds.on_modules.partitions import PartitionInput, tight_partitions
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.problem.arrays import Floats, floats
from robnd.problem.routing.states import NO_FAILURE


class Separator:
    """For a lane that carries the same in every state. Its cuts hold for shared backups too."""

    def __init__(self, model: ModuleModel, random: np.random.Generator) -> None:
        self._model, self._random, instance = model, random, model.instance
        self._matrix = np.zeros((len(instance.network.nodes),) * 2)
        np.add.at(self._matrix, tuple(instance.admissible.ends.T), model.traffic.volume)
        highest = instance.bands.deviation.mean(axis=(0, 1)).max(initial=0)
        self._matrix *= 1 + 0.3 * highest.clip(0, 1)
        self._lp: RoutingLp | None = None

    @property
    def needs_routing_lp(self) -> bool:
        """To find the best lengths."""
        return self._model.tuning.routing_lp

    def first_cuts(self, deadline: float) -> ModuleCuts:
        model = self._model
        return model.cost_covering_cut(quick_bound(model.instance, model.stage, 0, model.tuning)[1])

    def quick_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """At the root of a tree. Some may be missed."""
        return self._partition_cuts(point, deadline)

    def node_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """Those that are worth looking for at a node of a tree."""
        return self._model.no_cuts

    def solution_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """At a point with whole modules, which is accepted if there are none."""
        return self.quick_cuts(point, deadline).joined(self.exact_cuts(point, deadline))

    def exact_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """If the traffic does not fit `point` without a failure, as time allows."""
        model, lp = self._model, self._lp or RoutingLp(self._model)
        lp.fix_modules(point)
        self._lp = lp if lp.solve(deadline, model.tuning.exact_rounds) else None
        if self._lp and model.traffic.has_fees:
            return model.cost_covering_cut(lp.lengths).most_violated(point, 1, 1e-5)
        if self._lp and lp.lengths.any():
            cuts = best_roundings(
                model.metric_cuts(lp.lengths[None], np.array([NO_FAILURE])), point
            )
            return cuts.most_violated(point, 1, 1e-5)
        return model.no_cuts

    def metrics_near(self, point: Floats) -> Any:
        """What a later separator for this stage may start from."""
        return None

    def _partition_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        model, instance, random = self._model, self._model.instance, self._random
        capacity, sizes = model.capacities(point), model.capacity.max(axis=0).toarray()
        odds = (sizes > 0) * (point[:-1] + 0.1 * point[:-1].sum() / (len(sizes) or 1) + 1e-9)
        one_way, parts, lengths, states = instance.network.link_model != "undirected", [], [], []
        for size in np.unique(random.choice(sizes, 3, p=odds / odds.sum())) if odds.any() else ():
            for loses in range(1 + instance.has_failures):
                paths = 1 + (model.traffic.in_pairs and not loses)
                have, existing, traffic = (
                    floats(amounts / size)
                    for amounts in (capacity, model.existing, paths * self._matrix)
                )
                sites = PartitionInput(instance.ends, have, existing, traffic, one_way, bool(loses))
                found, violation, lost = tight_partitions(
                    sites, self._model.tuning.walks, int(random.integers(2**31))
                )
                crosses = found[:, instance.ends[:, 0]] != found[:, instance.ends[:, 1]]
                _, first = np.unique(crosses @ random.random(len(capacity)), return_index=True)
                first = first[np.argsort(-violation[first])]
                best = first[violation[first] > -0.3][: self._affordable_cut_count()]
                a, b = found[best][:, instance.ends[:, 0]], found[best][:, instance.ends[:, 1]]
                lengths += list((a > b) | ((a < b) & (not one_way)))
                states += list(
                    1 + lost[best] % len(instance.catalogues) if loses else [NO_FAILURE] * len(best)
                )
                parts += list(found[best])
        cuts = connectivity_cuts(
            model, point, np.reshape(parts, (-1, len(self._matrix))).astype(int), random
        )
        cuts = cuts.subset(np.flatnonzero(cuts.coefficients.any(axis=1)))
        if not model.tuning.connectivity_cuts:
            cuts = model.no_cuts
        if model.tuning.partition_cuts and lengths and time.monotonic() < deadline:
            cuts = cuts.joined(
                best_roundings(model.metric_cuts(np.array(lengths, float), np.array(states)), point)
            )
        return cuts.most_violated(
            point, max(self._model.tuning.cuts_per_round, len(self._matrix)), 1e-3
        )

    def _affordable_cut_count(self) -> int:
        """How many of the guessed cuts can have their true right side worked out."""
        traffic = self._model.traffic
        each = len(traffic.volume) * (
            len(self._matrix) if traffic.in_pairs or len(traffic.instance.bands.downward) else 1
        )
        return int(np.clip(self._model.tuning.checking // each, 1, 40))
