"""The constants that steer the search. They change how fast a run gets somewhere, never whether its
plan is robust or its bound valid. One set serves all networks, and it travels with the settings.
"""

from collections.abc import Collection
from functools import reduce
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator

from robnd.schema import Schema

Chance = Annotated[float, Field(ge=0, le=1)]
Share = Annotated[float, Field(gt=0, le=1)]
Amount = Annotated[float, Field(ge=0)]  # at 0, what it measures is left out
Count = Annotated[int, Field(ge=0)]


class Constants(Schema):
    """A number must be above 0, unless its type has limits of its own."""

    @field_validator("*")
    @classmethod
    def _is_positive(cls, value: Any, info: ValidationInfo) -> Any:
        field = cls.model_fields[str(info.field_name)]
        for number in value if isinstance(value, tuple) else [value]:
            if type(number) in (int, float) and number <= 0 and not field.metadata:
                raise ValueError("it should be above 0")
        return value


class AnnealingTuning(Constants):
    """Prices and temperatures are in modules of the mean price, and ramps in modules of load."""

    hot_ramp: float = 0.85  # inside the region that is reheated
    frozen_ramp: float = 0.05  # outside it
    cold_ramp: float = 0.015  # at the end of a round
    hot_linear_cost_share: Share = 0.38  # the part of a price that is charged per unit of load
    cold_linear_cost_share: Share = 0.06
    first_temperature: float = 0.0075  # of a first plan, for small demands
    round_temperature: float = 0.0052  # of a region
    cooling: float = 0.17  # the last temperature over the first
    passes_per_step: int = 4  # through the moves, at one temperature
    fewest_steps: int = 8
    most_steps: int = 60
    most_rise_in_chain: float = 1.4  # how much dearer a chain of moves may make a plan on the way
    chain_depth: Count = 3  # moves in a chain before the one that must close it
    chain_breadth: int = 12  # exits that are priced at each step of a chain
    frozen_odds: Chance = 0.25  # for a demand that has no path through the region
    few_paths: Count = 400  # with no more, the temperature is doubled up to `most_doublings` times
    most_doublings: int = 5


class AntTuning(Constants):
    """Effort is the number of paths priced, over the number of candidate paths."""

    first_effort: Count = 500  # of an ant without a parent
    later_effort: int = 300
    round_effort: int = 35  # of one operator's call
    pass_effort: int = 2  # of one pass through the moves
    many_paths: int = 15_000  # beyond this, an ant's work stops growing with the instance
    close_link: Chance = 0.2  # the share of rounds that begin by closing a link with a setup cost
    gather_parallel: Chance = 0.25  # the share that gather the traffic of parallel links
    crossover: Chance = 0.3  # the share of the others that begin with the mate's paths
    reheat_region: Chance = 1.0  # unless it is 0, this takes the rounds that are left
    own_calls: int = 10  # of each of the user's operators, on each ant's plan
    detour: float = 0.22  # in modules of the mean price: this much more divides an appeal by e
    least_appeal: float = 0.03  # where capacity exists or comes in bulk, a long detour may be free
    smallest_region: Share = 0.05  # as a share of the links
    largest_region: Share = 0.8
    least_effort_weight: float = 0.05  # for a stage that matters in other ways than by its weight


class RuinShares(Constants):
    """Each ruin's share of the work."""

    empty_link: Amount = 0.25
    save_module: Amount = 0.2
    chain: Amount = 0.25
    few_demands: Amount = 0.15
    empty_node: Amount = 0.05
    shortcut: Amount = 0.1


