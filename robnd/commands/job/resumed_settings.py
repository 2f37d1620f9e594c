"""The settings with which a stored run goes on."""

from collections.abc import Collection, Mapping
from typing import Any

from robnd.commands.job.config import Config
from robnd.errors import InputError
from robnd.part_names import DEFAULT
from robnd.problem.scenario import Uncertainty
from robnd.settings import SINGLE_PARTS, Settings, own_parts
from robnd.store.folder import read_head
from robnd.store.keys import flattened, nested, typed_settings
from robnd.store.locations import location

_WITHOUT_PARTS = {"algorithm": "hybrid"} | dict.fromkeys((*SINGLE_PARTS, "operators"), DEFAULT)


def with_resumed_settings(values: dict[str, Any], typed: Collection[str]) -> dict[str, Any]:
    """The stored run's settings, under those that are `typed` or that a config file has changed."""
    if not values.get("resume"):
        return values
    _, stored = read_head(location(str(values["resume"])))
    default = Config(uncertainty=Uncertainty(bands=tuple(Uncertainty().listed_bands())))
    usual = flattened(default.model_dump(mode="json"))
    given = _checked(values)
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
    refuse_unnamed_parts(nested(merged), named=values)
    return nested(merged) | {"storage": values.get("storage")}


def refuse_unnamed_parts(values: Mapping[str, Any], named: Mapping[str, Any]) -> None:
    """A run folder is data, so nothing is imported because it says so."""
    asked, wanted = (
        Settings(**{key: keys[key] for key in _WITHOUT_PARTS if key in keys})
        for keys in (named, values)
    )
    for kind, name in own_parts(wanted):
        if (kind, name) not in own_parts(asked):
            key = {"operator": "operators"}.get(kind, kind)
            again = typed_settings(wanted.model_dump())[key]
            raise InputError(
                f"The stored run has the {kind} {name}, and robnd imports only what you name: add "
                f"'{key}={again}', or {key}={_WITHOUT_PARTS[key]} to do without."
            )


def _checked(values: dict[str, Any]) -> dict[str, Any]:
    """Flat, and with the defaults filled in. Whether the keys suit each other shows later."""
    ends: dict[str, Any] = {"time_limit": 1, "runtime": {}}
    flat = flattened(Config(**values | ends).model_dump(mode="json"))
    as_typed = {key: values[key] for key in (*ends, "tuning", "params") if key in values}
    return flat | flattened(as_typed)  # with the constants that are set back to their defaults
