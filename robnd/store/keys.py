"""Settings as flat, dotted keys, and the keys in which runs differ."""

import json
from collections.abc import Mapping, Sequence
from typing import Any


def flattened(settings: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{inner}": found for inner, found in flattened(value).items()}
        else:
            flat[key] = value
    return flat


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


def told_apart(found: list[dict[str, str]], hashes: list[str]) -> list[dict[str, str]]:
    """The labels, with their networks' hashes if a file has changed between like runs."""
    kinds = [tuple(label.values()) for label in found]
    if len(set(zip(kinds, hashes, strict=True))) == len(set(kinds)):
        return found
    return [label | {"network_hash": digest} for label, digest in zip(found, hashes, strict=True)]


def _typed(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list):
        return f"[{','.join(map(_typed, value))}]"
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{k}:{_typed(v)}" for k, v in value.items() if v is not None) + "}"
    text = value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()  # a path may be any bytes
