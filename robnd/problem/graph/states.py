"""The states that a plan must carry: number 0 without a failure, and then one for each failure."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from robnd.kernels import helper
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Floats, Ints, flags, floats, index, ints, span, starts
from robnd.problem.graph.arcs import Graph
from robnd.problem.network import Network
from robnd.problem.scenario import Scenario

NO_FAILURE = 0  # the number of that state


class State(NamedTuple):
    kind: str  # of what has failed: a link, a node, a group or nothing
    name: str
    links: tuple[int, ...]  # those that are down

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


class States(Struct):
    """After state 0 come each link's failure, each node's if those fail, and the risk groups'."""

    down_start: Ints  # [states + 1]
    down_link: Ints  # the links that are down in each
    utilisation: Floats  # [states] the share of the capacity that may be filled
    lane_start: Ints  # [lanes + 1]
    lane_state: Ints  # the states in which each lane is down
    lost_start: Ints  # [demands + 1]
    lost_state: Ints  # the failures that leave each demand no way at all
    protected: Flags  # [demands]
    links: int
    nodes_fail: bool

    @property
    def count(self) -> int:
        return len(self.utilisation)

    @cached_property
    def weight(self) -> Floats:
        """[states] what a load needs of the capacity, against the same load without a failure."""
        return floats(self.utilisation[NO_FAILURE] / self.utilisation)

    @cached_property
    def is_up(self) -> Flags:
        """[states, lanes]."""
        lanes = len(self.lane_start) - 1
        is_up = np.ones((self.count, lanes), bool)
        is_up[self.lane_state, np.repeat(np.arange(lanes), np.diff(self.lane_start))] = False
        return flags(is_up)


def listed_states(network: Network, failures: str) -> list[State]:
    """`failures` is the scenario's key."""
    listed = [State("nothing", "", ())]
    if failures == "none":
        return listed
    number = {link.name: n for n, link in enumerate(network.links)}
    listed += [State("link", name, (n,)) for name, n in number.items()]
    if failures == "nodes":
        at: dict[str, list[int]] = {node.name: [] for node in network.nodes}
        for n, link in enumerate(network.links):
            at[link.source].append(n)
            at[link.target].append(n)
        listed += [State("node", name, tuple(links)) for name, links in at.items()]
    for name, members in network.risk_groups:
        listed.append(State("group", name, tuple(number[member] for member in members)))
    return listed


def states_of(
    listed: list[State], scenario: Scenario, graph: Graph, ends: Ints, protected: Flags
) -> States:
    """`ends` [demands, 2] are the numbers of each demand's source and target."""
    links = graph.lane_link.max() + 1
    directions = len(graph.lane_link) // links
    sizes = [len(state.links) for state in listed]
    down_link = ints([link for state in listed for link in state.links])
    by_link = np.repeat(np.arange(len(listed)), sizes)[np.argsort(down_link, kind="stable")]
    utilisation = np.full(len(listed), scenario.failure_utilisation)
    utilisation[NO_FAILURE] = scenario.max_utilisation
    lost = [_cut_off(graph, state, ends) for state in listed[1:]]
    lost_demand = np.concatenate([ints([]), *lost])
    lost_state = np.repeat(np.arange(1, len(listed)), ints(list(map(len, lost))))
    return States(
        down_start=starts(sizes),
        down_link=down_link,
        utilisation=floats(utilisation),
        lane_start=starts(np.tile(np.bincount(down_link, minlength=links), directions)),
        lane_state=ints(np.tile(by_link, directions)),
        lost_start=starts(np.bincount(lost_demand, minlength=len(ends))),
        lost_state=ints(lost_state[np.argsort(lost_demand, kind="stable")]),
        protected=flags(protected),
        links=int(links),
        nodes_fail=any(state.kind == "node" for state in listed),
    )


def _cut_off(graph: Graph, state: State, ends: Ints) -> np.ndarray:
    """The demands whose source does not reach their target."""
    nodes = len(graph.arc_start) - 1
    is_left = ~np.isin(graph.lane_link[graph.lane], state.links)
    arcs = graph.tail[is_left], graph.head[is_left]
    count, part = csgraph.connected_components(_matrix(*arcs, nodes), connection="strong")
    if count == 1:
        return ints([])
    hops = csgraph.shortest_path(_matrix(part[arcs[0]], part[arcs[1]], count), unweighted=True)
    return np.flatnonzero(np.isinf(hops[part[ends[:, 0]], part[ends[:, 1]]]))


def _matrix(tail: np.ndarray, head: np.ndarray, nodes: int) -> csr_array:
    return csr_array((np.ones(len(tail)), (tail, head)), (nodes, nodes))


@helper
def link_failure(link: int) -> int:
    return 1 + link


@helper
def node_failure(states: States, node: int) -> int:
    return 1 + states.links + node


@helper
def is_lost(states: States, state: int, demand: int) -> bool:
    is_listed = False
    for entry in span(states.lost_start, demand):
        is_listed |= states.lost_state[entry] == state
    return is_listed


@helper
def is_up(states: States, state: int, path: Ints) -> bool:
    for lane in path:
        for entry in span(states.lane_start, lane):
            if states.lane_state[entry] == state:
                return False
    return True


@helper
def failures_on(states: States, path: Ints, found: Ints) -> int:
    """Write each state in which `path` is down to `found`, once, and return how many."""
    count = 0
    for lane in path:
        for entry in span(states.lane_start, lane):
            state = found[index(count)] = states.lane_state[entry]
            is_new = True
            if state > states.links:  # a link's own failure comes only once
                for earlier in range(count):
                    is_new &= found[earlier] != state
            count += is_new
    return count


@helper
def failures_to_survive(states: States, demand: int, working: Ints, found: Ints) -> int:
    """As `failures_on`, but only those in which the demand must take a backup."""
    count = 0
    if states.protected[demand]:
        for at in range(failures_on(states, working, found)):
            found[count] = found[at]
            count += not is_lost(states, found[at], demand)
    return count


@helper
def set_on_down_lanes(states: States, state: int, per_lane: np.ndarray, value: float) -> None:
    """Give the lanes that are down in that state this value."""
    for entry in span(states.down_start, state):
        for lane in range(states.down_link[entry], len(per_lane), states.links):
            per_lane[lane] = value
