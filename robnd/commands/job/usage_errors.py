"""The usual mistakes on a command line, and Hydra's messages for them, in words that help."""

import os
import re
from collections.abc import Sequence

from robnd.commands.job.config import Config
from robnd.errors import InputError, suggestion
from robnd.problem.scenario import FITTING
from robnd.schema import dotted_keys

_NEEDS = {
    "algorithm.cooperate": "algorithm=hybrid",
    "runtime.solver_resource": "runtime=cluster",
    **{f"uncertainty.{key}": "uncertainty=fitted" for key in FITTING},
}


def refuse_dashed_keys(arguments: Sequence[str]) -> None:
    for flag in (word.partition("=")[0] for word in arguments if word.startswith("--")):
        if (key := flag[2:].replace("-", "_")) in dotted_keys(Config):
            raise InputError(f"{flag} is a setting: write {key}=VALUE, without dashes.")


def no_such_option(choice: str, options: Sequence[str]) -> str:
    """`choice` is GROUP/NAME. Hydra's own groups hold a slash, and so may an instance's name."""
    split = choice.partition if choice.startswith("instance/") else choice.rpartition
    group, _, name = split("/")
    if group == "instance" and os.path.exists(name):  # noqa: PTH110 (never raises)
        return f"To plan your own network, write instance=file instance.path={name}."
    hint = suggestion(name, options) or f" Choose from {', '.join(options)}."
    return f"{group}={name} does not exist.{hint}"


def unreadable(override: str) -> str:
    return (
        f"Cannot read {override}: write key=value, and put inner quotes around a value "
        "with commas, spaces, brackets or =, as in \"instance.path='my net, 2.txt'\"."
    )


def reworded(message: str) -> str:
    if unknown := re.match(r"Could not override '([^']+)'", message):
        return _unknown(unknown[1])
    if several := re.match(r"Ambiguous value for argument '(.+)'", message):
        return f"{several[1]} has several values: add --multirun, or put inner quotes around it."
    return message.splitlines()[0]


def _unknown(key: str) -> str:
    if need := _NEEDS.get(key):
        return f"{key} needs {need}."
    if key in dotted_keys(Config):
        return f'Your config file has no {key}: begin it with "defaults: [config, _self_]".'
    if re.fullmatch(r"out(puts?)?(_?(dir|folder))?|dir|folder", key):
        return f'"{key}" is not a setting: name the run folder with hydra.run.dir=DIR.'
    return f'"{key}" is not a setting.{suggestion(key, dotted_keys(Config))}'
