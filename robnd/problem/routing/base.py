"""What every kind of routing answers. Code outside this package asks no more than this."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np

from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.loads.evaluation import LaneLoads, in_all_periods, lane_loads, needs_and_fees
from robnd.problem.loads.shares import Shares
from robnd.problem.network import Network
from robnd.problem.scenario import Scenario
from robnd.problem.violation import Violation


class Routing(ABC):
    keeps_demands_whole: ClassVar[bool]  # a bound may then count on that
    has_reroutes: ClassVar[bool]  # whether leaving a path counts as one, today's path too
    has_compact_model: ClassVar[bool]  # of which mod-RINS solves parts

    @staticmethod
    @abstractmethod
    def refuse(network: Network, scenario: Scenario) -> None:
        """The rules that this kind cannot keep."""

    @staticmethod
    def open_links(network: Network, periods: int) -> np.ndarray:
        """[periods, links] those that it would use, if they had capacity."""
        return np.ones((periods, len(network.links)), bool)

    @classmethod
    @abstractmethod
    def without_search(cls, instance: Instance) -> Self:
        """The routing that every run starts from, and is compared with."""

    @abstractmethod
    def shares_by_period(self, instance: Instance) -> list[Shares]:
        """A period that is routed as the one before has the same object."""

    @abstractmethod
    def violations(self, instance: Instance) -> tuple[Violation, ...]:
        """Those that no purchase can mend."""

    def shares(self, instance: Instance, period: int) -> Shares:
        return self.shares_by_period(instance)[period]

    def loads(self, instance: Instance) -> list[LaneLoads]:
        """For each period."""
        return in_all_periods(instance, self.shares_by_period(instance), lane_loads)

    def needs_and_fees(self, instance: Instance) -> tuple[Floats, list[float]]:
        """[periods, links] the loads to carry, and each period's routing cost."""
        return needs_and_fees(instance, self.loads(instance))

    def reroutes(self, instance: Instance) -> np.ndarray:
        """[periods, demands] whether the working path differs from the one before, or today's."""
        return np.zeros(instance.traffic.volume.shape, bool)

    def paid_reroutes(self, instance: Instance) -> np.ndarray:
        """[periods, demands] those of them that have a price."""
        return self.reroutes(instance)
