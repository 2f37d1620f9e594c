"""`robnd run`: carries out what the command line asks for."""

from robnd.commands.job.execution import run_single, show_report
from robnd.commands.job.job import Request
from robnd.commands.sweep.execution import Sweep
from robnd.commands.sweep.folders import with_folders
from robnd.commands.sweep.launched import Launch, LaunchedSweep
from robnd.store.folder import claimed, holds_run


def execute(request: Request, launch: Launch) -> int:
    if request.sweep is None:
        return run_single(request.jobs[0])
    with claimed(request.sweep):
        print(f"Sweep folder: {request.sweep}", flush=True)
        jobs = with_folders(request.jobs, request.sweep)
        if request.has_launcher:
            status = LaunchedSweep(jobs, request.sweep).run_with(launch)
        else:
            status = Sweep(jobs).run()
        if any(holds_run(job.folder) for job in jobs):
            show_report(request.sweep)
        return status
