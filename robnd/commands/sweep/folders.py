"""Finds each job of a sweep the folder that it had before, or else a free one."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from robnd.analysis.statistics.comparison import traces_of
from robnd.commands.compare import print_papers_table, sets_paper_beside_mip
from robnd.commands.job.config import Config
from robnd.commands.job.execution import show_report
from robnd.commands.job.job import Job
from robnd.errors import InputError
from robnd.formats.source import Source, read_network
from robnd.problem.network import Network
from robnd.report.write import leave_report
from robnd.settings import Runtime
from robnd.store.folder import claimed, holds_run, read_head, runs_under
from robnd.store.locations import Location, StorageError, relative

_Identity = tuple[Config, str | None]  # with the digest of the user's parts


@contextmanager
def sweep_folders(jobs: list[Job], sweep: Path, storage: Location | None) -> Iterator[list[Job]]:
    """Give the jobs with their folders, and draw the sweep's report once they have run."""
    places = [sweep, *filter(None, [storage])]
    with ExitStack() as claims:
        for place in {place.resolve(): place for place in places}.values():
            claims.enter_context(claimed(place))
        print(f"Sweep folder: {places[-1]}", flush=True)
        yield (jobs := with_folders(jobs, sweep, storage))
        if any(holds_run(job.folder) for job in jobs):
            if sets_paper_beside_mip(job.config.algorithm.name for job in jobs if job.is_valid):
                print_papers_table(list(traces_of(runs_under(sweep)).values()))
            for place in places[::-1]:
                show_report(leave_report(place))


def with_folders(jobs: list[Job], sweep: Path, storage: Location | None = None) -> list[Job]:
    """Jobs are known by their settings, so a sweep may grow, or move to another runtime."""
    varies_runtime = len({job.config.runtime for job in jobs if job.is_valid}) > 1
    held = _runs_in(sweep, sweep, varies_runtime)
    for path, identity in (_runs_in(storage, sweep, varies_runtime) if storage else {}).items():
        if held.setdefault(path, identity) != identity:
            raise InputError(
                f"{path} holds another run than the storage has under that name: choose another "
                "hydra.sweep.dir."
            )
    stored: dict[_Identity | None, list[Path]] = {}
    for path, identity in held.items():
        stored.setdefault(identity, []).append(path)

    found = []
    taken = set(held)
    for job in jobs:
        own = None
        with suppress(InputError):  # the job will say what is wrong
            if stored:
                own = stored.get(_identity(_as_run(job), job.parts.digest, varies_runtime))
        folders = itertools.chain([job.folder], (sweep / str(n) for n in itertools.count()))
        path = own.pop(0) if own else next(f for f in folders if not (f in taken or holds_run(f)))
        taken.add(path)
        name = path.relative_to(sweep).as_posix() if path.is_relative_to(sweep) else ""
        found.append(replace(job, folder=path, name=name))
    return found


def _runs_in(place: Location, sweep: Path, varies_runtime: bool) -> dict[Path, _Identity | None]:
    """By their folders in `sweep`. A damaged one has None, keeps its folder and is run again."""
    found: dict[Path, _Identity | None] = {}
    for run in runs_under(place):
        found[path := sweep / relative(run, place)] = None
        try:
            summary, settings = read_head(run)
            digest = summary["parts_hash"][0].as_py()
            found[path] = _identity(Config(**settings), digest, varies_runtime)
        except InputError as error:
            if isinstance(error, StorageError):
                raise
    return found


def _identity(config: Config, parts_digest: str | None, varies_runtime: bool) -> _Identity:
    name: Any = "inline" if config.runtime.name == "inline" else "local"  # Ray, wherever it was
    runtime = Runtime(name=name, workers=config.runtime.workers) if varies_runtime else Runtime()
    return config.model_copy(update={"runtime": runtime, "storage": None}), parts_digest


def _as_run(job: Job) -> Config:
    """With the keys that its input sets."""
    config = job.config
    network = _network(job.source) if config.left_open and config.instance.path else None
    return config.for_network(network) if network else config


@lru_cache(maxsize=8)
def _network(source: Source) -> Network | None:
    try:
        return read_network(source, quiet=True)
    except InputError:  # the job will say so
        return None
