"""A Hydra callback: the one place to change Hydra's own settings before it acts on them."""

import os
from typing import Any

from robnd.commands.job.quoting import quoted

_BASIC_LAUNCHER = "hydra._internal.core_plugins.basic_launcher.BasicLauncher"
_OPTIMISERS = "optuna", "ax", "nevergrad"


class Refusal(BaseException):
    """Hydra turns a callback's `Exception` into a warning, and goes on."""


def hook_overrides(launch_in: str | None) -> list[str]:
    key = "++hydra.callbacks.robnd"
    folder = _literal(launch_in) if launch_in else "null"
    return [f"{key}._target_={__name__}.Hook", f"{key}.launch_in={folder}"]


class Hook:
    def __init__(self, launch_in: str | None) -> None:
        """Without the folder of a sweep to launch, Hydra is to compose the jobs in this process."""
        self._launch_in = launch_in

    def on_run_start(self, config: Any, **_: object) -> None:
        if str(config.hydra.run.dir).startswith("~"):
            config.hydra.run.dir = _expanded(config.hydra.run.dir)

    def on_multirun_start(self, config: Any, **_: object) -> None:
        hydra = config.hydra
        for name in _OPTIMISERS:
            if f".hydra_{name}_sweeper." in hydra.sweeper._target_:
                raise Refusal(
                    f"hydra/sweeper={name} is not supported, as robnd chooses all jobs before it "
                    "runs one: list the values, as in --multirun ants=4,16."
                )
        folder = self._launch_in or str(hydra.sweep.dir)
        if self._launch_in or folder.startswith("~"):
            hydra.sweep.dir = _expanded(folder).replace("${", r"\${")
            # Each job's settings are composed anew, from the overrides.
            hydra.overrides.hydra.append(f"hydra.sweep.dir={_literal(_expanded(folder))}")
        if self._launch_in:  # the jobs have their folders already
            hydra.overrides.hydra.extend(["hydra.sweep.subdir=.", "hydra.job.chdir=false"])
        else:
            hydra.launcher = {"_target_": _BASIC_LAUNCHER}

    def _ignore(self, **_: object) -> None:
        """Hydra calls every method of a callback."""

    on_run_end = on_multirun_end = on_job_start = on_job_end = _ignore


def _expanded(folder: str) -> str:
    return os.path.expanduser(folder)  # noqa: PTH111 (never raises)


def _literal(text: str) -> str:
    return quoted(text.replace("${", r"\${"))
