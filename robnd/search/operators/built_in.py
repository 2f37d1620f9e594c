"""The operators that robnd brings."""

from robnd.problem.instance import Instance
from robnd.search.operators.close_link import close_link
from robnd.search.operators.crossover import crossover
from robnd.search.operators.gather_parallel import gather_parallel, has_parallel_links
from robnd.search.operators.operator import Operator
from robnd.search.operators.reheat_region import reheat_region
from robnd.tuning import AntTuning


def operators_for(instance: Instance, tuning: AntTuning) -> list[Operator]:
    """Those on given paths that suit it. The last takes the rounds that the others leave."""
    listed = [
        Operator("close_link", tuning.close_link * instance.prices.setup.any(), close_link),
        Operator(
            "gather_parallel",
            tuning.gather_parallel * has_parallel_links(instance),
            gather_parallel,
        ),
        Operator("crossover", tuning.crossover, crossover),
        Operator("reheat_region", tuning.reheat_region, reheat_region),
    ]
    found = [operator for operator in listed if operator.chance]
    return found and [*found[:-1], found[-1]._replace(chance=1)]


def annealing_operators(instance: Instance) -> set[str]:
    return {"anneal_all", *(operator.name for operator in operators_for(instance, AntTuning()))}
