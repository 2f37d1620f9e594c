"""What a command line asks for: jobs, each with its settings and its folder."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from robnd.commands.config import Config
from robnd.errors import InputError
from robnd.problem.scenario import Uncertainty
from robnd.results.keys import flattened


@dataclass(frozen=True)
class Job:
    values: dict[str, Any]  # not yet checked
    folder: Path
    moved: Mapping[str, str] = field(default_factory=dict)  # where its inputs are on a cluster

    def input(self, typed: str) -> Path:
        return Path(self.moved.get(typed, typed)).expanduser()

    @property
    def config(self) -> Config:
        return Config(**self.values)

    @property
    def is_valid(self) -> bool:
        try:
            return bool(self.config)
        except InputError:
            return False


class Order(NamedTuple):
    jobs: list[Job]
    sweep: Path | None  # the folder of all jobs, if it is a sweep


def with_resumed_settings(values: dict[str, Any], typed: Collection[str]) -> dict[str, Any]:
    """The stored run's settings, under those that are `typed` or that a config file has changed."""
    if not values.get("resume"):
        return values
    from robnd.results.folder import read_head

    _, stored = read_head(Path(str(values["resume"])).expanduser())
    default = Config(uncertainty=Uncertainty(bands=tuple(Uncertainty().listed_bands())))
    usual, given = flattened(default.model_dump(mode="json")), _checked(values)
    before = flattened(stored)
    merged = dict(before)
    if before.get("runtime.name") == "cluster" and not before.get("runtime.address"):
        merged |= {
            key: value for key, value in usual.items() if key.startswith("runtime.")
        }  # submitted
    for key, value in given.items():
        group = key.partition(".")[0]
        is_another = group in typed and given.get(f"{group}.name") != before.get(f"{group}.name")
        if key in typed or is_another or value != usual.get(key):
            merged[key] = value
    return _nested(merged)


def _checked(values: dict[str, Any]) -> dict[str, Any]:
    """Flat, and with the defaults filled in. Whether the keys suit each other shows later."""
    ends: dict[str, Any] = {"time_limit": 1, "runtime": {}}
    flat = flattened(Config(**values | ends).model_dump(mode="json"))
    return flat | flattened({key: values[key] for key in ends})


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in flat.items():
        group, _, name = key.rpartition(".")
        (nested.setdefault(group, {}) if group else nested)[name] = value
    return nested