class ReroutingTuning(Constants):
    """Ruin and recreate. Temperatures are in first modules of the mean price, setup included."""

    anneals: bool = True
    takes_proposals: bool = True
    work: int = 60_000  # the demands that an ant moves on a small network
    least_effort: float = 0.1  # the share of that which is worth setting up a search for
    ruins: RuinShares = RuinShares()
    hot: float = 0.2  # at the start of the run
    hot_shared: float = 0.1  # the same with shared backups
    cold: float = 0.005  # at its end
    many_demands: int = 2000  # with more there is no time to cool, and the temperature is lower
    hot_linear_cost_share: Share = 0.85  # the most of a price that is charged per unit of load
    late_linear_cost_share: Share = 0.4  # the most at the end of the run
    cold_linear_cost_share: Share = 0.08  # the least
    cold_work_share: Share = 0.25  # of an ant's work, which is done at a low temperature
    allowed_rise: float = 6  # in temperatures: by how much an exploring ant may end dearer
    low_idle_share: float = 0.04  # where no more of the capacity is idle, the ants explore least
    high_idle_share: float = 0.12  # and where this much is, most
    exploring: tuple[float, float] = (0.1, 0.97)  # those two shares of the ants
    exploring_shared: Chance = 0.85  # and the share where there is no annealing
    hotter: tuple[float, float] = (2, 10)  # on `hot` and `cold`, where so much is idle
    crossing: Chance = 0.25  # the share of those that cross two plans instead
    stable_until: Chance = 0.7  # no priced reroute is made before this share of the run
    reroute_effort: float = 0.8  # and then this share of an ant's work looks for them
    mates: int = 3  # the other plans whose paths an ant may borrow
    most_rise_in_chain: float = 1.2  # how much dearer a chain may make a plan on the way
    idle_backup_cost_share: float = 0.1  # of a slope, which a backup pays where it adds nothing
    pair_search_chance: Chance = 0.2  # the share of searches for a pair, where backups are shared
    backup_only_chance: Chance = 0.8  # in half of the rounds, this share moves its backup alone
    pairs: int = 10  # for annealing, each demand gets its cheapest pair under so many prices
    pair_noise: float = 0.6  # which are off by up to this, as a logarithm
    ranks: int = 4  # the paths of a demand that may need several backups


class TrimmingTuning(Constants):
    """Costs are overflows: a unit of volume too many on one lane in one state costs its weight."""

    steps: Count = 25_000  # of an ant, each of which reroutes about two demands
    steps_per_demand: float = 5  # if that is more
    most_demands: int = 5000  # with more, ruin and recreate gains more in the same time
    least_movable: Chance = 0.5  # the share of the demands that must have one backup at most
    # These two go from the start of the run to its end:
    effort_power: tuple[float, float] = (1.1, 0.5)  # a stage's steps follow its weight to this
    ruin_chance: tuple[float, float] = (1.0, 0.7)  # that an ant begins with ruin and recreate
    ruin_effort: float = 1.7  # of an ant's, for that
    effort_after_ruin: float = 0.3
    proposal_effort: float = 2  # for routing within a sub-MIP's capacities
    look_ahead_chance: Chance = 0.6  # that the busiest stage counts what earlier periods will buy
    look_ahead: tuple[float, float] = (0.8, 1.0)  # the range of a factor on earlier periods' shares
    few_demands: float = 10  # in a module; with more, rounds are longer and the margin is wider
    large_demand_bias: float = 1.6  # at 1, all demands in an overflow are as likely to be rerouted
    other_moves: Chance = 0.5  # the chance that a step reroutes any other demand too
    refresh_chance: Chance = 0.15  # that a round works out a lane anew which does not overflow
    settling: float = 0.15  # the share of the steps for which proposed capacities stay as they are
    margin_power: float = 0.5  # the margin follows the demands in a module, to this power
    steps_per_round: int = 100  # between two changes of capacity
    path_cost: float = 0.5  # of a unit of volume on a link of the mean price
    backup_cost_share: float = 0.3  # the part of that which a backup pays
    margin: float = 2.0  # in mean volumes: so near its capacity, a lane begins to cost
    margin_weight: float = 0.5  # the share of a weight's rise that counts there
    backup_only_chance: Chance = 0.5  # for a demand whose backup overflows
    path_noise: float = 0.3  # a lane's cost for a working path is up to this share higher
    level_noise: float = 1.0  # the same for the score of a change in capacity
    weight_memory: Chance = 0.985  # the share of a weight's rise that outlasts a round
    most_fixed_rounds: int = 3  # for which a link keeps a capacity that has changed


