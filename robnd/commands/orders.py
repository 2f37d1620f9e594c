"""Carries out what a command line asks for."""

from robnd.commands.jobs import Order
from robnd.commands.one_job import run_single, show_report
from robnd.commands.placing import placed
from robnd.commands.sweep import Sweep
from robnd.results.folder import claimed, holds_run


def carry_out(order: Order) -> int:
    if order.sweep is None:
        return run_single(order.jobs[0])
    with claimed(order.sweep):
        print(f"Sweep folder: {order.sweep}", flush=True)
        jobs = placed(order.jobs, order.sweep)
        status = Sweep(jobs).run()
        if any(holds_run(job.folder) for job in jobs):
            show_report(order.sweep)
        return status
