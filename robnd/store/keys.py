"""Settings as flat, dotted keys, and the keys in which runs differ."""

import json
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any


def flattened(settings: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{inner}": found for inner, found in flattened(value).items()}
        else:
            flat[key] = value
    return flat


def nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for key, value in flat.items():
        *groups, name = key.split(".")
        reduce(lambda outer, group: outer.setdefault(group, {}), groups, settings)[name] = value
    return settings


def typed_settings(settings: Mapping[str, Any]) -> dict[str, str]:
    return {key.removesuffix(".name"): _typed(value) for key, value in flattened(settings).items()}


def labels(runs: Sequence[Mapping[str, Any]]) -> list[dict[str, str]]:
    """For each run's settings, those that tell it from the others, as a user would type them."""
    flat = list(map(typed_settings, runs))

    def variety(*keys: str) -> int:
        return len({tuple(run.get(key, "null") for key in keys) for run in flat})

    def tells(key: str) -> bool:
        group = key.rpartition(".")[0]  # `uncertainty` already says what its bands are
        return variety(key) > 1 and variety(group, key) > variety(group)

    keys = list(filter(tells, dict.fromkeys(key for run in flat for key in run)))
    return [{key: run.get(key, "null") for key in keys} for run in flat]


def told_apart(
    found: list[dict[str, str]], summaries: Sequence[Mapping[str, Any]], *hashes: str
) -> list[dict[str, str]]:
    """The labels, with the hash of the network or of the parts where like runs differ in it."""
    for key in hashes or ("network_hash", "parts_hash"):
        kinds = [tuple(label.values()) for label in found]
        digests = [s[key] for s in summaries]
        if len(set(zip(kinds, digests, strict=True))) > len(set(kinds)):
            found = [label | {key: d or "null"} for label, d in zip(found, digests, strict=True)]
    return found


def _typed(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list):
        return f"[{','.join(map(_typed, value))}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{k}:{_typed(v)}" for k, v in value.items() if v is not None) + "}"
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()  # a path may be any bytes
