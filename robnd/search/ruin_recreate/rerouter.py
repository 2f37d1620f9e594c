"""Runs rounds of ruin and recreate on a range of periods, and prices what they find exactly."""

import time
from typing import NamedTuple

import numpy as np

from robnd.problem.arrays import Floats, floats
from robnd.problem.graph.path_search import DemandPaths
from robnd.search.colony.tallies import Tallies, Tally
from robnd.search.ruin_recreate.rounds import RoundSeries, run_rounds
from robnd.search.ruin_recreate.ruins import RUIN, ruins_for
from robnd.search.state.number_set import NumberSet
from robnd.search.state.range_moves import moves_from, usual_move_cost
from robnd.search.working_plan import PeriodRange, RangeRouting

_MOST_RISE_IN_CHAIN = 1.2  # in the unit of the temperatures


class Cooling(NamedTuple):
    """Temperatures are in first modules of the mean price, setup included."""

    first_temperature: float
    last_temperature: float
    linear_cost_share: float  # the part of a price that is charged per unit of load
    work: float  # the demands to move
    reroutes_all_first: bool = False


class Rerouter:
    def __init__(
        self,
        period_range: PeriodRange,
        link_odds: Floats,
        random: np.random.Generator,
        tallies: Tallies,
    ) -> None:
        self._range = period_range
        self._link_odds = floats(link_odds)
        self._random = random
        self._tallies = tallies
        self._ruins = ruins_for(period_range.working_plan.tuning.rerouting.ruins)
        self.scale = usual_move_cost(period_range)

    def run(self, start: RangeRouting, cooling: Cooling) -> tuple[RangeRouting, RangeRouting]:
        """Where it ends, and the cheapest routing that it has passed."""
        if not (self._ruins and len(self._range.searched.graph.lane)):
            return start, start
        began = time.monotonic()
        moves = moves_from(self._range, start, cooling.linear_cost_share, self._random)
        ruins = np.array([tuple(ruin) for ruin in self._ruins.values()], RUIN)
        ruins["work"] = self._random.random(len(ruins))  # so that any may be first
        series = RoundSeries(
            ruins=ruins,
            link_trails=self._link_odds,
            work=max(1, int(cooling.work)),
            first_temperature=cooling.first_temperature * self.scale,
            last_temperature=cooling.last_temperature * self.scale,
            most_rise_in_chain=_MOST_RISE_IN_CHAIN * self.scale,
            reroutes_all_first=cooling.reroutes_all_first,
            best_paths=moves.state.paths.copy(),
            moved_since_best=NumberSet.below(len(moves.movable)),
        )
        run_rounds(moves, series)
        best = self._priced(series.best_paths) if ruins["gain"].any() else start
        has_moved_on = series.moved_since_best.is_member.any()
        last = self._priced(moves.state.paths) if has_moved_on else best
        self._tally(ruins, time.monotonic() - began)
        return last, min(best, last, key=lambda routing: routing.cost)

    def _priced(self, paths: DemandPaths) -> RangeRouting:
        return self._range.priced_routing(paths.add_to(self._range.working_plan.pool))

    def _tally(self, ruins: np.ndarray, seconds: float) -> None:
        for name, ruin in zip(self._ruins, ruins, strict=True):
            share = ruin.work / ruins["work"].sum()
            self._tallies.add({name: Tally(int(ruin.calls), seconds * share, ruin.gain)})
