"""Rewrites the words that a user would type, and Hydra would refuse."""

import re

from robnd.credentials import is_uri, set_aside
from robnd.errors import InputError
from robnd.part_names import installed_parts, is_own

_OVERRIDE = re.compile(r"(\+{0,2}\w[\w./@-]*=)([^{'\"()\[\]=][^'\"()\[\]=]*)")  # with no syntax
_BARE = re.compile(r"[\w\s/:+.,\\$%*@?|{}-]*", re.ASCII)  # what Hydra reads without quotes
_BETWEEN_VALUES = re.compile(r"(?<!\\),(?![^{]*\})")


def readable(argument: str) -> str:
    key, is_given, value = argument.partition("=")
    if key.lstrip("+") in ("storage", "resume") and is_uri(uri := value.strip("'\"")):
        uris = re.split(r"['\"]?,['\"]?(?=\w+://)", uri)
        return f"{key}={','.join(quoted(set_aside(one)) for one in uris)}"
    if key.endswith(("run.dir", "sweep.dir")) and is_uri(value.strip("'\"")):
        raise InputError(f"{key} is a folder on this machine: for a URI, write storage=URI.")
    if key == "+experiment":
        key = "experiment"
    elif key.startswith(("tuning.", "params.")):  # the config cannot list them
        key = f"++{key}"
    elif key == "algorithm" and (
        is_own(value) or {*value.split(",")} & {*installed_parts("algorithm")}
    ):
        key = "algorithm.name"
    return _with_quotes(key + is_given + value)


def _with_quotes(argument: str) -> str:
    """`instance.path=~/Zürich` gets its quotes, and so does each value of a sweep."""
    if not (override := _OVERRIDE.fullmatch(argument)):
        return argument
    return override[1] + ",".join(
        value if _BARE.fullmatch(value) else quoted(re.sub(r"\\([, ])", r"\1", value.strip()))
        for value in _BETWEEN_VALUES.split(override[2])
    )


def quoted(value: str) -> str:
    escaped = re.sub(r"\\+(?='|\Z)", lambda slashes: 2 * slashes[0], value).replace("'", r"\'")
    return f"'{escaped}'"