class ColonyTuning(Constants):
    """A *line* is a plan with its descendants."""

    most_lines: int = 16
    first_lines: int = 6  # where paths are free
    line_demands: int = 8000  # a large instance has fewer: this over its demands
    ants_per_line: int = 8  # in the end, where the number of workers may not count
    least_iterations: int = 30  # within a time limit, unless single ants take too long for that
    fewest_lines_from: Share = 0.85  # the share of the run after which the fewest are left
    most_trail_plans: int = 64  # only an iteration's best plans lay trails, as all cores wait
    trail_scale: float = 4  # few paths have a trail, and many are short detours


class MetricTuning(Constants):
    """Pairs hold at the start of a run and at its end."""

    usual: int = 10  # the median of the metrics that a search starts with
    highest: int = Field(default=100, ge=2, le=65_535)
    spread: float = 0.3  # of the logarithm of the factor by which a metric changes
    switch: Chance = 0.15  # that a move takes a link out or puts one in
    pair: Chance = 0.3  # that it changes two metrics at one node
    temperature: tuple[float, float] = (0.1, 0.01)  # in mean costs of a link
    blur: tuple[float, float] = (0.1, 0.02)  # the share of a need over which its cost is averaged
    steps_per_link: Amount = 20  # of one ant
    # A step's work is the square of the number of nodes, and ten times that with failures:
    ant_work: float = 5e6  # the most for one ant
    line_work: float = 1.2e5  # a run begins with this many lines, over the work of a step


class LimitTuning(Constants):
    """The prices with which the search feels the budget and the ports, and the work on both."""

    highest_budget_price: float = 3  # per unit that a period spends
    # At their whole dual values, prices are flat, and no early period's routes would matter.
    dual_share: float = 0.8
    budget_response: float = 0.5  # the share by which a period's price moves to its dual value
    first_port_price: float = 0.1  # in mean module prices
    port_growth: float = 1.6  # of a site's price, while its limit is broken
    port_response: float = 3  # such steps, per share by which its limit would be exceeded
    highest_port_price: float = 70
    shares_ports: bool = True
    port_sharing: float = 0.9  # the chance that a robust plan's links keep to shares of the ports
    cutting_back: Chance = 0.4  # that one link of a plan that breaks a limit loses capacity
    ants_before_cutting: int = 4  # so many go without that, as prices and shares mostly suffice
    binding_from: float = 0.005  # the share of the cost from which the bound counts the limits
    binding_price: float = 0.3  # or the price of a limit from which it does
    bound_from: float = 0.5  # the share of the run that is left when it begins to
    bound_time: float = 0.25  # and that it then gets
    proof_time: float = 0.05  # for a first try to prove that they cannot be kept
    schedule_gap: tuple[float, float] = 1e-2, 1e-3  # for an ant's purchases, at first and last
    schedule_nodes: int = 50
    schedule_seconds: float = 2  # under a time limit


class RinsTuning(Constants):
    first_size: int = 150  # the moves that a neighbourhood opens
    least_size: int = 20
    growth: float = 1.3  # after one that was solved
    shrinkage: float = 0.7  # after one that ran out of time
    calls: int = 80  # a call may take this part of the run
    first_links: int = 15  # whose purchases a sub-MIP on the modules may change
    least_links: int = 6
    module_calls: int = 30  # such a call may take this part of the run
    solver_share: Share = 0.6  # of that time
    node_separation_share: float = 0.05  # of the solver's time, for cuts at its nodes
    gap: float = 0.002  # at which its solver stops
    joint_chance: Chance = 0.5  # that it has all stages, and not the busiest alone
    rise_factors: tuple[float, float] = (0.7, 1.1)  # on the rise that the best plan has in bands
    few_moves: Count = 300  # with more open moves, a solver gets further stage by stage


class BoundTuning(Constants):
    rounding_cuts: bool = True
    metric_cuts: bool = True
    stage_tree: bool = True
    joint_tree: bool = True
    root_time: float = 0.1  # the share of the run for the cuts of a stage of weight 1
    tree_time: float = 0.25  # and for its branch-and-cut
    small_time: float = 0.4  # for a small model as a whole, which alone can close the gap
    root_gain: float = 0.3  # the share of a stage's gap that cuts tend to close
    tree_gain: float = 0.1
    repeated_gain: float = 0.3  # the part of that which is left for a job's second turn
    share_power: float = 0.35  # a stage's time follows its weight, to this power
    longer: float = 2.5  # a tree starts afresh, so the next must get much more time
    most_paths: Count = 50_000  # beyond this, a solver does not finish even the root
    few_flows: Count = 1500  # variables of a whole model over all paths that counts as small
    most_flows: Count = 50_000  # and of one that is tried at all
    most_uses: Count = 60_000  # a larger relaxation takes minutes, and is estimated
    small_demand: float = 0.1  # in modules; to split a smaller one loses little
    most_rounds: int = 60  # of cuts
    stall_rounds: int = 4  # stop when these add `stall_gain` of the whole gain
    stall_gain: float = 0.02
    least_gain: float = 0.005  # of a stage's gap; after a tree that gains less, it gives way


