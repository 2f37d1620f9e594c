"""Which of a run's params a function or a class of the user's takes."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Keywords(NamedTuple):
    defaults: Mapping[str, Any] = {}  # by name; None where it has none
    takes_any: bool = False

    def takes(self, name: str) -> bool:
        return self.takes_any or name in self.defaults

    def among(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in params.items() if self.takes(name)}


def keywords_of(function: Callable[..., Any], arguments: int = 0) -> Keywords:
    """Those that are left when robnd has given it so many `arguments`."""
    try:
        listed = list(inspect.signature(function).parameters.values())
    except ValueError:  # compiled code need not tell
        return Keywords()
    named = [own for own in listed[arguments:] if own.kind == own.POSITIONAL_OR_KEYWORD]
    named += [own for own in listed if own.kind == own.KEYWORD_ONLY]
    defaults = {own.name: None if own.default is own.empty else own.default for own in named}
    return Keywords(defaults, takes_any=any(own.kind == own.VAR_KEYWORD for own in listed))
