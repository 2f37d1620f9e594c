"""The constants that steer the search. They change how fast a run gets somewhere, never whether its
plan is robust or its bound valid. One set serves all networks.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Annealing:
    """Prices and temperatures are in modules of the mean price, and ramps in modules of load."""

    hot_ramp: float = 0.85  # inside the region that is reheated
    frozen_ramp: float = 0.05  # outside it
    cold_ramp: float = 0.015  # at the end of a round
    hot_tilt: float = 0.38  # the part of a price that is charged per unit of load
    cold_tilt: float = 0.06
    first_heat: float = 0.0075  # of a first plan, for small demands
    round_heat: float = 0.0052  # of a region
    cooling: float = 0.17  # the last temperature over the first
    passes_per_step: int = 4  # through the moves, at one temperature
    fewest_steps: int = 8
    most_steps: int = 60
    chain_limit: float = 1.4  # how much dearer a chain of moves may make a plan on the way
    chain_depth: int = 3  # moves in a chain before the one that must close it
    chain_breadth: int = 12  # exits that are priced at each step of a chain
    frozen_odds: float = 0.25  # for a demand that has no path through the region
    few_paths: int = 400  # an instance with no more gets up to 2 ** `hottest` times the heat
    hottest: int = 5


@dataclass(frozen=True)
class Ants:
    """Effort is the number of paths priced, over the number of candidate paths."""

    first_effort: int = 500  # of an ant without a parent
    later_effort: int = 300
    round_effort: int = 35  # of one operator's call
    pass_effort: int = 2  # of one pass through the moves
    many_paths: int = 15_000  # beyond this, an ant's work stops growing with the instance
    closing: float = 0.2  # the share of rounds that begin by closing a link with a setup cost
    crossover: float = 0.3  # the share of the others that begin with the mate's paths
    detour: float = 0.22  # in modules of the mean price: this much more divides an appeal by e
    least_appeal: float = 0.03  # where capacity exists or comes in bulk, a long detour may be free
    smallest_region: float = 0.05  # as a share of the links
    largest_region: float = 0.8
    least_pull: float = 0.05  # for a stage that matters in other ways than by its weight


@dataclass(frozen=True)
class Colony:
    most_lines: int = 16
    most_teachers: int = 64  # only an iteration's best plans lay trails, as all cores wait
    trail_scale: float = 4  # few paths have a trail, and many are short detours


@dataclass(frozen=True)
class Rins:
    first_size: int = 150  # the moves that a neighbourhood opens
    least_size: int = 20
    growth: float = 1.3  # after one that was solved
    shrinkage: float = 0.7  # after one that ran out of time
    calls: int = 80  # a call may take this part of the run
    few_moves: int = 300  # with more open moves, a solver gets further stage by stage


@dataclass(frozen=True)
class Bounding:
    root_time: float = 0.1  # the share of the run for the cuts of a stage of weight 1
    tree_time: float = 0.25  # and for its branch-and-cut
    small_time: float = 0.4  # for a small model as a whole, which alone can close the gap
    root_hope: float = 0.3  # the share of a stage's gap that cuts tend to close
    tree_hope: float = 0.1
    longer: float = 2.5  # a tree starts afresh, so the next must get much more time
    most_paths: int = 50_000  # beyond this, a solver does not finish even the root
    most_uses: int = 60_000  # a larger relaxation takes minutes, and is estimated
    small_demand: float = 0.1  # in modules; to split a smaller one loses little
    most_rounds: int = 60  # of cuts
    stall_rounds: int = 4  # stop when these add `stall_gain` of the whole gain
    stall_gain: float = 0.02


@dataclass(frozen=True)
class Budget:
    """The least shares of the cores' time, so that nothing starves."""

    ants: float = 0.4
    rins: float = 0.04
    bounds: float = 0.16
    memory: float = 8.0  # seconds of its own work after which a kind's past gains count half


@dataclass(frozen=True)
class Tuning:
    annealing = Annealing()
    ants = Ants()
    colony = Colony()
    rins = Rins()
    bounding = Bounding()
    budget = Budget()


TUNING = Tuning()
