"""Finds the rounded metric inequalities that a choice of modules violates in some state."""

import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.in_failures.failure_traffic import FailureTraffic
from robnd.bounds.on_modules.in_failures.inequality_pool import Inequalities, InequalityPool
from robnd.bounds.on_modules.in_failures.length_walks import LengthWalks, walk_to_cuts
from robnd.bounds.on_modules.in_failures.link_rounding import ModulesInPlace, round_deepest
from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.problem.arrays import Floats, floats
from robnd.problem.graph.shortest import distances
from robnd.problem.instance import Instance
from robnd.problem.random_stream import random_stream
from robnd.tuning import FailureBoundTuning

_NO_SETUP = 1e30
_MOST_DIVISORS = 3
_POOL_SIZE = 1500
_TRIED_FROM_POOL = 400  # the tightest
_CUTS_PER_ROUND = 100


class LinkVariables(NamedTuple):
    """Where a model has each link's capacity. The last *kind* of variable is a link's setup."""

    number: np.ndarray  # [links, kinds] of each variable, or −1
    size: Floats  # [links, kinds − 1]
    existing: Floats  # [links]

    @classmethod
    def of(cls, model: ModuleModel) -> "LinkVariables":
        existing = model.existing[: len(model.instance.catalogues)]
        capacity = model.capacity[: len(existing)]
        is_setup = model.supply.has_module[: len(existing)] * (capacity.sum(axis=0) == 0)
        counts = np.diff(capacity.indptr)
        is_there = np.arange(max(1, counts.max())) < counts[:, None]
        number = np.full((len(counts), is_there.shape[1] + 1), -1)
        size = np.zeros(is_there.shape)
        number[:, :-1][is_there] = capacity.indices
        size[is_there] = capacity.data
        links, variables = sparse.csr_array(is_setup).nonzero()
        number[links, -1] = variables
        return cls(number, floats(size), floats(existing))


class LikelyNeeds(NamedTuple):
    """What plans tend to need. Cuts with it guide mod-RINS, and prove nothing."""

    rise: float  # the factor on the traffic
    enough: Floats  # [lanes] capacities that are known to do, so that no cut excludes them


