"""Compiles or loads the kernels before the clock starts, on an instance that takes no time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robnd.bounds.relaxation import relax
from robnd.engine.igp_comparison import can_be_compared, igp_comparison
from robnd.kernels.compiling import compiling_notice
from robnd.mip.job import JobResult
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.plan import evaluate
from robnd.problem.routing.kinds import routing_kind
from robnd.search.needless_reroutes import without_needless_reroutes
from robnd.settings import Settings


@dataclass(frozen=True)
class WarmUp:
    """Loads those of the exact jobs and of the driver."""

    load_kernels: Callable[[Instance, Settings], None]
    settings: Settings

    def run(self, instance: Instance) -> JobResult:
        """Buying comes first: it needs no paths, so it compiles while others look for those."""
        small = miniature(instance)
        small.cheapest_purchases(np.zeros(small.usable.shape))
        relax(small, self.settings.model_copy(update={"solver": "highs"}), 0)
        self.load_kernels(instance, self.settings)
        load_closing_kernels(instance)
        compiling_notice()
        return JobResult("warm-up")


def load_comparison_kernels(like: Instance) -> None:
    if can_be_compared(like):
        igp_comparison(miniature(like))


def load_closing_kernels(like: Instance) -> None:
    """Those that undo reroutes and work out the stored loads. After Ctrl-C, that must be quick."""
    small = miniature(like)
    plan = cheapest_path_plan(small)
    plan.routing.loads(small)
    may_reroute = like.scenario.periods > 1 or like.admissible.current.max() >= 0
    if may_reroute and routing_kind(like.scenario).has_reroutes:
        path_ids = plan.path_routing.ids.copy()
        path_ids[0, 0, :2] = path_ids[0, 0, 1::-1] if small.has_failures else 1
        rerouted = replace(plan.path_routing, ids=path_ids)
        without_needless_reroutes(small, evaluate(small, rerouted))
