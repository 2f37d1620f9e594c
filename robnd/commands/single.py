"""One run from the command line: settings -> instance -> solve -> run folder."""

import sys
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from robnd.algorithms.driver import drive
from robnd.commands.config import Config
from robnd.formats.source import read_network
from robnd.problem.instance import build_instance
from robnd.results import folder
from robnd.results.progress import ProgressDisplay
from robnd.results.wording import summary_lines


def run_single(config: Config, path: Path) -> int:
    instance = build_instance(read_network(config.instance), config.scenario)
    folder.prepare(path)
    print(f"{instance!r}. {instance.network.remark}".rstrip(), file=sys.stderr)
    with ProgressDisplay(Console(stderr=True)) as display:
        result = drive(instance, config.settings, display)
    replace(result, settings=config.model_dump(mode="json")).save(path)
    print(*summary_lines(result.summary, path), sep="\n")
    return 130 if result.summary["status"] == "interrupted" else 0
