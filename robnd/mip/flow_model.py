"""The compact model of all periods over all paths, with a flow for each path. For small instances.

Its bands have the sizes that the candidates give them, so it is a relaxation where a link gets more
demands than that. It also is where a demand may need several backups: each failure then gets a
backup of its own. So a solution counts only at the cost that `evaluate` gives it. The strict model
has neither shortcut, and is slower.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from robnd.mip.path_model import LaneUses, add_worst_case
from robnd.mip.program import ProgramBuilder, diagonal, picker
from robnd.mip.purchase_model import RoutingCost, SupplyOverTime
from robnd.mip.supply import Supply
from robnd.problem.arrays import Floats
from robnd.problem.graph.pairs import backups_for
from robnd.problem.graph.path_search import DemandPaths
from robnd.problem.graph.shortest import DELAY_FIT
from robnd.problem.instance import Instance
from robnd.problem.miniature import miniature
from robnd.problem.plan import Plan, plan_from


class _Demand(NamedTuple):
    """The numbers of one demand's variables in one period."""

    working: np.ndarray  # [arcs]
    backups: dict[int, np.ndarray]  # by the failure in which it is taken, each [arcs]
    carried: np.ndarray  # [states, lanes] whether it is on the lane


def _net_outflow(instance: Instance) -> sparse.csr_array:
    """[nodes, arcs]."""
    graph = instance.graph
    nodes = len(instance.network.nodes)
    return (picker(graph.tail, nodes) - picker(graph.head, nodes)).T.tocsr()


def variable_count(instance: Instance) -> int:
    """Roughly."""
    states = 1 + (instance.states.count - 1) * (
        instance.shares_backups or any(instance.admissible.several_backups)
    )
    paths = instance.scenario.periods * len(instance.demands) * (1 + instance.has_failures)
    return paths * len(instance.graph.lane) * states


def load_flow_kernels(like: Instance) -> None:
    if like.has_failures:
        small = miniature(like)
        lanes = np.zeros((2, 1), np.int32)
        _add_backups(small, np.ones(len(small.ends)), 0, lanes, np.zeros(2, np.int32))


def _add_backups(
    instance: Instance, cost: Floats, demand: int, lanes: np.ndarray, hops: np.ndarray
) -> None:
    """To the working path in `lanes` [ranks, hops]. If there are none, `hops` ends below 0."""
    count = backups_for(instance.path_search(), cost, demand, lanes, hops)
    if count < 0:
        hops[-1] = count


def may_understate(instance: Instance) -> bool:
    """Whether a routing can need more than the model says, unless that is strict."""
    if instance.has_failures and instance.admissible.several_backups.any():
        return True
    periods = range(instance.scenario.periods)
    return instance.is_free and any(_band_growth(instance, period).any() for period in periods)


def _band_growth(instance: Instance, period: int) -> np.ndarray:
    """[links, bands, demands] what each further demand on a link adds to a band's size."""
    counts = range(len(instance.demands) + 1)
    links = len(instance.catalogues)
    sizes = [instance.bands.sizes_for(period, np.full(links, count)) for count in counts]
    return np.diff(np.stack(sizes, axis=2))


