"""What every kind of routing answers. Code outside this package asks no more than this."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from robnd.problem.arrays import Floats, Ints
from robnd.problem.instance import Instance
from robnd.problem.instance_arrays import Path
from robnd.problem.loads.evaluation import LaneLoads, in_all_periods, lane_loads, needs_and_fees
from robnd.problem.loads.shares import Shares
from robnd.problem.network import Network
from robnd.problem.scenario import Scenario
from robnd.problem.violation import Violation

GivenPaths = list[dict[int, dict[int, Path]]]  # [periods] by demand and rank


class Routing(ABC):
    keeps_demands_whole: ClassVar[bool]  # a bound may then count on that
    has_reroutes: ClassVar[bool]  # whether leaving a path counts as one, today's path too
    has_compact_model: ClassVar[bool]  # of which mod-RINS solves parts
    reconverges: ClassVar[bool]  # after a failure that it is not made for, it finds new paths

    @staticmethod
    @abstractmethod
    def refuse(network: Network, scenario: Scenario) -> None:
        """The rules that this kind cannot keep."""

    @staticmethod
    def open_links(network: Network, periods: int) -> np.ndarray:
        """[periods, links] those that it would use, if they had capacity."""
        return np.ones((periods, len(network.links)), bool)

    @staticmethod
    def is_chosen(scenario: Scenario) -> bool:
        """If not, the input fixes it, and a run chooses the purchases alone."""
        return True

    @staticmethod
    def own_input(instance: Instance) -> list[np.ndarray]:
        """What it reads of the network, and another kind does not."""
        return []

    @staticmethod
    def with_plans_metrics(instance: Instance, metrics: Sequence[int | None]) -> Instance:
        """The instance of a run that starts from a plan with these `metrics` [links]."""
        return instance

    @classmethod
    @abstractmethod
    def without_search(cls, instance: Instance) -> Self:
        """The routing that every run starts from, and is compared with."""

    @classmethod
    @abstractmethod
    def from_given(cls, instance: Instance, paths: GivenPaths, metrics: np.ndarray | None) -> Self:
        """The nearest to a user's plan that a run can start from."""

    @classmethod
    @abstractmethod
    def from_public(
        cls, instance: Instance, routing: Any, backups: Any
    ) -> tuple[Self, list[Violation]]:
        """From the arguments of `robnd.evaluate`, with the rules that only those can break."""

    @abstractmethod
    def as_public(self, instance: Instance) -> tuple[tuple, tuple]:
        """The `routing` and the `backups` of a `robnd.Plan`."""

    @abstractmethod
    def shares_by_period(self, instance: Instance) -> list[Shares]:
        """A period that is routed as the one before has the same object."""

    @abstractmethod
    def violations(self, instance: Instance) -> tuple[Violation, ...]:
        """Those that no purchase can mend."""

    def shares(self, instance: Instance, period: int) -> Shares:
        return self.shares_by_period(instance)[period]

    def shares_between(self, instance: Instance, period: int, ends: Ints) -> Shares | None:
        """Of traffic between any sites, `ends` [pairs, 2]. None if it only routes the demands."""
        return None

    def loads(self, instance: Instance) -> list[LaneLoads]:
        """For each period."""
        return in_all_periods(instance, self.shares_by_period(instance), lane_loads)

    def needs_and_fees(self, instance: Instance) -> tuple[Floats, list[float]]:
        """[periods, links] the loads to carry, and each period's routing cost."""
        return needs_and_fees(instance, self.loads(instance))

    def choices(self, instance: Instance) -> np.ndarray:
        """[periods, demands] the number of each working path among its candidates, or −1."""
        return np.full(instance.traffic.volume.shape, -1)

    def reroutes(self, instance: Instance) -> np.ndarray:
        """[periods, demands] whether the working path differs from the one before, or today's."""
        return np.zeros(instance.traffic.volume.shape, bool)

    def paid_reroutes(self, instance: Instance) -> np.ndarray:
        """[periods, demands] those of them that have a price."""
        return self.reroutes(instance)
