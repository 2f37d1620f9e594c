"""The algorithm that the settings name."""

from robnd.algorithms.cheapest_path import CheapestPath
from robnd.algorithms.hybrid.algorithm import Hybrid
from robnd.algorithms.mip import Mip
from robnd.algorithms.paper import Paper
from robnd.engine.algorithm import Algorithm
from robnd.settings import Settings

_BUILT_IN: dict[str, type[Algorithm]] = {
    "hybrid": Hybrid,
    "paper": Paper,
    "mip": Mip,
    "cheapest_path": CheapestPath,
}


def algorithm_of(settings: Settings) -> Algorithm:
    return _BUILT_IN[settings.algorithm.name]()