class ModuleBoundTuning(Constants):
    """The bound over all paths."""

    partition_cuts: bool = True
    connectivity_cuts: bool = True
    routing_lp: bool = True
    root_time: float = 0.3  # these two as in `BoundTuning`
    tree_time: float = 0.6
    alone: float = 0.25  # the share of a root's time in which the modules are cut without routing
    alone_when_shared: float = 0.6
    shared_stall_spans: int = 2  # and so many times the rounds must then have stalled
    groups: int = 600  # of demands, each with a row in the LP
    scenario_work: int = 3 * 10**7  # demands × lanes × rounds, in the search for a bad scenario
    walks: int = 100  # through the partitions, for each module size
    checking: int = 400_000  # the work for the true right sides of their cuts
    cuts_per_round: int = 60
    root_rounds: int = 8  # of new columns, between two rounds of cuts
    exact_rounds: int = 25  # of new columns, to cut off one point
    stall_rounds: int = 4  # stop when these add `stall_gain` of the bound
    stall_gain: float = 3e-4
    most_flows: Count = 15_000  # sources × arcs, for a tree with flows
    built: float = 0.35  # a link that a solution builds further than this is proposed to the ants
    kept_per_link: int = 6  # cuts
    most_rows: int = 1900  # of a tree's program, if that leaves each stage enough cuts
    cuts_per_node: int = 15  # of a tree, for each stage
    tree_gap: float = 1e-7  # at which a tree ends


class FailureBoundTuning(Constants):
    """The cuts for shared backups. Steps on lengths are shares of a length."""

    shares_prices_out: bool = True
    length_cuts: bool = True
    walk_cuts: bool = True
    band_scenarios: bool = True
    root_seconds: float = 0.5  # of a first job on a small network
    root_time: float = 0.4  # the most of the run that it gets on a large one
    small_work: float = 6e7  # failures × nodes³, about, that add as much again
    least_root_gain: float = 0.1  # of the stage's gap; after cuts that gain less, a tree follows
    tree_time: float = 0.4  # as in `BoundTuning`
    large_time: float = 0.35  # for the tree in which the largest demands are whole
    wide_gap: float = 0.2  # of a stage's cost, below which that tree gains nothing
    joint_time: float = 0.4  # for the tree of all stages together
    ascent_share: float = 0.7  # the most of a first job's time in which prices are shared out
    ascent_steps: int = 150
    ascent_step_sizes: tuple[float, float] = (0.6, 0.05)  # from and to
    rising_demands: tuple[int, int] = (150, 2500)  # half of them are tried in bands, within these
    nearness: float = 0.7  # these two as in `BandedDemands`
    least_rise_gain: float = 0.2
    length_steps: int = 20  # at the root
    length_step_sizes: tuple[float, float] = (0.25, 0.03)
    least_first_length: float = 0.03  # of the longest
    near_ratio: float = 0.97  # of traffic to capacity, from which a state's lengths are rounded
    rounds_between_steps: int = 4  # at the root
    rounds_between_partitions: int = 3
    # The walks and the steps of each search for a cut at a solution, of a tree and of mod-RINS:
    solution_searches: tuple[tuple[int, int], ...] = ((0, 0), (20, 0), (20, 40), (60, 200))
    rins_searches: tuple[tuple[int, int], ...] = ((0, 0), (10, 25))
    walks: int = 60  # in a round at the root
    node_walks: int = 20
    walk_steps: int = 60
    longest: float = 6  # these three as in `Walks`
    slack_weight: float = 0.5
    temperature: float = 0.08
    pool_size: int = 1500  # metric inequalities
    tried_from_pool: int = 400  # the tightest
    cuts_per_round: int = 100
    # The demands whose volumes count as large ones:
    large_ranks: Annotated[tuple[Count, ...], Field(min_length=1)] = (0, 1, 3)
    large_share: float = 0.3  # of a link's mean capacity, below which no volume does


