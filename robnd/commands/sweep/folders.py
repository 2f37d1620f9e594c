"""Finds each job of a sweep the folder that it had before, or else a free one."""

import itertools
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from robnd.analysis.compare import run_folders
from robnd.commands.job.config import Config
from robnd.commands.job.job import Job
from robnd.errors import InputError
from robnd.formats.source import Source, read_network
from robnd.settings import Runtime
from robnd.store.folder import holds_run, read_head


def with_folders(jobs: list[Job], sweep: Path) -> list[Job]:
    """Jobs are known by their settings, so a sweep may grow, or move to another runtime."""
    varies_runtime = len({job.config.runtime for job in jobs if job.is_valid}) > 1

    def identity(config: Config) -> Config:
        name: Any = "inline" if config.runtime.name == "inline" else "local"  # Ray, wherever it was
        runtime = Runtime(name=name, workers=config.runtime.workers)
        return config.model_copy(update={"runtime": runtime if varies_runtime else Runtime()})

    stored: dict[Config, list[Path]] = {}
    with suppress(InputError):  # there is no run yet
        for run in run_folders([sweep]):
            with suppress(InputError):  # a damaged one keeps its folder, and is run again
                stored.setdefault(identity(Config(**read_head(run)[1])), []).append(run)

    found, taken = [], set()
    for job in jobs:
        own = stored.get(identity(_with_periods(job))) if stored and job.is_valid else None
        folders = itertools.chain([job.folder], (sweep / str(n) for n in itertools.count()))
        path = own.pop(0) if own else next(f for f in folders if not (f in taken or holds_run(f)))
        taken.add(path)
        found.append(replace(job, folder=path))
    return found


def _with_periods(job: Job) -> Config:
    config = job.config
    if config.has_periods or config.uncertainty.traffic or not config.instance.path:
        return config
    return config.model_copy(update={"periods": _forecast_length(job.source) or config.periods})


@cache
def _forecast_length(source: Source) -> int | None:
    try:
        return read_network(source, quiet=True).forecast_length
    except InputError:  # the job will say so
        return None
