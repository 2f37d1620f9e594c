"""Hydra's entry: `python -m robnd.run [overrides]`."""

import contextlib
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import hydra
from hydra._internal.utils import get_args_parser
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from robnd.commands.job.hydra_hook import Refusal, hook_overrides
from robnd.commands.job.quoting import readable
from robnd.commands.terminal import run_command
from robnd.credentials import has_set_aside, redacted, set_aside
from robnd.errors import InputError
from robnd.version import __version__

if TYPE_CHECKING:  # the rest of robnd is imported where it is needed, so that --help is quick
    from robnd.commands.job.job import Request

_PACKAGE = Path(__file__).resolve().parent
# A wheel has the configs inside the package, and a checkout beside it.
_CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_URIS = "storage", "resume", "plan"
_COMMON_FLAGS = {"--help", "--multirun", "--cfg"}


def main() -> int:
    if "--version" in sys.argv:  # Hydra would state its own
        print(f"robnd {__version__}")
        return 0
    if sys.argv[1:2] == ["--jobs-to"]:  # for `check`, `submit` and `tune`, with their --out
        file, out, *arguments = sys.argv[2:]
        request = read_request(arguments, Path(out) if out else None)
        if request.has_launcher:
            raise InputError("This tool runs its jobs on Ray itself: leave out hydra/launcher.")
        if has_set_aside():
            raise InputError(
                "This tool passes on no credentials in a URI: take them out, and put them in the "
                "environment, on a cluster in that of its nodes."
            )
        request.write(Path(file))
        return 0
    request = read_request(arguments := sys.argv[1:])
    from robnd.commands.run import execute

    return execute(request, partial(_launch, arguments, request.sweep))


def read_request(arguments: list[str], out: Path | None = None) -> "Request":
    """Hydra only composes the jobs. They run afterwards, so that they can share one Ray."""
    jobs = []
    sweep = None
    has_launcher = False

    @hydra.main(config_path=str(_CONF), config_name="config", version_base="1.3")
    def note_job(config: DictConfig) -> None:
        from robnd.commands.job.job import Job
        from robnd.commands.job.resumed_settings import with_resumed_settings

        nonlocal sweep, has_launcher
        launch = HydraConfig.get()
        if launch.mode == RunMode.MULTIRUN:
            sweep = Path(launch.sweep.dir).resolve()
            has_launcher = not launch.launcher._target_.endswith(".BasicLauncher")
        folder = Path(launch.runtime.output_dir).resolve()
        with contextlib.suppress(OSError):
            if folder != Path.cwd():  # Hydra has made it, and bad settings shall leave nothing
                folder.rmdir()
        values = cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))
        typed = {override.partition("=")[0].lstrip("+~") for override in launch.overrides.task}
        values |= {key: set_aside(str(values[key])) for key in _URIS if values.get(key)}
        sources = launch.runtime.config_sources
        code = [
            found.path for found in sources if found.schema == "file" and found.path != str(_CONF)
        ]
        jobs.append(Job(with_resumed_settings(values, typed), folder, code_folders=code))

    _hand_to_hydra(arguments, out)
    try:
        note_job()
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error)) from None
    except Refusal as refusal:
        raise InputError(str(refusal)) from None
    except OSError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"Cannot use {error.filename} ({error.strerror}).") from None
    finally:
        _redact_record(sweep)
    if not jobs:  # Hydra has shown what was asked for
        raise SystemExit(0)
    from robnd.commands.job.job import Request

    if sweep is None:
        _ = jobs[0].config  # checks them; in a sweep, wrong settings fail their own job alone
    return Request(jobs, sweep, has_launcher)


def _launch(arguments: list[str], sweep: Path | None, run_job: Callable[[int], None]) -> None:
    """Hydra goes through the sweep again, now with its launcher."""

    @hydra.main(config_path=str(_CONF), config_name="config", version_base="1.3")
    def run_numbered_job(_: DictConfig) -> None:
        run_job(HydraConfig.get().job.num)

    _hand_to_hydra(arguments, launch_in=str(sweep))
    try:
        run_numbered_job()
    finally:
        _redact_record(sweep)


def _redact_record(sweep: Path | None) -> None:
    """Hydra keeps a copy of the config files' settings in a sweep's folder."""
    if sweep and has_set_aside() and (record := sweep / "multirun.yaml").is_file():
        record.write_text(redacted(record.read_text(encoding="utf-8")), encoding="utf-8")


def _hand_to_hydra(
    arguments: list[str], out: Path | None = None, launch_in: str | None = None
) -> None:
    if {word for word in arguments if word.startswith("--")} - _COMMON_FLAGS:
        from robnd.commands.job.usage_errors import refuse_dashed_keys

        refuse_dashed_keys(arguments)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that Hydra raises its errors, and we word them
    words = list(map(readable, arguments))
    parsed = get_args_parser().parse_args(words)
    own = [] if parsed.shell_completion else hook_overrides(launch_in)
    if out:
        os.environ["ROBND_OUT"] = str(out)  # by this way, no character of it needs quoting
        own += [f"hydra.{mode}.dir=${{oc.env:ROBND_OUT}}" for mode in ("run", "sweep")]
    at = words.index(parsed.overrides[0]) if parsed.overrides else 0  # they must stand together
    sys.argv[1:] = [*words[:at], *own, *words[at:]]


def _explain(error: Exception) -> str:
    from robnd.commands.job import usage_errors

    if isinstance(error, MissingConfigException) and error.missing_cfg_file and error.options:
        return usage_errors.no_such_option(error.missing_cfg_file, error.options)
    if isinstance(error, OverrideParseException):
        return usage_errors.unreadable(error.override)
    return usage_errors.reworded(str(error).strip())


if __name__ == "__main__":
    run_command(main)