class FlowModel:
    """If it `is_strict`, it is no relaxation, but each of its solutions is a plan as it stands.

    A demand then has one backup, and the bands grow with the demands on a link.
    """

    def __init__(
        self, instance: Instance, is_strict: bool = False, may_exceed: bool = False
    ) -> None:
        self._is_strict = is_strict
        self._several_backups = instance.admissible.several_backups & (not is_strict)
        self._instance = instance
        self._builder = ProgramBuilder()
        graph = instance.graph
        self._outflow = _net_outflow(instance)
        self._on_lane = picker(graph.lane, len(instance.ends)).T.tocsr()
        self._down = ~instance.states.is_up[:, graph.lane]  # [states, arcs]
        self._periods: list[list[_Demand]] = []
        supplies = SupplyOverTime(self._builder, instance, may_exceed)
        for period in range(instance.scenario.periods):
            supply = supplies.add_period(period)
            demands = [self._add_demand(period, d) for d in range(len(instance.demands))]
            self._periods.append(demands)
            self._add_capacity(period, supply)
            fees = np.outer(instance.traffic.volume[period], self._lane_fees(period)).ravel()
            normal = np.concatenate([demand.carried[0] for demand in demands])
            supplies.add_budget(period, RoutingCost(0.0, fees, normal))
        self.program = supplies.program()

    def plan(self, values: Floats) -> Plan | None:
        """None if a working path has no backup, which a flow with a loop beside it can hide."""
        instance = self._instance
        pool = self._instance.path_pool()
        path_ids = []
        for period, demands in enumerate(self._periods):
            rows = [
                self._paths(period, number, variables, values)
                for number, variables in enumerate(demands)
            ]
            if any(hops.min() < 0 for _, hops in rows):
                return None
            path_ids.append(DemandPaths(*map(np.array, zip(*rows, strict=True))).add_to(pool))
        return plan_from(instance, pool, np.array(path_ids))

    def _paths(
        self, period: int, number: int, demand: _Demand, values: Floats
    ) -> tuple[np.ndarray, np.ndarray]:
        instance = self._instance
        graph = self._instance.graph
        nodes = len(instance.network.nodes)
        node, target = instance.admissible.ends[number]
        ranks = 1 + instance.has_failures * (
            nodes if instance.admissible.several_backups.any() else 1
        )
        lanes = np.zeros((ranks, nodes), np.int32)
        hops = np.zeros(ranks, np.int32)
        leaves = {graph.tail[arc]: arc for arc in np.flatnonzero(values[demand.working] > 0.5)}
        while node != target:
            lanes[0, hops[0]] = graph.lane[leaves[node]]
            node = graph.head[leaves[node]]
            hops[0] += 1
        if instance.has_failures:
            used = np.zeros(len(instance.ends))
            is_working = values[demand.working] > 0.5
            for failure, backup in demand.backups.items():
                if is_working[self._down[failure]].any():  # the other flows cost the model nothing
                    used += self._on_lane @ values[backup]
            cost = np.where(used > 0.5, 1.0, 1e3)
            _add_backups(instance.in_period(period), cost, number, lanes, hops)
        return lanes, hops

    def _lane_fees(self, period: int) -> Floats:
        return (
            self._instance.on_lanes(self._instance.prices.routing)
            * self._instance.prices.factor[period]
        )

    def _add_demand(self, period: int, number: int) -> _Demand:
        instance = self._instance
        lanes = len(self._instance.ends)
        fees = self._lane_fees(period)
        normal = self._builder.columns(
            "on", fees * instance.traffic.volume[period, number], 1, integer=False
        )
        working = self._working_path(period, number)
        self._rows((1, normal), (-self._on_lane, working), lower=0)
        states = instance.in_period(period).states
        carried = [normal]
        backups: dict[int, np.ndarray] = {}
        lost = states.lost_state[states.lost_start[number] : states.lost_start[number + 1]]
        for failure, down in enumerate(self._down[1:], 1):
            hit = self._hit(working, down)
            survives = states.protected[number] and failure not in lost
            if survives:
                if not backups or self._several_backups[number]:
                    backup = self._flow("backup", period, number, b=len(backups))
                backups[failure] = backup
                self._rows((1, backup[down]), (1, hit.repeat(down.sum())), upper=1)
            on = (
                self._builder.columns("on", np.zeros(lanes), 1, integer=False)
                if instance.shares_backups
                else normal
            )
            if instance.shares_backups:
                self._rows((1, on), (-self._on_lane, working), (1, hit.repeat(lanes)), lower=0)
                carried.append(on)
            if survives:
                self._rows((1, on), (-self._on_lane, backup), (-1, hit.repeat(lanes)), lower=-1)
        if backups and not (
            instance.shares_backups
            or self._several_backups[number]
            or len(lost) > 2 * states.nodes_fail
        ):
            self._rows((1, normal), (-self._on_lane, working), (-self._on_lane, backup), lower=0)
        return _Demand(working, backups, np.array(carried))

    def _working_path(self, period: int, number: int) -> np.ndarray:
        """It is one of the demand's own paths, or else within its limits."""
        instance = self._instance
        admissible = instance.admissible
        builder = self._builder
        flow = self._flow("working", period, number)
        graph = instance.graph
        current = admissible.current[number]
        own = []
        if admissible.is_listed[number]:
            own = list(range(*instance.own_paths.path_start[number : number + 2]))
        elif current >= 0:
            own = [current]
        arcs = (
            np.array([self._arcs_of(number, path) for path in own]).reshape(len(own), len(flow)).T
        )
        takes = builder.columns("own", np.zeros(len(own)), 1, integer=True)
        self._rows((1, flow), (sparse.csr_array(-arcs), takes), lower=0)
        if admissible.is_listed[number]:
            self._rows((sparse.csr_array(np.ones((1, len(own)))), takes), lower=1)
        for each, most in (
            (np.ones(len(flow)), admissible.max_hops[number]),
            (graph.delay[graph.lane], admissible.max_delay[number] * DELAY_FIT),
        ):
            if most < each.sum():
                spared = sparse.csr_array(-np.maximum(each @ arcs - most, 0)[None])
                self._rows((sparse.csr_array(each[None]), flow), (spared, takes), upper=most)

        if (price := instance.scenario.reroute_cost) and (
            period or instance.in_period(0).admissible.current[number] >= 0
        ):
            cost, most = (0, 0) if price == np.inf else (price * instance.prices.factor[period], 1)
            moves = builder.columns("reroute", [cost], most, integer=False)
            if period:
                before = self._periods[period - 1][number].working
                has_ended = period > instance.price_table.last_open[graph.lane_link[graph.lane]]
                is_free = sparse.csr_array(np.ones((len(flow), has_ended.sum()))), before[has_ended]
                for sign in 1, -1:
                    changes = (sign, flow), (-sign, before)
                    self._rows((1, moves.repeat(len(flow))), *changes, is_free, lower=0)
            else:
                self._rows((1, moves), (1, takes[[own.index(current)]]), lower=1)
        return flow

    def _flow(self, name: str, period: int, number: int, **keys: int) -> np.ndarray:
        """One unit, which enters and leaves each node once at most."""
        graph = self._instance.graph
        sent = np.zeros(len(self._instance.network.nodes))
        source, target = self._instance.admissible.ends[number]
        sent[[source, target]] = 1, -1
        allowed = (graph.head != source) & (graph.tail != target)
        if self._instance.traffic.volume[period, number]:
            allowed &= self._instance.usable[period, graph.lane_link[graph.lane]]
        places: dict[str, Any] = {
            "t": period,
            "d": number,
            **keys,
            "l": graph.lane_link[graph.lane],
            "n": graph.tail,
        }
        flow = self._builder.columns(name, np.zeros(len(allowed)), allowed, integer=True, **places)
        self._rows((self._outflow, flow), lower=sent, upper=sent)
        self._rows((picker(graph.tail, len(sent)).T, flow), upper=1)
        return flow

    def _hit(self, working: np.ndarray, down: np.ndarray) -> np.ndarray:
        """A variable that is 1 if the working path takes an arc that is down."""
        hit = self._builder.columns("hit", [0.0], 1, integer=False)
        self._rows((1, hit.repeat(down.sum())), (-1, working[down]), lower=0)
        self._rows((1, hit), (sparse.csr_array(-1.0 * down[None]), working), upper=0)
        return hit

    def _add_capacity(self, period: int, supply: Supply) -> None:
        instance = self._instance
        lanes = len(self._instance.ends)
        links = len(self._instance.catalogues)
        own_paths = instance.own_paths
        carried = np.array([variables.carried for variables in self._periods[period]])
        demand, lane = np.divmod(np.arange(len(carried) * lanes), lanes)
        candidates = (own_paths.use_demand * links + own_paths.use_lane % links)[
            instance.candidate_uses
        ]
        is_candidate = np.isin(demand * links + lane % links, candidates)
        same = diagonal(np.ones(len(lane)))
        sizes = instance.bands.least_sizes(period, len(instance.demands))
        growth = None
        if self._is_strict:
            sizes = instance.bands.size_in(period)
            growth = _band_growth(instance, period)
        for state in range(carried.shape[1]):
            weight = instance.load_weight(state)
            uses = LaneUses(
                period,
                demand,
                lane,
                is_candidate,
                same,
                carried[:, state].ravel(),
                np.zeros(len(lane)),
            )
            room = supply._replace(
                capacity=supply.capacity / weight, existing=supply.existing / weight
            )
            add_worst_case(self._builder, instance, uses, room, sizes, growth)

    def _arcs_of(self, number: int, path: int) -> np.ndarray:
        """[arcs] 1 on those of one of the demand's own paths. 2 on all if it takes a dead link."""
        graph = self._instance.graph
        found = np.zeros(len(self._instance.graph.lane))
        node = self._instance.admissible.ends[number, 0]
        for lane in self._instance.own_paths.paths.lanes(path):
            if not len(arc := np.flatnonzero((graph.lane == lane) & (graph.tail == node))):
                return found + 2
            found[arc] = 1
            node = graph.head[arc[0]]
        return found

    def _rows(self, *terms: tuple[Any, np.ndarray], **sides: Any) -> None:
        """A number in place of a matrix stands for a diagonal."""
        matrices = ((diagonal(np.full(len(v), m)) if np.isscalar(m) else m, v) for m, v in terms)
        self._builder.rows(*matrices, **sides)
