"""Lends a cluster's cores to the runs of one process."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from robnd import signals
from robnd.errors import InputError, RobndError
from robnd.runtime.backend import Core
from robnd.settings import Runtime


class Machine(NamedTuple):
    node: str
    cores: int
    resources: frozenset[str]


class CorePool:
    def __init__(self, machines: Callable[[], list[Machine]]) -> None:
        self._machines = machines  # asked anew for each run, as nodes come and go
        self._lent: Counter[str] = Counter()
        self._returned = threading.Condition()

    @contextmanager
    def lease(self, runtime: Runtime) -> Iterator[list[Core]]:
        with self._returned:
            while not (cores := self._pick(runtime)):
                self._returned.wait(0.2)
                signals.check()
            self._lent.update(core.node for core in cores)
        try:
            yield cores
        finally:
            with self._returned:
                self._lent.subtract(core.node for core in cores)
                self._returned.notify_all()

    def _pick(self, runtime: Runtime) -> list[Core]:
        """One core that may solve, and the others evenly from all nodes; none if they are lent."""
        machines = [m for m in self._machines() if m.cores]
        resource = runtime.solver_resource
        if not machines:
            raise RobndError("The cluster has no node with a CPU: add one.")
        solves = {m.node: resource is None or resource in m.resources for m in machines}
        if not any(solves.values()):
            raise InputError(
                f'No node with a free CPU has the resource "{resource}": start the licensed nodes '
                f"""with --resources='{{"{resource}": 1}}', or unset runtime.solver_resource."""
            )
        total = sum(machine.cores for machine in machines)
        wanted = min(runtime.workers or total, total)
        turns = [(n, m.node) for m in machines for n in range(self._lent[m.node], m.cores)]
        free = [node for _, node in sorted(turns, key=lambda turn: (turn[0], solves[turn[1]]))]
        solving = next((node for node in free if solves[node]), None)
        if len(free) < wanted or solving is None:
            return []
        free.remove(solving)
        nodes = [solving, *free[: wanted - 1]]
        return [Core(worker, node, solves[node]) for worker, node in enumerate(nodes)]
