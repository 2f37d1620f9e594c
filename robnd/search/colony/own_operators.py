"""Tries the user's own operators on an ant's plan."""

import time
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from robnd.extend import plan as public
from robnd.extend.calling import PartCaller
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.colony.tallies import Tallies, Tally


def improvements(
    instance: Instance,
    plan: Plan,
    operators: Sequence[PartCaller],
    random: np.random.Generator,
    tallies: Tallies,
    deadline: float,
) -> Iterator[Plan]:
    """Call each in turn, and give every plan that is no worse than the one before."""
    if not operators:
        return
    shown = public.public_plan(instance, plan)
    for operator in operators:
        if (began := time.monotonic()) > deadline:
            return
        check = partial(_priced_if_promising, instance, shown)
        found = operator.call((instance, shown, random), deadline, check)
        gain = 0.0
        if found and not plan.beats(found):
            gain = plan.cost - found.cost
            plan = found
            shown = public.public_plan(instance, found)
            yield plan
        tallies.add({operator.part.name: Tally(1, time.monotonic() - began, max(gain, 0.0))})


def _priced_if_promising(instance: Instance, before: public.Plan, found: object) -> Plan | None:
    is_dearer = isinstance(found, public.Plan) and before.is_robust and found.cost > before.cost
    if found is None or found is before or is_dearer:
        return None
    return public.priced_anew(instance, found)
