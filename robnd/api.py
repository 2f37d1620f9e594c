"""The library's two steps: load an instance, then solve it."""

import os
from typing import Any

from robnd.algorithms.driver import Surroundings, drive
from robnd.formats.source import Source, read_network
from robnd.problem.instance import Instance, build_instance
from robnd.problem.scenario import Scenario
from robnd.results.history import History
from robnd.results.recorder import Recorder
from robnd.results.restore import restored
from robnd.results.result import Result
from robnd.runtime.connect import Connection
from robnd.settings import Settings


def load_instance(
    name: str = "file", *, path: str | os.PathLike[str] | None = None, **scenario: Any
) -> Instance:
    """A built-in network by `name`, or the network at `path`, under a scenario.

    The scenario's keys are those of the command line: `periods`, `paths`, `growth`,
    `price_factor` and `uncertainty`.
    """
    checked = Scenario(**scenario)
    source = Source(name=name, path=None if path is None else os.fspath(path))
    return build_instance(read_network(source), checked)


def solve(
    instance: Instance, settings: Settings | None = None, *, resume: Result | None = None
) -> Result:
    """Find a cheap robust plan and a lower bound. Ctrl-C returns the best plan so far.

    `resume` is an earlier result for the same instance to go on from.
    """
    recorder = Recorder(instance, settings or Settings())
    history = restored(resume, recorder).on_a_fresh_clock() if resume else History()
    with Connection([recorder.settings.runtime]) as connection:
        return drive(recorder, history, Surroundings(connection))
