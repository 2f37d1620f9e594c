"""The versions of all that can change a run's plan."""

import platform
from functools import cache
from importlib import metadata

from robnd.version import __version__

_PACKAGES = "numpy", "scipy", "numba", "llvmlite", "highspy", "gurobipy", "ray"


@cache
def installed_versions() -> dict[str, str | None]:
    own = {"robnd": __version__, "python": platform.python_version()}
    return own | {package: _version(package) for package in _PACKAGES}


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
