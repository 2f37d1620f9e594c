"""`robnd run`: carries out what the command line asks for."""

from robnd.commands.job.execution import run_single
from robnd.commands.job.job import Request
from robnd.commands.sweep.folders import sweep_folders
from robnd.commands.sweep.launched import Launch, LaunchedSweep
from robnd.commands.sweep.running import Sweep


def execute(request: Request, launch: Launch) -> int:
    if request.sweep is None:
        run_single(request.jobs[0])
        return 0
    with sweep_folders(request.jobs, request.sweep, request.storage) as jobs:
        if request.has_launcher:
            return LaunchedSweep(jobs, request.sweep).run_with(launch)
        return Sweep(jobs).run()
