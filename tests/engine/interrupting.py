"""`interrupting.py WHEN CASE COUNT` stops `robnd.solve` by Ctrl-C, and prints a line each time.

It is a process of its own, as the signal goes to the whole process and might crash it.
"""

import itertools
import os
import random
import signal
import sys
import threading
import time
from contextlib import contextmanager

import robnd
from robnd.verify.faults import faults

CASES = {
    "plain": {},
    "failures": {"failures": "links"},
    "budget": {"routing": "free", "periods": 2, "budget": 1e9},
}


@contextmanager
def at_random(number):
    timer = threading.Timer(random.Random(number).uniform(0.02, 2), press_ctrl_c)
    timer.start()
    yield
    timer.join()


@contextmanager
def as_a_kernel_returns(number):
    """numba then calls Python to look up the class of each array and tuple in the result."""
    calls = itertools.count()

    def watch(frame, event, _):
        is_lookup = event == "call" and frame.f_globals.get("__name__") == "numba.core.serialize"
        if is_lookup and next(calls) == number**2:
            press_ctrl_c()

    sys.setprofile(watch)
    yield
    sys.setprofile(None)


@contextmanager
def in_a_finaliser(number):
    """Python swallows what a finaliser raises."""

    class Garbage:
        def __del__(self):
            press_ctrl_c()

    def watch(frame, event, _):
        if frame.f_code.co_name == "build_plans":
            sys.setprofile(None)
            Garbage()

    sys.setprofile(watch)
    yield


def press_ctrl_c():
    press_ctrl_c.when = time.monotonic()
    os.kill(os.getpid(), signal.SIGINT)


def main(when, case, count):
    instance = robnd.load_instance("polska", **CASES[case])
    robnd.solve(instance, robnd.Settings(runtime="inline", ants=1, iterations=1, time_limit=1))
    for number in range(int(count)):
        with globals()[when](number):
            result = robnd.solve(
                instance, robnd.Settings(runtime="inline", time_limit=20, seed=number)
            )
        waited = time.monotonic() - press_ctrl_c.when
        found = [*result.tables["ants"]["cost"].to_pylist(), result.summary["cheapest_path_cost"]]
        assert faults(result) == []
        assert result.cost <= min(filter(None, found)) * (1 + 1e-9)
        assert result.summary["seconds"] < 20
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        print(result.summary["status"], f"{waited:.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
