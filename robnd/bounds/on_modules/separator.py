"""Finds the cuts that a choice of modules violates."""

import time
from typing import Any

import numpy as np

from robnd.bounds.on_modules.connectivity import connectivity_cuts
from robnd.bounds.on_modules.estimate import quick_bound
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel, best_roundings
from robnd.bounds.on_modules.partitions import PartitionInput, PartitionWalks, tight_partitions
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.problem.arrays import Floats, floats
from robnd.problem.graph.states import NO_FAILURE
from robnd.tuning import ModuleBoundTuning

_EXACT_ROUNDS = 25  # of new columns, to cut off one point
_CHECKING_WORK = 400_000  # for the true right sides of the cuts from one search for partitions


class Separator:
    """For a lane that carries the same in every state. Its cuts hold for shared backups too."""

    def __init__(
        self, model: ModuleModel, random: np.random.Generator, tuning: ModuleBoundTuning
    ) -> None:
        self._switches = tuning
        self._model = model
        self._random = random
        instance = model.instance
        self._matrix = np.zeros((len(instance.network.nodes),) * 2)
        np.add.at(self._matrix, tuple(instance.admissible.ends.T), model.traffic.volume)
        highest = instance.bands.deviation.mean(axis=(0, 1)).max(initial=0)
        self._matrix *= 1 + 0.3 * highest.clip(0, 1)
        self._is_one_way = instance.network.link_model != "undirected"
        self._lp: RoutingLp | None = None

    @property
    def needs_routing_lp(self) -> bool:
        """To find the best lengths."""
        return self._switches.routing_lp

    def first_cuts(self, deadline: float) -> ModuleCuts:
        model = self._model
        return model.cost_covering_cut(quick_bound(model.instance, model.stage, 0)[1])

    def quick_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """At the root of a tree. Some may be missed."""
        model = self._model
        nodes = len(self._matrix)
        cuts = model.no_cuts
        parts = np.zeros((0, nodes), int)
        states = np.zeros(0, int)
        if self._switches.partition_cuts:
            parts, states = self._tight_partitions(point)
        if self._switches.connectivity_cuts:
            cuts = connectivity_cuts(model, point, parts, self._random)
        if len(parts) and time.monotonic() < deadline:
            a, b = parts[:, model.instance.ends[:, 0]], parts[:, model.instance.ends[:, 1]]
            lengths = a > b if self._is_one_way else a != b
            cuts = cuts.joined(best_roundings(model.metric_cuts(floats(lengths), states), point))
        return cuts.most_violated(point, max(60, nodes), 1e-3)

    def node_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """Those that are worth looking for at a node of a tree."""
        return self._model.no_cuts

    def solution_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """At a point with whole modules, which is accepted if there are none."""
        return self.quick_cuts(point, deadline).joined(self.exact_cuts(point, deadline))

    def exact_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """If the traffic does not fit `point` without a failure, as time allows."""
        model = self._model
        lp = self._lp or RoutingLp(self._model)
        lp.fix_modules(point)
        self._lp = lp if lp.solve(deadline, _EXACT_ROUNDS) else None
        if self._lp and model.traffic.has_fees:
            return model.cost_covering_cut(lp.lengths).most_violated(point, 1, 1e-5)
        if self._lp and lp.lengths.any():
            cuts = best_roundings(
                model.metric_cuts(lp.lengths[None], np.array([NO_FAILURE])), point
            )
            return cuts.most_violated(point, 1, 1e-5)
        return model.no_cuts

    def inequalities_near(self, point: Floats) -> Any:
        """What a later separator for this stage may start from."""
        return None

    def _tight_partitions(self, point: Floats) -> tuple[np.ndarray, np.ndarray]:
        """Each node's part [cuts, nodes], and the states [cuts], for up to three module sizes."""
        model = self._model
        instance = model.instance
        parts: list[np.ndarray] = []
        states = []
        for size in self._random_sizes(point):
            for loses_a_link in (False, True) if instance.has_failures else (False,):
                paths = 2 if model.traffic.in_pairs and not loses_a_link else 1
                sites = PartitionInput(
                    instance.ends,
                    floats(model.capacities(point) / size),
                    floats(model.existing / size),
                    floats(paths * self._matrix / size),
                    self._is_one_way,
                    loses_a_link,
                )
                walks = tight_partitions(sites, self._random)
                for walk in self._best_walks(walks):
                    link = walks.largest_lane[walk] % len(instance.catalogues)
                    parts.append(walks.found[walk])
                    states.append(1 + link if loses_a_link else NO_FAILURE)
        return np.array(parts, int).reshape(-1, len(self._matrix)), np.array(states, int)

    def _random_sizes(self, point: Floats) -> Floats:
        """Of modules, in favour of those that `point` buys."""
        sizes = self._model.capacity.max(axis=0).toarray()
        odds = (sizes > 0) * (point[:-1] + 0.1 * point[:-1].sum() / (len(sizes) or 1) + 1e-9)
        if not odds.any():
            return floats([])
        return np.unique(self._random.choice(sizes, 3, p=odds / odds.sum()))

    def _best_walks(self, walks: PartitionWalks) -> np.ndarray:
        """Those whose cuts differ, and seem to be violated or nearly so."""
        ends = self._model.instance.ends
        crosses = walks.found[:, ends[:, 0]] != walks.found[:, ends[:, 1]]
        _, first = np.unique(crosses @ self._random.random(len(ends)), return_index=True)
        first = first[np.argsort(-walks.violation[first])]
        return first[walks.violation[first] > -0.3][: self._affordable_cut_count()]

    def _affordable_cut_count(self) -> int:
        """How many of the guessed cuts can have their true right side worked out."""
        traffic = self._model.traffic
        each = len(traffic.volume) * (
            len(self._matrix) if traffic.in_pairs or len(traffic.instance.bands.downward) else 1
        )
        return int(np.clip(_CHECKING_WORK // each, 1, 40))
