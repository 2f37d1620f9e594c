"""Asks a part which moves mod-RINS opens: the user's own, or the paper's ε rule."""

import time
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from robnd.errors import InputError
from robnd.extend.calling import PartCaller
from robnd.extend.plan import public_plan
from robnd.extend.relaxation import Relaxation
from robnd.problem.arrays import Flags
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.settings import Settings


class Neighbourhood(NamedTuple):
    """A plan's own paths are open too."""

    is_open: Flags  # [periods, paths]
    most_changes: int | None = None  # of demands, in each period


def refuse_own_neighbourhood(instance: Instance, settings: Settings) -> None:
    if not settings.rins.enabled:
        raise InputError("neighbourhood is for mod-RINS: leave it out, or set rins.enabled=true.")
    if instance.follows_igp:
        raise InputError("routing=igp has no mod-RINS, and does not take neighbourhood.")
    if instance.shares_backups:
        raise InputError(
            "backup=shared does not take neighbourhood, as mod-RINS then chooses modules and no "
            "paths: leave it out, or set backup=dedicated."
        )


def neighbourhood_of(
    caller: PartCaller,
    instance: Instance,
    best: Plan,
    relaxation: Relaxation,
    random: np.random.Generator,
    seconds: float,
) -> Neighbourhood | None:
    """None if the part has not answered within the `seconds`."""
    arguments = instance, public_plan(instance, best), relaxation, random
    return caller.call(arguments, time.monotonic() + seconds, partial(_checked, instance))


def _checked(instance: Instance, answer: Any) -> Neighbourhood:
    own_paths = instance.own_paths
    shape = instance.scenario.periods, *own_paths.table_shape
    has_limit = isinstance(answer, tuple) and len(answer) == 2
    is_open, most = answer if has_limit else (answer, None)
    is_sound = isinstance(is_open, np.ndarray) and is_open.shape in (shape, shape[1:])
    if not is_sound or is_open.dtype != bool:
        raise InputError(f"The open moves should be flags in the shape {shape} or {shape[1:]}.")
    if not (most is None or (isinstance(most, Integral) and int(most) >= 0)):
        raise InputError(f"{most!r:.60} is no number of demands that may change.")
    return Neighbourhood(
        own_paths.by_path(np.broadcast_to(is_open, shape)), None if most is None else int(most)
    )
