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


def differences(runs: Sequence[Mapping[str, Any]]) -> list[dict[str, str]]:
    """For each run's settings, those that tell it from the others, as a user would type them."""
    flat = list(map(typed_settings, runs))

    def variety(*keys: str) -> int:
        return len({tuple(run.get(key, "null") for key in keys) for run in flat})

    def tells(key: str) -> bool:
        group = key.rpartition(".")[0]  # `uncertainty` already says what its bands are
        return variety(key) > 1 and variety(group, key) > variety(group)

    keys = list(filter(tells, dict.fromkeys(key for run in flat for key in run)))
    return [{key: run.get(key, "null") for key in keys} for run in flat]


def beyond_labels(runs: Sequence[Mapping[str, Any]]) -> list[dict[str, str]]:
    """As `differences`. A run with a label has that, and what tells it from others that have it."""
    found = differences([{**run, "label": None} for run in runs])
    for label in {run.get("label") for run in runs} - {None}:
        alike = [number for number, run in enumerate(runs) if run.get("label") == label]
        for number, own in zip(alike, differences([runs[n] for n in alike]), strict=True):
            found[number] = {"label": _typed(label), **own}
    return found


def name_from(values: Mapping[str, str], but: Mapping[str, Any] | None = None) -> str:
    """A run's name from the keys that tell it from others, unless they have the value in `but`."""
    told = {key: value for key, value in values.items() if value != (but or {}).get(key)}
    return " ".join(value if key == "label" else f"{key}={value}" for key, value in told.items())


def told_apart(
    found: list[dict[str, str]], summaries: Sequence[Mapping[str, Any]], *hashes: str
) -> list[dict[str, str]]:
    """With the hash of the network or of the parts, where like runs differ in it."""
    for key in hashes or ("network_hash", "parts_hash"):
        kinds = [tuple(own.items()) for own in found]
        digests = [s[key] for s in summaries]
        if len(set(zip(kinds, digests, strict=True))) > len(set(kinds)):
            found = [own | {key: d or "null"} for own, d in zip(found, digests, strict=True)]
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
