"""Carries out what a command line asks for."""

from robnd.commands.jobs import Order
from robnd.commands.one_job import Deliver, run_single
from robnd.commands.placing import placed
from robnd.commands.sweep import Sweep
from robnd.results.folder import claimed


def carry_out(order: Order, deliver: Deliver = lambda _: None) -> int:
    if order.sweep is None:
        return run_single(order.jobs[0], deliver)
    with claimed(order.sweep):
        print(f"Sweep folder: {order.sweep}", flush=True)
        return Sweep(placed(order.jobs, order.sweep), deliver).run()
