"""Robust multiperiod network design. The names in `__all__` are the whole public library."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from robnd.errors import InputError, RobndError
from robnd.version import __version__

if TYPE_CHECKING:
    from robnd import plots
    from robnd.api import check, from_networkx, load_instance, solve
    from robnd.engine.search import Search
    from robnd.extend.plan import Plan, evaluate
    from robnd.problem.instance import Instance
    from robnd.result import Result, load_result
    from robnd.search.ants.own_ant import ColonyView
    from robnd.search.state.public_moves import Moves
    from robnd.settings import Settings

__all__ = [
    "ColonyView",
    "InputError",
    "Instance",
    "Moves",
    "Plan",
    "Result",
    "RobndError",
    "Search",
    "Settings",
    "__version__",
    "check",
    "evaluate",
    "from_networkx",
    "load_instance",
    "load_result",
    "plots",
    "solve",
]

# Loaded on first use, so that `robnd --help` does not wait for numba.
_HOMES = {
    "ColonyView": "robnd.search.ants.own_ant",
    "Instance": "robnd.problem.instance",
    "Moves": "robnd.search.state.public_moves",
    "Plan": "robnd.extend.plan",
    "Search": "robnd.engine.search",
    "check": "robnd.api",
    "evaluate": "robnd.extend.plan",
    "Result": "robnd.result",
    "Settings": "robnd.settings",
    "from_networkx": "robnd.api",
    "load_instance": "robnd.api",
    "load_result": "robnd.result",
    "solve": "robnd.api",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("robnd.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'robnd' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
