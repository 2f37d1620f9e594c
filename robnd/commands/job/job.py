"""What a command line asks for: jobs, each with its settings and its folder."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from robnd.commands.job.config import Config
from robnd.errors import InputError
from robnd.formats.source import Source


@dataclass(frozen=True)
class Job:
    values: dict[str, Any]  # not yet checked
    folder: Path
    moved: Mapping[str, str] = field(default_factory=dict)  # where its inputs are on a cluster

    def input(self, typed: str) -> Path:
        return Path(self.moved.get(typed, typed)).expanduser()

    @cached_property
    def config(self) -> Config:
        if isinstance(self.values.get("experiment"), dict):
            raise InputError('Begin the file of your experiment with "# @package _global_".')
        return Config(**self.values)

    @property
    def source(self) -> Source:
        typed = self.config.instance
        return typed.model_copy(update={"path": typed.path and str(self.input(typed.path))})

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

    def write(self, file: Path) -> None:
        jobs = [(job.values, str(job.folder)) for job in self.jobs]
        file.write_text(json.dumps([jobs, self.sweep and str(self.sweep)]), encoding="utf-8")

    @classmethod
    def read(cls, file: Path) -> "Request":
        jobs, sweep = json.loads(file.read_text(encoding="utf-8"))
        return cls([Job(values, Path(folder)) for values, folder in jobs], sweep and Path(sweep))
