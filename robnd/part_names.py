"""How a user's own part is named: `module:attribute`. Nothing is imported."""

import functools
from collections.abc import Callable, Collection
from importlib import metadata
from typing import Any

from robnd.errors import suggestion

PartOrName = str | Callable[..., Any]
DEFAULT = "default"  # the built-in part, or the built-in operators that suit the instance


def is_own(part: PartOrName | None) -> bool:
    return callable(part) or ":" in str(part)


def name_of(part: PartOrName) -> str:
    if isinstance(part, str):
        return part
    named = definition_of(part)
    return f"{named.__module__}:{named.__qualname__}"


def definition_of(part: Callable[..., Any]) -> Any:
    """The function or the class behind it."""
    while isinstance(part, functools.partial):
        part = part.func
    return part if hasattr(part, "__qualname__") else type(part)


def installed_parts(kind: str) -> dict[str, str]:
    """The entry points of a kind, such as `robnd.ants`, each as `module:attribute`."""
    group = "robnd.colonies" if kind == "colony" else f"robnd.{kind}s"
    return {point.name: point.value for point in metadata.entry_points(group=group)}


def spelled_out(part: PartOrName, kind: str, built_in: Collection[str]) -> PartOrName:
    """An entry point becomes what it stands for, so that its runs open where it is missing."""
    if not isinstance(part, str) or is_own(part) or part in built_in:
        return part
    if part in (installed := installed_parts(kind)):
        return installed[part]
    known = [*built_in, *installed]
    hint = suggestion(part, known) or f" Choose from {', '.join(known)}"
    raise ValueError(f'no {kind} is called "{part}", and your own goes by module:attribute.{hint}')
