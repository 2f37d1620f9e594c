"""What a command line asks for: jobs, each with its settings and its folder."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from robnd.commands.job.config import Config
from robnd.errors import InputError
from robnd.extend.parts import Parts, find_parts
from robnd.formats.source import Source
from robnd.store.locations import Location, location


@dataclass(frozen=True)
class Job:
    values: dict[str, Any]  # not yet checked
    folder: Path
    moved: Mapping[str, str] = field(default_factory=dict)  # where its inputs are on a cluster
    code_folders: Sequence[str] = ()  # where the files of the user's parts may be
    name: str = ""  # of its folder within a sweep's

    def input(self, typed: str) -> Path:
        return Path(self.moved.get(typed, typed)).expanduser()

    @cached_property
    def config(self) -> Config:
        if isinstance(self.values.get("experiment"), dict):
            raise InputError('Begin the file of your experiment with "# @package _global_".')
        return Config(**self.values)

    @property
    def resumed(self) -> Location | None:
        return self._place(self.config.resume)

    @property
    def plan(self) -> Location | None:
        return self._place(self.config.plan)

    def _place(self, typed: str | None) -> Location | None:
        return location(self.moved.get(typed, typed)) if typed else None

    @property
    def stored_folder(self) -> Location | None:
        storage = self.config.storage
        return location(storage) / (self.name or self.folder.name) if storage else None

    @property
    def parts(self) -> Parts:
        return find_parts(self.config, list(map(Path, self.code_folders)))

    @property
    def source(self) -> Source:
        typed = self.config.instance
        files = {"path": typed.path, "mapping": typed.mapping_file}
        return typed.model_copy(update={k: str(self.input(v)) for k, v in files.items() if v})

    @property
    def is_valid(self) -> bool:
        try:
            return bool(self.config)
        except InputError:
            return False


class Request(NamedTuple):
    jobs: list[Job]
    sweep: Path | None  # the folder of all jobs, if it is a sweep
    has_launcher: bool = False  # one of Hydra's plugins is to run the jobs

    @property
    def storage(self) -> Location | None:
        uris = {job.config.storage for job in self.jobs if job.is_valid}
        if len(uris) > 1:
            raise InputError("A sweep has one storage: start one for each.")
        return next((location(uri) for uri in uris if uri), None)

    def write(self, file: Path) -> None:
        jobs = [(job.values, str(job.folder), job.code_folders) for job in self.jobs]
        file.write_text(json.dumps([jobs, self.sweep and str(self.sweep)]), encoding="utf-8")

    @classmethod
    def read(cls, file: Path) -> "Request":
        jobs, sweep = json.loads(file.read_text(encoding="utf-8"))
        jobs = [Job(values, Path(folder), code_folders=code) for values, folder, code in jobs]
        return cls(jobs, sweep and Path(sweep))
