"""The operators that robnd brings."""

from robnd.problem.instance import Instance
from robnd.search.operators.close_link import close_link
from robnd.search.operators.crossover import crossover
from robnd.search.operators.gather_parallel import gather_parallel, has_parallel_links
from robnd.search.operators.operator import Operator
from robnd.search.operators.reheat_region import reheat_region
from robnd.tuning import AntTuning


def operators_for(instance: Instance, tuning: AntTuning) -> list[Operator]:
    """Those that suit it. The last takes the rounds that the others leave."""
    found = []
    if instance.prices.setup.any():
        found.append(Operator("close_link", tuning.close_link, close_link))
    if has_parallel_links(instance):
        found.append(Operator("gather_parallel", tuning.gather_parallel, gather_parallel))
    found.append(Operator("crossover", tuning.crossover, crossover))
    return [*found, Operator("reheat_region", 1, reheat_region)]