class LagrangianTuning(Constants):
    """Steps are shares of a price, at a step size of 1."""

    branches: bool = True
    time: float = 0.25  # the share of the run for its first job on a stage of weight 1
    root_time: float = 0.15  # and for the cuts before it
    behind: float = 0.002  # if it is further below the cuts' bound, it does not branch
    least_gain: float = 0.1  # if it closes this share of the stage's gap, it goes on
    own_step: float = 0.15  # of one demand's price on one lane
    lane_step: float = 0.1  # of all prices on a lane together
    cut_step: float = 0.02
    momentum: float = 0.85
    smoothing: float = 0.02  # in first modules, within which purchases count as equally good
    lowest_price: float = 1e-3  # of the usual one
    highest_price: float = 1e7  # times the lowest
    steps: int = 1200  # before any branching, if the time allows
    batch: int = 5  # between two looks at the clock
    last_step_size: float = 0.03
    separating: float = 0.15  # the most of that time that goes to new cuts
    node_step_sizes: tuple[float, float, int] = (0.6, 0.05, 50)  # from, to, and how many steps
    memory: int = 200_000_000  # bytes of open nodes
    most_uses: Count = 400_000  # demands × lanes, beyond which a step takes too long
    most_purchases: int = 200_000  # of all links


class HeadStartTuning(Constants):
    """The search while Ray starts. A move is a path in a period."""

    seconds: float = 2.0
    most_moves: Count = 5000  # a larger instance would gain nothing
    few_moves: Count = 400  # for a smaller one, Ray waits half of the seconds before it starts


class LeastShares(Constants):
    """Of the cores' time, so that each kind of work is tried."""

    ants: float = 0.4
    rins: float = 0.04
    bounds: float = 0.16


class LeastSharesWhenShared(LeastShares):
    ants: float = 0.3
    rins: float = 0.25
    bounds: float = 0.3


class TimeShareTuning(Constants):
    least: LeastShares = LeastShares()
    least_when_shared: LeastSharesWhenShared = LeastSharesWhenShared()
    after_idle_rins: float = 0.8  # on the share of mod-RINS, for each call in a row without gain
    half_life: float = 8.0  # seconds of its own work after which a kind's past gains count half


class Tuning(Constants):
    annealing: AnnealingTuning = AnnealingTuning()
    ants: AntTuning = AntTuning()
    rerouting: ReroutingTuning = ReroutingTuning()
    trimming: TrimmingTuning = TrimmingTuning()
    colony: ColonyTuning = ColonyTuning()
    metrics: MetricTuning = MetricTuning()
    limits: LimitTuning = LimitTuning()
    rins: RinsTuning = RinsTuning()
    bounding: BoundTuning = BoundTuning()
    module_bound: ModuleBoundTuning = ModuleBoundTuning()
    failure_bound: FailureBoundTuning = FailureBoundTuning()
    lagrangian: LagrangianTuning = LagrangianTuning()
    head_start: HeadStartTuning = HeadStartTuning()
    time_shares: TimeShareTuning = TimeShareTuning()

    def with_only(self, operators: Collection[str]) -> Self:
        """The other built-in operators get no work."""
        values = self.model_dump()
        for name in OPERATOR_SHARES.keys() - operators:
            *groups, key = OPERATOR_SHARES[name].split(".")
            reduce(dict.__getitem__, groups, values)[key] = 0
        return type(self)(**values)


OPERATOR_SHARES = {  # for each built-in operator, the constant that gives it work
    "anneal_all": "ants.first_effort",
    **{
        name: f"ants.{name}"
        for name in ("close_link", "gather_parallel", "crossover", "reheat_region")
    },
    **{name: f"rerouting.ruins.{name}" for name in RuinShares.model_fields},
    "cross_plans": "rerouting.crossing",
    "trim_capacity": "trimming.steps",
    "anneal_metrics": "metrics.steps_per_link",
}
