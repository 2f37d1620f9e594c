"""Reads the path that a user offers to a demand, as a candidate's number or as links."""

from typing import Any

import numpy as np
from numba import extending, types

from robnd.errors import InputError
from robnd.kernels import helper, inlined
from robnd.kernels.structs import Struct
from robnd.problem.arrays import Flags, Ints, index, span, whole
from robnd.problem.graph.path_search import PathSearch, ends_of, is_within_limits
from robnd.problem.graph.paths import are_same, lanes_on

_AS_LINKS = -(2**62)  # in place of a candidate's number: the path is in `OfferedPath.links`
_END = -1
_NO_PATH = "These links do not lead from the demand's source to its target without a loop."


class OfferedPath(Struct):
    link_ends: Ints  # [links, 2] nodes
    is_directed: bool
    back: int  # what is added to a link's number for the lane that leads back
    is_barred: Flags  # [lanes] no capacity can be had there
    links: Ints  # [nodes] those of the path, up to `_END`

    # Room to work in:
    lanes: Ints  # [nodes]
    is_passed: Flags  # [nodes]


def offer(offered: OfferedPath, path: Any) -> int:
    """A candidate's number as it is. Links are written down, and give `_AS_LINKS`."""
    if isinstance(path, int | np.integer):
        return int(path)
    if np.ndim(path) != 1:
        raise InputError(f"{path!r:.60} is no path: give a candidate's number, or link numbers.")
    return _write_links(offered, path)


@extending.overload(offer)
def _compiled_offer(offered: Any, path: Any) -> Any:
    return _as_it_is if isinstance(path, types.Integer) else _write_links


def _as_it_is(offered: Any, path: Any) -> int:
    return int(path)


def _write_links(offered: Any, path: Any) -> int:
    if len(path) >= len(offered.links):
        raise InputError(_NO_PATH)
    for hop, link in enumerate(path):
        if not 0 <= link < len(offered.link_ends):
            raise InputError(_NO_PATH)
        offered.links[hop] = link
    offered.links[len(path)] = _END
    return _AS_LINKS


def shown_links(links: Any) -> Any:
    """A tuple in Python. A compiled function gets an array, as a tuple there has a fixed length."""
    return tuple(links.tolist())


@extending.overload(shown_links, strict=False)
def _compiled_links(links: Any) -> Any:
    return lambda links: links.copy()


@inlined
def offered_lanes(offered: OfferedPath, search: PathSearch, demand: int, candidate: int) -> Ints:
    """None at all if the demand may not take that path."""
    lanes = offered.lanes[:0]
    if candidate == _AS_LINKS:
        hops = _follow_links(offered, search, demand)
        if _is_admissible(search, demand, offered.lanes[:hops]):
            lanes = offered.lanes[:hops]
    elif 0 <= candidate < len(span(search.own_start, demand)):
        lanes = lanes_on(search.own_paths, search.own_start[index(demand)] + candidate)
    hops = len(lanes)
    for lane in lanes:
        if offered.is_barred[index(lane)]:
            hops = 0
    return lanes[:hops]


@helper
def candidate_number(search: PathSearch, demand: int, path: Ints) -> int:
    """Of these lanes, or −1."""
    for number in range(len(span(search.own_start, demand))):
        if are_same(lanes_on(search.own_paths, search.own_start[demand] + number), path):
            return whole(number)
    return -1


@helper
def _is_admissible(search: PathSearch, demand: int, path: Ints) -> bool:
    is_free = not search.admissible.is_listed[demand]
    if is_free and is_within_limits(search, demand, path, len(path)):
        return True
    return candidate_number(search, demand, path) >= 0


@helper
def _follow_links(offered: OfferedPath, search: PathSearch, demand: int) -> int:
    """Write their lanes, and return how many they are."""
    node, target = ends_of(search, demand)
    for other in range(len(offered.is_passed)):
        offered.is_passed[other] = other == node
    for hop, link in enumerate(offered.links):
        if link == _END:
            if node == target:
                return hop
            break
        tail = offered.link_ends[link, 0]
        head = offered.link_ends[link, 1]
        leads_back = node != tail
        if leads_back and (offered.is_directed or node != head):
            break
        node = tail if leads_back else head
        if offered.is_passed[node]:
            break
        offered.is_passed[node] = True
        offered.lanes[hop] = link + offered.back * leads_back
    raise InputError(_NO_PATH)
