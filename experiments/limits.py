"""What a cap on each year, or few ports at the busiest sites, do to the planner's whole problem."""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import robnd
from experiments import study, whole_problem
from robnd.amounts import money
from robnd.analysis.spending import orders, spending
from robnd.commands.terminal import run_command
from robnd.errors import NoPlanError
from robnd.mip.scheduling import scheduled
from robnd.problem.building import build_instance
from robnd.problem.instance import with_bands
from robnd.problem.plan import evaluate
from robnd.runtime.connect import Connection
from robnd.settings import Runtime
from robnd.store.folder import holds_run
from robnd.store.stored_instance import stored_instance
from robnd.store.stored_plans import StoredPlans
from robnd.tuning import Tuning

_SHARE = 0.8
_SITES = 3
_PARTS = "shares_ports", "cutting_back"
_HEADER = "Network", "Limit", "Cost without", "Gap without", "Same routes", "Cost", "Gap"


def main() -> int:
    parser = study.parser(__doc__, "limits", [5])
    parser.add_argument("--without", choices=_PARTS, help="a part of the search within limits")
    arguments = whole_problem.parse(parser)
    arguments.out.mkdir(parents=True, exist_ok=True)
    unlimited = study.run_study(arguments, {"hybrid": whole_problem.MODEL}, True)
    lines = []
    with Connection([runtime := Runtime(name=arguments.runtime)]) as connection:
        connection.backend(runtime)
        for row in unlimited:
            free = robnd.load_result(row["folder"])
            for name, instance in limited_instances(free):
                folder = "-".join(filter(None, (row["folder"], name, arguments.without)))
                cells = _cells(free, instance, folder, arguments)
                lines.append([row["network"], name, money(free.cost), f"{free.gap:.1%}", *cells])
    return study.publish(arguments.out, _HEADER, lines)


def limited_instances(free: robnd.Result) -> Iterator[tuple[str, robnd.Instance]]:
    """Each limit is a share of what the plan without it takes."""
    yield "budget", stored_instance(free, budget=_SHARE * spending(free).total.max())
    taken: Counter[str | None] = Counter()
    for order in orders(free):
        taken.update({order.source: order.ports, order.target: order.ports})
    ports = {site: math.floor(_SHARE * count) for site, count in taken.most_common(_SITES)}
    instance = stored_instance(free)
    nodes = tuple(replace(node, free_ports=ports.get(node.name)) for node in instance.network.nodes)
    limited = build_instance(replace(instance.network, nodes=nodes), instance.scenario)
    yield "ports", with_bands(limited, instance.bands)  # a stored network has their sizes alone


def _cells(
    free: robnd.Result, instance: robnd.Instance, folder: str, arguments: argparse.Namespace
) -> list[str]:
    """The cost of the same routes within the limits, and then a run's cost and gap."""
    routes = StoredPlans(free, instance.without_limits).best()
    same = scheduled(instance, evaluate(instance, routes.routing))
    first = money(same.cost) if same.is_robust else "do not fit"
    if not holds_run(Path(folder)):
        switched_off = {arguments.without: 0} if arguments.without else {}
        settings = robnd.Settings(
            seed=free.summary["seed"],
            time_limit=arguments.time_limit,
            runtime=arguments.runtime,
            tuning=Tuning.model_validate({"limits": switched_off}),
        )
        try:
            result = robnd.solve(instance, settings)
        except NoPlanError as error:
            print(f"{folder}: {error}", file=sys.stderr)
            return [first, "none exists" if "which is proven" in str(error) else "none found", "–"]
        if result.summary["status"] != "completed":
            raise KeyboardInterrupt
        result.save(folder, report=False)
    result = robnd.load_result(folder)
    return [first, money(result.cost), f"{result.gap:.1%}"]


if __name__ == "__main__":
    run_command(main)
