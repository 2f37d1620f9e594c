"""The Ray backend. Actors are plain classes, wrapped here."""

import os
from collections.abc import Collection
from functools import cache
from typing import Any

import ray
from ray.exceptions import RayTaskError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from robnd.errors import RobndError
from robnd.exact.finding import Finding
from robnd.problem.instance import Instance
from robnd.runtime.backend import Actor, Core, Future, Job
from robnd.runtime.local_ray import REAL_HOME
from robnd.settings import Runtime


@ray.remote(num_cpus=0, max_retries=0)  # it borrows a resting ant's core, so it cannot starve
def _exact_job(job: Job, instance: Instance) -> Finding:
    if home := os.environ.get(REAL_HOME):
        os.environ["HOME"] = home  # where Gurobi looks for its licence
    return job.run(instance)


@cache
def _actor_class(kind: type) -> Any:
    return ray.remote(kind)


def _on(core: Core) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(core.node, soft=False)


class RayBackend:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    def cores(self) -> list[Core]:
        nodes = [
            node["NodeID"]
            for node in ray.nodes()
            for _ in range(int(node["Resources"].get("CPU", 0)))
        ]
        return [Core(*place) for place in enumerate(nodes[: self._runtime.workers])]

    def share(self, value: object) -> Future:
        return ray.put(value)

    def spawn(self, kind: type, core: Core | None, *args: object) -> Actor:
        place = {"num_cpus": 1, "scheduling_strategy": _on(core)} if core else {"num_cpus": 0}
        return _actor_class(kind).options(**place).remote(*args)

    def call(self, actor: Actor, method: str, *args: object) -> Future:
        return getattr(actor, method).remote(*args)

    def launch(self, job: Job, instance: Future, core: Core) -> Future:
        return _exact_job.options(scheduling_strategy=_on(core)).remote(job, instance)

    def ready(self, futures: Collection[Future], seconds: float) -> list[Future]:
        return ray.wait(list(futures), timeout=seconds)[0]

    def get(self, future: Future) -> Any:
        try:
            return ray.get(future)
        except RayTaskError as error:
            if isinstance(error.cause, RobndError):
                raise error.cause from None
            raise

    def cancel(self, task: Future) -> None:
        ray.cancel(task, force=True)  # nothing less stops a task that is inside a solver

    def dismiss(self, actor: Actor) -> None:
        ray.kill(actor)
