"""The kernel of the evaluation: from shares to each lane's worst case in each state.

A lane is worked out anew only in the states that move a demand to it or from it. Where only its
fullest state is wanted, those are left out that could not be that even with all demands at their
peaks.
"""

from robnd.kernels import helper, kernel
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Floats, Ints, index, sort_by_falling_key, span
from robnd.problem.uncertainty.lane_worst_case import PeriodBands, lane_worst_case


class ShareRows(Struct):
    """`Shares`, with the volumes of one period."""

    start: Ints  # [rows + 1]
    lane: Ints  # [entries]
    share: Floats  # [entries]
    state: Ints  # [rows]
    demand: Ints  # [rows]
    order: Ints  # [rows] by state, and then by falling volume
    volume: Floats  # [demands]
    peak: Floats  # [demands] in the highest band


class LaneEntries(Struct):
    """The same entries by lane, and then by state."""

    start: Ints  # [lanes + 1]
    filled: Ints  # [lanes] how far, at first `start`
    state: Ints  # [entries]
    demand: Ints  # [entries]
    volume: Floats  # [entries] of the demand, times its share
    is_moved: Flags  # [states, demands] whether it has a row in that failure
    is_changed: Flags  # [lanes, states]
    peak_change: Floats  # [lanes, states] the peak in state 0, and what each failure adds to it


class LoadTable(Struct):
    nominal: Floats  # [states, lanes]
    worst_case: Floats  # [states, lanes]
    carried: Ints  # [lanes] the number of demands in its fullest state
    duals: Floats  # [lanes, bands] in that state


class LaneBuffers(Struct):
    demands: Ints  # [demands] those on the lane in one state
    volumes: Floats  # [demands]
    duals: Floats  # [bands]
    state_start: Ints  # [states + 1] the lane's entries in each
    states: Ints  # [states] those that are to be worked out
    peaks: Floats  # [states] of those


@kernel
def fill_in_loads(
    bands: PeriodBands,
    rows: ShareRows,
    entries: LaneEntries,
    buffers: LaneBuffers,
    table: LoadTable,
    in_every_state: bool,
) -> None:
    """`entries` and `table` start at 0. A state that is left out keeps that."""
    _sort_by_lane(rows, entries)
    for lane in range(len(table.carried)):
        fullest = -1.0
        worst_failure = -1.0
        for turn in range(_list_changed_states(entries, lane, buffers)):
            state = buffers.states[turn]
            if buffers.peaks[turn] <= worst_failure and not in_every_state:
                break
            count = _list_demands(entries, state, buffers)
            volumes = buffers.volumes[:count]
            load = lane_worst_case(bands, lane, buffers.demands[:count], volumes, buffers.duals)
            table.worst_case[state, lane] = load
            for volume in volumes:
                table.nominal[state, lane] += volume
            if state or _copy_to_unchanged_states(entries, lane, table):
                worst_failure = max(worst_failure, load)
            if load > fullest:
                fullest = load
                table.carried[lane] = count
                for band in range(len(buffers.duals)):
                    table.duals[lane, band] = buffers.duals[band]


@helper
def _sort_by_lane(rows: ShareRows, entries: LaneEntries) -> None:
    for row in rows.order:
        state = index(rows.state[row])
        demand = index(rows.demand[row])
        for entry in span(rows.start, row):
            lane = index(rows.lane[entry])
            at = index(entries.filled[lane])
            entries.filled[lane] += 1
            entries.state[at] = state
            entries.demand[at] = demand
            entries.volume[at] = rows.share[entry] * rows.volume[demand]
            entries.is_changed[lane, state] = True
            entries.peak_change[lane, state] += rows.share[entry] * rows.peak[demand]
        if state:
            entries.is_moved[state, demand] = True
            for entry in span(rows.start, demand):  # its row without a failure
                lane = index(rows.lane[entry])
                entries.is_changed[lane, state] = True
                entries.peak_change[lane, state] -= rows.share[entry] * rows.peak[demand]


@helper
def _list_changed_states(entries: LaneEntries, lane: int, buffers: LaneBuffers) -> int:
    """State 0, and then the failures that change the lane, by falling peak. Return how many."""
    entry = entries.start[lane]
    count = 0
    for state in range(len(buffers.states)):
        buffers.state_start[state] = entry
        while entry < entries.start[lane + 1] and entries.state[entry] == state:
            entry += 1
        if entries.is_changed[lane, state] or not state:
            peak = entries.peak_change[lane, 0] + entries.peak_change[lane, state]
            buffers.states[count] = state
            buffers.peaks[count] = peak
            count += 1
    buffers.state_start[-1] = entry
    sort_by_falling_key(buffers.states[1:count], buffers.peaks[1:count])
    return count


@helper
def _list_demands(entries: LaneEntries, state: int, buffers: LaneBuffers) -> int:
    """Those that stay on the lane and those that join it, by falling volume. Return how many."""
    joining = buffers.state_start[state]
    end = buffers.state_start[state + 1]
    sort_by_falling_key(entries.demand[joining:end], entries.volume[joining:end])
    staying = buffers.state_start[0]
    staying_end = buffers.state_start[1] if state else staying
    count = 0
    while staying < staying_end or joining < end:
        joins = staying == staying_end or (
            joining < end and entries.volume[index(joining)] > entries.volume[index(staying)]
        )
        entry = index(joining if joins else staying)
        joining += joins
        staying += not joins
        demand = entries.demand[entry]
        buffers.demands[index(count)] = demand
        buffers.volumes[index(count)] = entries.volume[entry]
        count += joins or not entries.is_moved[index(state), index(demand)]
    return count


@helper
def _copy_to_unchanged_states(entries: LaneEntries, lane: int, table: LoadTable) -> bool:
    """The loads of state 0. Tell whether there is any such failure."""
    is_any = False
    for state in range(1, len(table.nominal)):
        if not entries.is_changed[lane, state]:
            table.nominal[state, lane] = table.nominal[0, lane]
            table.worst_case[state, lane] = table.worst_case[0, lane]
            is_any = True
    return is_any
