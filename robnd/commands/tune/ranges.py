"""The values that each key may take, as `--key` states them."""

import re
from collections.abc import Sequence
from functools import reduce
from typing import Any

import yaml
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from robnd.commands.job.config import Config
from robnd.commands.job.job import Job
from robnd.errors import InputError, suggestion
from robnd.retired import is_retired
from robnd.schema import dotted_keys
from robnd.settings import NOT_TUNED, Settings
from robnd.store.keys import flattened, nested

Values = dict[str, Any]  # by dotted key
_PARAMS = "params."
_RANGE = re.compile(r"([^,]+?)\.\.([^,:]+)(:log)?")


def read_ranges(words: Sequence[str], job: Job) -> dict[str, BaseDistribution]:
    """Each end and each choice must suit the `job`."""
    ranges = {}
    for word in words:
        key, _, text = word.lstrip("+").partition("=")
        if key == "algorithm":
            key = "algorithm.name"
        if key in ranges:
            raise InputError(f"--key names {key} twice: give it one range.")
        if not is_retired(key):
            _refuse_key(key, job)
            ranges[key] = _range(key, text, job)
    if not ranges:
        raise InputError("No --key is left to tune: name one that steers the search, such as ants.")
    return ranges


def with_values(job: Job, values: Values) -> dict[str, Any]:
    return nested(flattened(job.values) | values)


def current_value(config: Config, key: str) -> Any:
    return reduce(getattr, key.split("."), config)


def _refuse_key(key: str, job: Job) -> None:
    if key.startswith(_PARAMS):
        job.parts.check([key.removeprefix(_PARAMS)])
        return
    known = dotted_keys(Settings)
    groups = {"params", *(name.rpartition(".")[0] for name in known)}
    leaves = [name for name in known if name not in groups]
    if key.partition(".")[0] in NOT_TUNED or (key in dotted_keys(Config) and key not in leaves):
        raise InputError(
            f"{key} cannot be tuned: name one key that steers the search, such as ants."
        )
    if key not in leaves:
        raise InputError(f'"{key}" is not a setting.{suggestion(key, leaves)}')


def _range(key: str, text: str, job: Job) -> BaseDistribution:
    ends = _RANGE.fullmatch(text)
    try:
        typed = list(map(float, ends.group(1, 2))) if ends else yaml.safe_load(f"[{text}]")
    except (ValueError, yaml.YAMLError):
        typed = []
    is_sound = (
        typed[0] < typed[1] and not (ends[3] and typed[0] <= 0)
        if ends and typed
        else len(typed) > 1
    )
    if not is_sound or any(isinstance(value, list | dict) for value in typed):
        raise InputError(
            f"Cannot read --key {key}={text}: write LOW..HIGH with the lower first, LOW..HIGH:log "
            "with both above 0, or several single values with commas."
        )
    read = [current_value(Config(**with_values(job, {key: value})), key) for value in typed]
    if not ends:
        return CategoricalDistribution(typed)
    if key.startswith(_PARAMS) and _is_whole_param(key.removeprefix(_PARAMS), typed, job):
        read = list(map(int, typed))
    kind: Any = IntDistribution if isinstance(read[0], int) else FloatDistribution
    return kind(*read, log=bool(ends[3]))


def _is_whole_param(name: str, ends: list[float], job: Job) -> bool:
    """If the ends of its range are, and its value at the start is no decimal."""
    start = (job.parts.defaults() | job.config.params.model_dump()).get(name)
    return all(end.is_integer() for end in ends) and not isinstance(start, float)
