"""What the engine asks of an algorithm."""

from abc import ABC, abstractmethod

from robnd.engine.state import RunState
from robnd.engine.workers.dispatcher import Dispatcher
from robnd.extend.parts import Part
from robnd.problem.instance import Instance
from robnd.search.ants.kinds import ActorClasses
from robnd.settings import Settings


class Algorithm(ABC):
    """It has no state of its own, as the engine may start its loop several times in one run."""

    needs_workers = True  # if not, it runs in the driver, whatever the runtime
    may_start_early = False  # on a small instance, in the driver, while Ray starts
    keeps_own_cost = False  # undoing needless reroutes must not lower it

    @abstractmethod
    def run(self, state: RunState, workers: Dispatcher) -> None:
        """The main loop. It records what it finds in `state`."""

    def refuse(self, instance: Instance, settings: Settings) -> None:  # noqa: B027
        """Raise an `InputError` that names what it does not take."""

    def actors(self, instance: Instance) -> ActorClasses | None:
        """Its ant and its colony, if it has any."""
        return None

    def parts(self, settings: Settings) -> list[Part]:
        """Those that it is made of. One of the user's takes the place of its kind."""
        return []

    def load_kernels(self, instance: Instance, settings: Settings) -> None:  # noqa: B027
        """Those of its exact jobs, so that the clock does not pay for them."""

    def seconds_before_last_call(self, settings: Settings, limit: float) -> float:
        """A run that was stopped later than this is resumed from here, for a whole solver call."""
        return limit
