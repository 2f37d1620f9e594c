"""A rule that a plan breaks."""

from typing import Literal, NamedTuple


class Violation(NamedTuple):
    """A link whose need is above its capacity, a demand whose reroute is forbidden, a period that
    spends more than its budget, or a node with too few ports.

    A user's plan may also buy more than a link's `max_capacity`, or have a path that its demand may
    not take or that leaves no backup. Under the IGP, those two say that a demand has no way at all,
    or none in a failure.
    """

    rule: Literal["capacity", "reroute", "budget", "ports", "max_capacity", "path", "backup"]
    period: int
    item: int  # the number of that link, demand or node
    severity: float  # it rises with the excess, and is below 1 for budgets and ports together
