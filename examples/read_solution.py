"""Turns a solution of the model that `robnd export --format mps` writes into a plan."""

import re
from collections import defaultdict

import robnd


def plan_of(instance, solution):
    """`solution` has each variable's value by its name."""
    periods, demands = instance.arrays.volume.shape
    routing = [[None] * demands for _ in range(periods)]
    backups = [[[] for _ in range(demands)] for _ in range(periods)]
    flows = defaultdict(dict)  # by period, demand and backup: the link that leaves each node
    for name, value in solution.items():
        kind = name.partition("_")[0]
        key = {letter: int(number) for letter, number in re.findall(r"_([a-z])(\d+)", name)}
        if value > 0.5 and kind == "path":
            routing[key["t"]][key["d"]] = key["c"]
        elif value > 0.5 and kind in ("working", "backup"):
            flows[key["t"], key["d"], key.get("b")][key["n"]] = key["l"]
    for (period, demand, backup), leaves in flows.items():
        path = path_along(instance.arrays, demand, leaves)
        if backup is None:
            routing[period][demand] = path
        else:
            backups[period][demand].append(path)
    return robnd.evaluate(instance, routing, backups=backups)


def path_along(arrays, demand, leaves):
    node, target = arrays.demand_ends[demand]
    path = []
    while node != target:
        path.append(leaves[node])
        node = arrays.link_ends[leaves[node]].sum() - node  # the other end
    return tuple(path)