class InequalitySeparator:
    def __init__(
        self,
        model: ModuleModel,
        random: np.random.Generator,
        tuning: FailureBoundTuning,
        inequalities: Inequalities | None,
        likely_needs: LikelyNeeds | None,
    ) -> None:
        self._instance = model.instance
        self._traffic = FailureTraffic(model.traffic, tuning.band_scenarios)
        self._pool = InequalityPool(self._traffic, inequalities)
        self._variables = LinkVariables.of(model)
        self._existing = floats(model.existing)
        self._random = random
        self._tuning = tuning
        self._likely_needs = likely_needs

    def cuts(self, point: Floats, deadline: float, walks: int) -> ModuleCuts:
        """From the pool, and from so many `walks`."""
        supplied = self._modules_at(point)
        tight = self._by_rising_slack(supplied)[:_TRIED_FROM_POOL]
        cuts, depths = self._violated_roundings(tight, supplied, len(point))
        if walks and self._tuning.walk_cuts and time.monotonic() < deadline:
            new = self._found_by_walks(supplied, tight[np.argsort(-depths)][: 2 * walks], walks)
            cuts = cuts.joined(self._violated_roundings(new, supplied, len(point))[0])
        if len(self._pool.inequalities.states) > 2 * _POOL_SIZE:
            self._pool.keep(self.tightest(point))
        return cuts.most_violated(point, _CUTS_PER_ROUND, 1e-3)

    def tightest(self, point: Floats) -> Inequalities:
        order = self._by_rising_slack(self._modules_at(point))
        return self._pool.inequalities.subset(order[:_POOL_SIZE])

    def _modules_at(self, point: Floats) -> ModulesInPlace:
        number, size, _ = self._variables
        count = np.where(number >= 0, point[number], 0.0)
        count[number[:, -1] < 0, -1] = _NO_SETUP
        sizes, which = np.unique(size.round(9), return_inverse=True)
        use = np.bincount(which.ravel(), ((count[:, :-1] + 0.01) * size).ravel())
        odds = use * self._random.random(len(use))
        divisors = np.sort(sizes[np.argsort(-odds)][: min(_MOST_DIVISORS, np.count_nonzero(use))])
        return ModulesInPlace(size, floats(count), floats(divisors if len(divisors) else [1]))

    def _bought_capacity(self, supplied: ModulesInPlace) -> Floats:
        """[lanes]."""
        return self._instance.on_lanes((supplied.size * supplied.in_place[:, :-1]).sum(axis=1))

    def _lengths_by_link(self, numbers: np.ndarray | slice) -> tuple[Floats, Floats]:
        """Their lengths [cuts, links], and what they need beyond the existing capacity."""
        lengths, _, totals = (column[numbers] for column in self._pool.inequalities)
        links = len(self._variables.existing)
        least = totals[:, 1]
        if self._likely_needs:
            likely = np.minimum(
                totals[:, 0] * self._likely_needs.rise, lengths @ self._likely_needs.enough
            )
            least = np.maximum(least, likely)
        lengths = lengths.reshape(len(totals), lengths.shape[1] // links, links).sum(
            axis=1, dtype=float
        )
        return lengths, least - lengths @ self._variables.existing

    def _by_rising_slack(self, supplied: ModulesInPlace) -> np.ndarray:
        """The numbers of those that need any module, by rising slack."""
        lengths, needs = self._lengths_by_link(slice(None))
        slack = lengths @ self._bought_capacity(supplied)[: lengths.shape[1]] - needs
        order = np.argsort(slack / np.sqrt(np.einsum("ij,ij->i", lengths, lengths) + 1e-9))
        return order[needs[order] > 0]

    def _violated_roundings(
        self, numbers: np.ndarray, supplied: ModulesInPlace, width: int
    ) -> tuple[ModuleCuts, Floats]:
        """Those that are violated, and how far each of them all is."""
        lengths, needs = self._lengths_by_link(numbers)
        rows = np.zeros((len(numbers), *supplied.in_place.shape))
        found = np.zeros((len(numbers), 2))
        round_deepest(supplied, lengths, np.maximum(needs, 1e-300), rows, found)
        least, depths = found.T
        is_cut = (depths > 1e-4) & (needs > 1e-9 * supplied.divisors[0]) & rows.any(axis=(1, 2))
        number = self._variables.number
        coefficients = np.zeros((is_cut.sum(), width))
        coefficients[:, number[number >= 0]] = rows[is_cut][:, number >= 0]
        return ModuleCuts(coefficients, least[is_cut]), depths

    def _band_factor(self) -> float:
        """The factor that the bands tend to put on the traffic."""
        nominal, least = self._pool.inequalities.totals[-300:].T
        ratios = least[nominal > 0] / nominal[nominal > 0]
        least = self._likely_needs.rise if self._likely_needs else 0.01
        return max(least, float(np.median(ratios)) if len(ratios) else 1.0)

    def _found_by_walks(
        self, supplied: ModulesInPlace, starts: np.ndarray, count: int
    ) -> np.ndarray:
        """From the links around some regions, and from the `starts` in the pool."""
        inequalities = self._pool.inequalities
        bought = self._bought_capacity(supplied)
        starts = self._random.permutation(starts)[: count - count // 4]
        around = self._random_cut_sets(max(count // 4, min(count - len(starts), count // 2), 1))
        largest = around * (self._existing + bought) * self._random.uniform(0.7, 1, around.shape)
        states = np.r_[1 + largest.argmax(axis=1) % len(supplied.size), inequalities.states[starts]]
        walks = LengthWalks(
            lengths=np.ascontiguousarray(np.vstack([around, inequalities.lengths[starts]]), float),
            states=states.astype(np.int32),
            scores=np.zeros(len(states)),
            rise=self._band_factor(),
            existing=self._existing,
            bought=floats(bought),
            lane_rows=np.zeros((3, len(bought))),
            link_rows=np.zeros(supplied.in_place.shape),
            random_state=random_stream(self._random),
        )
        walk_to_cuts(self._traffic.by_state, self._traffic.pairs, supplied, walks)
        return self._pool.add(
            walks.lengths[walks.scores > -0.01], walks.states[walks.scores > -0.01]
        )

    def _random_cut_sets(self, count: int) -> np.ndarray:
        """[count, lanes] those that leave or enter the nodes near a random one."""
        hops = _hop_counts(self._instance)
        random = self._random
        away = hops[random.integers(len(hops), size=count)] * random.lognormal(
            0, 0.15, (count, len(hops))
        )
        sizes = (len(hops) / 2) ** random.random(count)
        inside = away.argsort(axis=1).argsort(axis=1) < np.floor(sizes)[:, None]
        inside ^= random.random((count, 1)) < 0.5
        tail, head = inside[:, self._instance.ends[:, 0]], inside[:, self._instance.ends[:, 1]]
        return tail != head if self._instance.network.link_model == "undirected" else tail & ~head


@lru_cache(maxsize=2)
def _hop_counts(instance: Instance) -> Floats:
    return distances(instance.graph, np.ones(len(instance.ends)))
