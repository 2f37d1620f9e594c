"""Hydra's entry: `python -m robnd.run [overrides]`."""

import contextlib
import os
import re
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from robnd.commands.config import Config
from robnd.commands.terminal import run_command
from robnd.errors import InputError, suggestion

_PACKAGE = Path(__file__).resolve().parent
# A wheel has the configs inside the package, and a checkout beside it.
_CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def main() -> int:
    jobs: list[tuple[dict[str, Any], Path]] = []

    @hydra.main(config_path=str(_CONF), config_name="config", version_base="1.3")
    def note_job(config: DictConfig) -> None:
        values = cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))
        jobs.append((values, Path(HydraConfig.get().runtime.output_dir)))

    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that Hydra raises its errors, and we word them
    try:
        note_job()
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_explain(error)) from None
    except OSError as error:
        raise InputError(f"Cannot use {error.filename} ({error.strerror}).") from None

    for _, folder in jobs:
        with contextlib.suppress(OSError):
            folder.rmdir()  # Hydra has made it, and bad settings shall leave nothing behind
    configs = [(Config(**values), folder) for values, folder in jobs]
    if not configs:
        return 0
    from robnd.commands.single import run_single

    return max(run_single(config, folder) for config, folder in configs)


def _explain(error: Exception) -> str:
    text = str(error).strip()
    if isinstance(error, MissingConfigException) and error.missing_cfg_file and error.options:
        group, _, name = error.missing_cfg_file.rpartition("/")
        hint = suggestion(name, error.options) or f" Choose from {', '.join(error.options)}."
        return f"{group}={name} does not exist.{hint}"
    if isinstance(error, OverrideParseException):
        return (
            f"Cannot read {error.override}: write key=value, and put inner quotes around a value "
            "with commas, spaces, brackets or =, as in \"instance.path='my net, 2.txt'\"."
        )
    if unknown := re.match(r"Could not override '([^']+)'", text):
        return f'"{unknown[1]}" is not a setting.{suggestion(unknown[1], Config.keys())}'
    if several := re.match(r"Ambiguous value for argument '(.+)'", text):
        return f"{several[1]} has several values: add --multirun, or put inner quotes around it."
    return text.splitlines()[0]


if __name__ == "__main__":
    run_command(main)
