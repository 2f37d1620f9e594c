"""One part of each kind. Together they use every name that the third release gave to parts."""

import robnd

ARRAYS = (
    "nodes links demands link_ends demand_ends volume candidates is_free link_model existing "
    "module_capacity module_cost unit_price failures metrics"
)
PLAN = "routing backups purchases cost needed capacity violations is_robust"


def read(thing, names):
    return [getattr(thing, name) for name in names.split()]


def move_one(instance, plan, rng):
    read(instance.arrays, ARRAYS)
    read(plan, PLAN)
    routing = [list(paths) for paths in plan.routing]
    demand = rng.integers(len(instance.arrays.demands))
    choice = rng.integers(len(instance.arrays.candidates[demand]))
    for paths in routing:
        paths[demand] = instance.arrays.candidates[demand][choice]
    return robnd.evaluate(instance, routing, purchases=None, backups=plan.backups)


def follow_trails(instance, colony, rng):
    read(colony, "parent elite iteration progress seconds_left")
    trails = [colony.trail(-1, demand) for demand in range(len(instance.arrays.demands))]
    choices = [rng.choice(len(trail), p=trail) for trail in trails]
    return robnd.evaluate(instance, [choices] * len(instance.arrays.volume))


def ants_then_one_move(search):
    read(search, "settings lower_bound seconds_left is_over")
    search.run_ants(seconds=60, iterations=1)
    search.offer(move_one(search.instance, search.best, search.rng))
    return search.best
