"""The constants that steer the search. They change how fast a run gets somewhere, never whether its
plan is robust or its bound valid. One set serves all networks, and it travels with the settings.
"""

from collections.abc import Collection, Mapping
from functools import reduce
from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from robnd.retired import without_retired_constants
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
    first_temperature: float = 0.0075  # of a first plan, for small demands
    round_temperature: float = 0.0052  # of a region
    cooling: float = 0.17  # the last temperature over the first
    chain_depth: Count = 3  # moves in a chain before the one that must close it


class AntTuning(Constants):
    """Effort is the number of paths priced, over the number of candidate paths."""

    first_effort: Count = 500  # of an ant without a parent
    later_effort: int = 300
    round_effort: int = 35  # of one operator's call
    reheat_region: Chance = 1.0  # at 0, no region is annealed anew
    own_calls: int = 10  # of each of the user's operators, on each ant's plan


class RuinShares(Constants):
    """The ruins share the work in these proportions."""

    save_module: Amount = 0.2
    chain: Amount = 0.25
    few_demands: Amount = 0.15
    shortcut: Amount = 0.1


class ReroutingTuning(Constants):
    """Ruin and recreate. Temperatures are in first modules of the mean price, setup included."""

    anneals: bool = True  # over the paths that have been found, where links are full
    takes_proposals: bool = True  # the modules of the bound's models, to route within
    work: int = 60_000  # the demands that an ant moves on a small network
    ruins: RuinShares = RuinShares()
    hot: float = 0.2  # at the start of the run
    hot_shared: float = 0.1  # the same with shared backups
    cold: float = 0.005  # at its end
    hotter: tuple[float, float] = (2, 10)  # on `hot` and `cold`, where so much is idle


class TrimmingTuning(Constants):
    """Costs are overflows: a unit of volume too many on one lane in one state costs its weight."""

    steps: Count = 25_000  # of an ant, each of which reroutes about two demands
    ruin_effort: float = 1.7  # of an ant's, for the ruin and recreate before it
    steps_per_round: int = 100  # between two changes of capacity
    path_cost: float = 0.5  # of a unit of volume on a link of the mean price
    margin: float = 2.0  # in mean volumes: so near its capacity, a lane begins to cost


class ColonyTuning(Constants):
    """A *line* is a plan with its descendants."""

    most_lines: int = 16
    first_lines: int = 6  # where paths are free


class MetricTuning(Constants):
    """Pairs hold at the start of a run and at its end."""

    highest: int = Field(default=100, ge=2, le=65_535)
    temperature: tuple[float, float] = (0.1, 0.01)  # in mean costs of a link
    blur: tuple[float, float] = (0.1, 0.02)  # the share of a need over which its cost is averaged
    steps_per_link: Amount = 20  # of one ant


class LimitTuning(Constants):
    """The prices with which the search feels the budget and the ports, and the work on both."""

    shares_ports: bool = True  # whether the ports of a full site are shared out among its links
    port_sharing: float = 0.9  # the chance that a robust plan's links keep to shares of the ports
    cutting_back: Chance = 0.4  # that one link of a plan that breaks a limit loses capacity
    binding_from: float = 0.005  # the share of the cost from which the bound counts the limits
    binding_price: float = 0.3  # or the price of a limit from which it does
    bound_from: float = 0.5  # the share of the run that is left when it begins to
    bound_time: float = 0.25  # and that it then gets
    proof_time: float = 0.05  # for a first try to prove that they cannot be kept


class RinsTuning(Constants):
    first_size: int = 150  # the moves that a neighbourhood opens
    calls: int = 80  # a call may take this part of the run
    first_links: int = 15  # whose purchases a sub-MIP on the modules may change
    few_moves: Count = 300  # with more open moves, a solver gets further stage by stage


class BoundTuning(Constants):
    """A flag switches a part of the bound off. A time is a first job's share of the run."""

    rounding_cuts: bool = True  # on single links, on the candidate paths
    metric_cuts: bool = True  # rounded metric inequalities, on the candidate paths
    stage_tree: bool = True  # branch-and-cut on each stage
    joint_tree: bool = True  # and on the modules of all stages together
    root_time: float = 0.1  # for the cuts of a stage of weight 1
    tree_time: float = 0.25  # and for its branch-and-cut
    small_time: float = 0.4  # for a small model as a whole, which alone can close the gap
    most_paths: Count = 50_000  # beyond this, a solver does not finish even the root
    few_flows: Count = 1500  # variables of a whole model over all paths that counts as small
    most_flows: Count = 50_000  # and of one that is tried at all
    most_uses: Count = 60_000  # a larger relaxation takes minutes, and is estimated


class ModuleBoundTuning(Constants):
    """The bound over all paths. Flags and times are as in `BoundTuning`."""

    partition_cuts: bool = True  # from the traffic between the parts of a partition
    connectivity_cuts: bool = True  # from having to join the sites at all
    routing_lp: bool = True  # whose duals give lengths at the root
    root_time: float = 0.3
    tree_time: float = 0.6


class FailureBoundTuning(Constants):
    """The bound with shared backups. Flags and times are as in `BoundTuning`."""

    walk_cuts: bool = True  # from a local search for small whole lengths
    band_scenarios: bool = True  # each cut gets a scenario that is made for it
    root_time: float = 0.4  # at most: on a small network, the first job takes half a second
    tree_time: float = 0.4
    joint_time: float = 0.4  # for the tree of all stages together


class LagrangianTuning(Constants):
    """Flags and times are as in `BoundTuning`."""

    branches: bool = True  # on what the links buy
    time: float = 0.25
    root_time: float = 0.15  # for the cuts before it
    most_uses: Count = 400_000  # demands × lanes, beyond which a step takes too long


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
    ants: float = 0.25
    rins: float = 0.3
    bounds: float = 0.3


class TimeShareTuning(Constants):
    least: LeastShares = LeastShares()
    least_when_shared: LeastSharesWhenShared = LeastSharesWhenShared()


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

    @model_validator(mode="before")
    @classmethod
    def _ignore_retired(cls, values: Any) -> Any:
        return without_retired_constants(values) if isinstance(values, Mapping) else values

    def with_only(self, operators: Collection[str]) -> Self:
        """The other built-in operators get no work."""
        values = self.model_dump()
        for name in OPERATOR_SHARES.keys() - operators:
            *groups, key = OPERATOR_SHARES[name].split(".")
            reduce(dict.__getitem__, groups, values)[key] = 0
        return type(self)(**values)


OPERATOR_SHARES = {  # for each built-in operator, the constant that gives it work
    "anneal_all": "ants.first_effort",
    "reheat_region": "ants.reheat_region",
    **{name: f"rerouting.ruins.{name}" for name in RuinShares.model_fields},
    "trim_capacity": "trimming.steps",
    "anneal_metrics": "metrics.steps_per_link",
}
