"""Finds the cuts that a choice of modules violates."""

import time

import numpy as np

from robnd.bounds.on_modules.connectivity import connectivity_cuts
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel, best_roundings
from robnd.bounds.on_modules.partitions import PartitionInput, tight_partitions
from robnd.bounds.on_modules.routing_lp import RoutingLp
from robnd.problem.arrays import Floats, floats


class Separator:
    def __init__(
        self, model: ModuleModel, random: np.random.Generator, part: tuple[int, int] = (0, 1)
    ) -> None:
        self._model, self._random, instance = model, random, model.instance
        self._matrix = np.zeros((len(instance.network.nodes),) * 2)
        np.add.at(self._matrix, tuple(instance.admissible.ends.T), model.traffic.volume)
        self._matrix *= 1 + 0.3 * instance.bands.deviation.mean(axis=(0, 1)).max(initial=0).clip(
            0, 1
        )
        self._states = random.permutation(
            np.arange(part[0], len(instance.failures.down_start) - 1, part[1])
        ).tolist()
        self._lengths: dict[int, Floats] = {}  # by failure, the last that showed it most
        self._lps: dict[int, RoutingLp] = {}

    def quick_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """Quickly, but some may be missed."""
        found = self._partition_cuts(point, deadline)
        if self._model.instance.shares_backups:
            found = found.joined(self._failure_cuts(point, deadline))
        return found

    def exact_cuts(self, point: Floats, deadline: float, states: list[int]) -> ModuleCuts:
        """For each of these states in which the traffic does not fit `point`, as time allows."""
        model, found = self._model, []
        for state in states:
            if time.monotonic() > deadline:
                break
            lp = self._lps[state] = self._lps.get(state) or RoutingLp(model, state)
            lp.fix_modules(point)
            if not lp.solve(deadline, self._model.tuning.exact_rounds):
                del self._lps[state]
            elif state < 0 and model.instance.has_fees:
                found.append(model.cost_covering_cut(lp.lengths))
            elif lp.lengths.any():
                found.append(
                    best_roundings(model.metric_cuts(lp.lengths[None], np.array([state])), point)
                )
        return model.no_cuts.joined(*found).most_violated(point, 2 * len(states), 1e-5)

    def failure_states(self) -> list[int]:
        return [-1, *self._states] if self._model.instance.shares_backups else [-1]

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
                best = first[violation[first] > -0.3][: self._affordable()]
                a, b = found[best][:, instance.ends[:, 0]], found[best][:, instance.ends[:, 1]]
                lengths += list((a > b) | ((a < b) & (not one_way)))
                states += list(
                    lost[best] % len(instance.catalogues) if loses else np.full(len(best), -1)
                )
                parts += list(found[best])
        cuts = connectivity_cuts(
            model, point, np.reshape(parts, (-1, len(self._matrix))).astype(int), random
        )
        cuts = cuts.subset(np.flatnonzero(cuts.coefficients.any(axis=1)))
        if lengths and time.monotonic() < deadline:
            cuts = cuts.joined(
                best_roundings(model.metric_cuts(np.array(lengths, float), np.array(states)), point)
            )
        return cuts.most_violated(
            point, max(self._model.tuning.cuts_per_round, len(self._matrix)), 1e-3
        )

    def _affordable(self) -> int:
        """How many of the guessed cuts can have their true right side worked out."""
        traffic = self._model.traffic
        each = len(traffic.volume) * (
            len(self._matrix) if traffic.in_pairs or len(traffic.instance.bands.downward) else 1
        )
        return int(np.clip(self._model.tuning.checking // each, 1, 40))

    def _failure_cuts(self, point: Floats, deadline: float) -> ModuleCuts:
        """Lanes that the cheapest paths overload get longer, until too little capacity shows."""
        model, traffic, lengths, states = self._model, self._model.traffic, [], []
        capacity, began = model.capacities(point) + 1e-3 * model.unit, time.monotonic()
        for state in list(self._states):
            if time.monotonic() > min(deadline, began + self._model.tuning.failure_seconds):
                break
            self._states.append(self._states.pop(0))
            up, weight = model.is_up(np.array([state]))[0], traffic.state_weight(state)
            length = self._lengths.get(state, 1 / capacity) * up
            best, most = length, 0.0
            for step in np.geomspace(
                0.5 if state not in self._lengths else 0.2, 0.03, self._model.tuning.length_steps
            ):
                load = (
                    traffic.distances(length, state, nominal=True).group_load.sum(axis=0) * weight
                )
                ratio = load @ length / (capacity @ length or 1)
                best, most = (length, ratio) if ratio > most else (best, most)
                length = length * np.exp(
                    step * np.clip((load / capacity - ratio) / (ratio or 1), -1, 1)
                )
            self._lengths[state] = np.maximum(best / (best.max() or 1), 0.01)
            if most > 0.9:
                coarse = np.round(best / best.max() * self._random.integers(1, 5))
                lengths += [np.where(best > 0.02 * best.max(), best, 0), coarse]
                states += [state, state]
        if not lengths:
            return model.no_cuts
        return best_roundings(
            model.metric_cuts(np.array(lengths), np.array(states)), point
        ).most_violated(point, len(lengths))
