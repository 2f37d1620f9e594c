"""The Ray backend. Actors are plain classes, wrapped here."""

import os
import pickle
from collections.abc import Collection
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from robnd.errors import InputError, RobndError
from robnd.runtime.backend import Actor, Core, Future, Lost, Task
from robnd.runtime.cluster import free_by_node
from robnd.runtime.core_pool import CorePool, Machine
from robnd.runtime.local_ray import REAL_HOME, home_at
from robnd.settings import Runtime

_DEATHS = (
    exceptions.ActorUnschedulableError,
    exceptions.LocalRayletDiedError,
    exceptions.NodeDiedError,
    exceptions.ObjectLostError,
    exceptions.OutOfMemoryError,
    exceptions.RayActorError,
    exceptions.TaskUnschedulableError,
    exceptions.WorkerCrashedError,
)


@ray.remote(num_cpus=0, max_retries=0)  # it borrows a resting ant's core, so it cannot starve
def _exact_job(job: Task, shared: object) -> object:
    if home := os.environ.get(REAL_HOME):
        os.environ.update(home_at(home))  # where Gurobi looks for its licence
    return job.run(shared)


@cache
def _actor_class(kind: type) -> Any:
    return ray.remote(kind)


def _on(core: Core) -> NodeAffinitySchedulingStrategy:
    return NodeAffinitySchedulingStrategy(core.node, soft=False)


class RayBackend:
    def __init__(self, free: dict[str, int] | None = None) -> None:
        """`free` has the cores to use on each node, where others hold the rest."""
        self._free = free or {}
        self._pool = CorePool(self._machines)

    def size(self) -> int:
        return sum(machine.cores for machine in self._machines())

    def lease(self, runtime: Runtime) -> AbstractContextManager[list[Core]]:
        if self._free:  # others may have left cores since
            for node, cores in free_by_node().items():
                self._free[node] = max(cores, self._free.get(node, 0))
        return self._pool.lease(runtime)

    def is_up(self, core: Core) -> bool:
        return any(machine.node == core.node for machine in self._machines())

    def share(self, value: object) -> Future:
        return ray.put(value)

    def spawn(self, kind: type, core: Core | None, *args: object) -> Actor:
        # One without a core stays with the driver, whose node the run cannot outlive anyway.
        here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=True)
        cpus, place = (1, _on(core)) if core else (0, here)
        try:
            return (
                _actor_class(kind).options(num_cpus=cpus, scheduling_strategy=place).remote(*args)
            )
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"A part cannot be sent to the workers ({error.__cause__ or error}): name it as "
                "module:attribute, or use runtime=inline."
            ) from None

    def call(self, actor: Actor, method: str, *args: object) -> Future:
        return getattr(actor, method).remote(*args)

    def launch(self, job: Task, shared: Future, core: Core) -> Future:
        return _exact_job.options(scheduling_strategy=_on(core)).remote(job, shared)

    def ready(self, futures: Collection[Future], seconds: float) -> list[Future]:
        done, rest = ray.wait(list(futures), timeout=seconds)
        if done and len(rest) > 1:
            done += ray.wait(rest, num_returns=len(rest), timeout=0)[0]
        return done

    def get(self, future: Future) -> Any:
        try:
            return ray.get(future)
        except exceptions.RayError as error:
            cause: BaseException = error
            while isinstance(cause, exceptions.RayTaskError):  # it may come from an argument
                cause = cause.cause
            if isinstance(cause, RobndError):
                raise cause from None
            if isinstance(cause, _DEATHS):
                raise Lost(str(cause)) from None
            raise

    def cancel(self, task: Future) -> None:
        ray.cancel(task, force=True)  # nothing less stops a task that is inside a solver

    def dismiss(self, actor: Actor) -> None:
        ray.kill(actor)

    def _machines(self) -> list[Machine]:
        alive = {node["NodeID"]: node["Resources"] for node in ray.nodes() if node["Alive"]}
        return [
            Machine(node, self._free.get(node, int(has.get("CPU", 0))), frozenset(has))
            for node, has in alive.items()
        ]
