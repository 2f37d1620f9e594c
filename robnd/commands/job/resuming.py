"""The settings with which a stored run goes on."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from robnd.commands.job.config import Config
from robnd.problem.scenario import Uncertainty
from robnd.store.folder import read_head
from robnd.store.keys import flattened


def with_resumed_settings(values: dict[str, Any], typed: Collection[str]) -> dict[str, Any]:
    """The stored run's settings, under those that are `typed` or that a config file has changed."""
    if not values.get("resume"):
        return values
    _, stored = read_head(Path(str(values["resume"])).expanduser())
    default = Config(uncertainty=Uncertainty(bands=tuple(Uncertainty().listed_bands())))
    usual, given = flattened(default.model_dump(mode="json")), _checked(values)
    before = flattened(stored)
    merged = dict(before)
    was_submitted = before.get("runtime.name") == "cluster" and not before.get("runtime.address")
    if was_submitted:
        merged |= {key: value for key, value in usual.items() if key.startswith("runtime.")}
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
