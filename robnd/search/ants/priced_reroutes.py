"""A free ant's course where reroutes have a price, which ties the periods together."""

import numpy as np

from robnd.problem.periods.stages import stages
from robnd.search.ants.ant_work import AntWork
from robnd.search.working_plan import PeriodRange

_STABLE_UNTIL = 0.7  # no priced reroute is made before this share of the run
_REROUTE_EFFORT = 0.8  # and then this share of an ant's work looks for them


def search_with_priced_reroutes(work: AntWork) -> None:
    """First one routing for all periods, and then the reroutes that are worth their price."""
    instance = work.instance
    working_plan = work.working_plan
    random = work.random
    progress = work.ant_input.share_of_run_done
    periods = len(working_plan.path_ids)
    may_reroute = instance.scenario.reroute_cost < np.inf
    # A run of so many iterations may be too short to leave the reroutes for later.
    is_late = progress > _STABLE_UNTIL
    if may_reroute and not is_late:
        work.has_explored |= working_plan.undo_reroutes(stages(instance)[0].period)
    may_reroute &= is_late or not work.ant_input.share_of_run_per_second
    by_busiest = random.random() < (0.9 if instance.grows_evenly else 0.3) - 0.5 * progress
    period_range = (
        PeriodRange.of_busiest(working_plan)
        if by_busiest
        else PeriodRange.of_periods(working_plan, range(periods))
    )
    if instance.has_dates:
        period_range.search_the_links_of(int(random.integers(periods)))
    effort = 0.4 if work.trimming else 0.8
    found = work.search_busiest(period_range, period_range.current_routing(), effort)
    if work.trimming:
        found = work.trimming.trim_range(period_range, found, 0.6)
    period_range.keep_routing(found)
    may_reroute |= instance.has_dates  # some reroutes are free, and some are forced
    if not may_reroute or periods == 1:
        return
    for _ in range(periods):
        first = random.integers(periods)
        spans = range(first, first + 1), range(first + 1), range(first, periods)
        period_range = PeriodRange.of_periods(working_plan, spans[random.integers(3)])
        period_range.keep_routing(
            work.search_quieter(
                period_range,
                period_range.current_routing(),
                _REROUTE_EFFORT / periods,
            )
        )
