"""Runs a colony that is a part: the user's own, or the paper's."""

import math
import time
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from robnd.errors import PartError
from robnd.extend.calling import PartCaller
from robnd.extend.plan import public_plan
from robnd.extend.relaxation import Relaxation
from robnd.problem.arrays import floats
from robnd.problem.instance import Instance
from robnd.problem.plan import Plan
from robnd.search.colony.trails import TINY, Trails


class OwnColony:
    def __init__(
        self,
        caller: PartCaller,
        instance: Instance,
        relaxation: Relaxation,
        earlier: Mapping[str, np.ndarray],
    ) -> None:
        """It starts, and then gets back what it had in an `earlier` checkpoint."""
        self._caller = caller
        self._instance = instance
        caller.call_method("start", (instance, relaxation), math.inf)
        self._at_start = dict(self._attributes())
        for name, array in earlier.items():
            setattr(caller.loaded, name, array.copy() if array.ndim else array.item())

    def learn(self, plans: Sequence[Plan], seconds: float) -> bool:
        """Tell whether it has done so in time."""
        shown = [public_plan(self._instance, plan) for plan in plans]
        return self._caller.call_method("learn", (shown,), time.monotonic() + seconds)

    def arrays(self) -> dict[str, np.ndarray]:
        """Copies of its arrays, and of the numbers that have changed, as the others are params."""
        found = {}
        for name, value in self._attributes().items():
            is_array = isinstance(value, np.ndarray) and value.dtype.kind in "biuf"
            if is_array or (isinstance(value, Real) and value is not self._at_start.get(name)):
                found[name] = np.array(value)
        return found

    def trails(self) -> Trails:
        own_paths = self._instance.own_paths
        periods = self._instance.scenario.periods
        on_paths = periods, *own_paths.table_shape
        on_links = periods, len(self._instance.catalogues)
        values = getattr(self._caller.loaded, "trails", None)
        if not isinstance(values, np.ndarray) or values.shape not in (on_paths, on_links):
            found = f" It has {values.shape}." if isinstance(values, np.ndarray) else ""
            raise PartError(
                f"{self._caller.part} should keep an array self.trails, in the shape {on_paths} "
                f"for the candidates or {on_links} for the links.{found}"
            )
        lie_on_links = values.shape == on_links
        values = floats(values if lie_on_links else own_paths.by_path(values))
        if not 0 <= values.min() <= values.max() < np.inf:
            raise PartError(f"{self._caller.part} has a trail that is below 0 or no finite number.")
        if lie_on_links:
            values = floats(values / np.maximum(values.max(axis=1, keepdims=True), TINY))
        return Trails(values, lie_on_links, floor=TINY)

    def _attributes(self) -> dict[str, Any]:
        return getattr(self._caller.loaded, "__dict__", {})
