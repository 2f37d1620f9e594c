"""What can fail, and which demands each failure loses whatever is bought."""

from typing import NamedTuple

import numpy as np

from robnd.kernels import kernel, specialised
from robnd.problem.arrays import Flags, Ints, flags, index, ints, span, starts, whole
from robnd.problem.network import Network
from robnd.problem.routing.graph import Graph


class Failure(NamedTuple):
    kind: str  # link, node or group
    name: str
    links: tuple[int, ...]  # those that it takes down

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


class Failures(NamedTuple):
    """They are numbered: first each link, then each node if those fail, then the risk groups."""

    down_start: Ints  # [failures + 1]
    down_link: Ints  # the links that each takes down
    lane_start: Ints  # [lanes + 1]
    lane_failure: Ints  # the failures that take each lane down
    lost_start: Ints  # [demands + 1]
    lost_failure: Ints  # the failures that leave each demand no way at all
    protected: Flags  # [demands]
    links: int
    of_nodes: bool


def listed_failures(network: Network, kind: str) -> list[Failure]:
    if kind == "none":
        return []
    number = {link.name: n for n, link in enumerate(network.links)}
    at: dict[str, list[int]] = {node.name: [] for node in network.nodes}
    for n, link in enumerate(network.links):
        at[link.source].append(n)
        at[link.target].append(n)
    return [
        *(Failure("link", name, (n,)) for name, n in number.items()),
        *(Failure("node", name, tuple(links)) for name, links in at.items() if kind == "nodes"),
        *(
            Failure("group", name, tuple(map(number.__getitem__, members)))
            for name, members in network.risk_groups
        ),
    ]


def failures_of(listed: list[Failure], graph: Graph, ends: Ints, protected: Flags) -> Failures:
    """`ends` [demands, 2] are the numbers of each demand's source and target."""
    links, sizes = graph.lane_link.max() + 1, [len(failure.links) for failure in listed]
    down = starts(sizes), ints([link for failure in listed for link in failure.links])
    ways = len(graph.lane_link) // links
    by_link = np.repeat(np.arange(len(listed)), sizes)[np.argsort(down[1], kind="stable")]
    lost = (
        _lost(graph, *down, ends, ints(np.argsort(ends[:, 0]))) if listed else np.zeros((0, 2), int)
    )
    lost = lost[np.argsort(lost[:, 0], kind="stable")]
    return Failures(
        *down,
        lane_start=starts(np.tile(np.bincount(down[1], minlength=links), ways)),
        lane_failure=ints(np.tile(by_link, ways)),
        lost_start=starts(np.bincount(lost[:, 0], minlength=len(ends))),
        lost_failure=ints(lost[:, 1]),
        protected=flags(protected),
        links=int(links),
        of_nodes=any(failure.kind == "node" for failure in listed),
    )


@specialised
def loses(failures: Failures, failure: int, demand: int) -> bool:
    for entry in span(failures.lost_start, demand):
        if failures.lost_failure[entry] == failure:
            return True
    return False


@specialised
def is_up(failures: Failures, failure: int, path: Ints) -> bool:
    for lane in path:
        for entry in span(failures.lane_start, lane):
            if failures.lane_failure[entry] == failure:
                return False
    return True


@specialised
def failures_on(failures: Failures, path: Ints, found: Ints) -> int:
    """Write each failure that takes `path` down to `found`, once, and return how many."""
    count = 0
    for lane in path:
        for entry in span(failures.lane_start, lane):
            failure = found[index(count)] = failures.lane_failure[entry]
            is_new = True
            for earlier in range(count if failure >= failures.links else 0):
                is_new &= found[earlier] != failure
            count += is_new
    return count


@kernel
def _lost(graph: Graph, down_start: Ints, down_link: Ints, ends: Ints, by_source: Ints) -> Ints:
    """[pairs, 2] a demand, and a failure after which its source does not reach its target."""
    nodes, found = len(graph.arc_start) - 1, [(0, 0)][:0]
    down = np.full(len(graph.lane_link), -1)
    seen = np.full(nodes, -1)
    stack = np.empty(nodes, np.int32)
    visit = -1
    for failure in range(len(down_start) - 1):
        for entry in span(down_start, failure):
            down[down_link[entry]] = failure
        source = -1
        for demand in by_source:
            if ends[demand, 0] != source:
                source, visit, size = ends[demand, 0], visit + 1, 1
                stack[0], seen[source] = source, visit
                while size:
                    size -= 1
                    for arc in span(graph.arc_start, stack[size]):
                        head = graph.head[arc]
                        if (
                            seen[head] != visit
                            and down[graph.lane_link[graph.lane[arc]]] != failure
                        ):
                            stack[size], seen[head], size = head, visit, size + 1
            if seen[ends[demand, 1]] != visit:
                found.append((whole(demand), failure))
    pairs = np.empty((len(found), 2), np.int32)
    for row, (demand, failure) in enumerate(found):
        pairs[row, 0], pairs[row, 1] = demand, failure
    return pairs
