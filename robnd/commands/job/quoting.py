"""Puts the inner quotes around a value that Hydra would refuse for its letters alone."""

import re

_OVERRIDE = re.compile(r"(\+{0,2}\w[\w./@-]*=)([^{'\"()\[\]=][^'\"()\[\]=]*)")  # with no syntax
_BARE = re.compile(r"[\w\s/:+.,\\$%*@?|{}-]*", re.ASCII)  # what Hydra reads without quotes
_BETWEEN_VALUES = re.compile(r"(?<!\\),(?![^{]*\})")


def readable(argument: str) -> str:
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
