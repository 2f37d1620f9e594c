import threading

import pytest

from robnd import InputError
from robnd.runtime.core_pool import CorePool, Machine
from robnd.settings import Runtime

MACHINES = [Machine("a", 3, frozenset()), Machine("b", 2, frozenset({"gurobi"}))]


def places(cores):
    return sorted((core.node, core.solves) for core in cores)


def test_cores_are_spread_over_the_nodes_and_solvers_kept_on_licensed_ones():
    runtime = Runtime(name="cluster", workers=2, solver_resource="gurobi")
    pool = CorePool(lambda: MACHINES)
    with pool.lease(runtime) as first, pool.lease(runtime) as second:
        assert places(first) == places(second) == [("a", False), ("b", True)]


def test_a_run_waits_for_lent_cores():
    pool, events = CorePool(lambda: MACHINES), []

    def take_all():
        with pool.lease(Runtime()) as cores:
            events.append(len(cores))

    waiting = threading.Thread(target=take_all)
    with pool.lease(Runtime(workers=1)):
        waiting.start()
        waiting.join(0.1)
        events.append("returned")
    waiting.join()
    assert events == ["returned", 5]


def test_a_resource_that_no_node_has_is_refused():
    lease = CorePool(lambda: MACHINES).lease(Runtime(name="cluster", solver_resource="cplex"))
    with pytest.raises(InputError, match="cplex"), lease:
        pass
