"""Flows over the arcs, which stand for paths in a model that does not list them."""

import numpy as np
from scipy import sparse

from robnd.exact.free.module_model import LaneCuts, ModuleCuts, ModuleModel
from robnd.exact.program import Program, diagonal, picker
from robnd.problem.instance import Instance


def each(count: int, matrix: sparse.sparray) -> sparse.csr_array:
    """The same rows for that many commodities, each on its own variables."""
    return sparse.kron(sparse.eye_array(count), matrix, "csr")


def net_outflow(instance: Instance) -> sparse.csr_array:
    """[nodes, arcs]."""
    graph, nodes = instance.graph, len(instance.network.nodes)
    return (picker(graph.tail, nodes) - picker(graph.head, nodes)).T.tocsr()


def with_flows(model: ModuleModel, cuts: ModuleCuts, lane_cuts: LaneCuts | None) -> Program:
    """The state without a failure, with one flow for each source, or given `lane_cuts` for each
    demand. Flows may split, and the limits and the failures are left to the `cuts`.
    """
    by_demand = lane_cuts is not None
    instance, traffic, builder = model.instance, model.traffic, model.builder_with(cuts)
    graph, (source, target) = instance.graph, instance.admissible.ends.T
    of = np.arange(len(source)) if by_demand else np.unique(source, return_inverse=True)[1]
    total, count = np.bincount(of, traffic.volume), of.max() + 1
    total = np.where(total > 0, total, 1)
    units = (1 + traffic.in_pairs * _has_disjoint_pair(instance)) * traffic.volume / total[of]
    sent = np.zeros((count, len(instance.network.nodes)))
    np.add.at(sent, (of, source), units)
    np.add.at(sent, (of, target), -units)

    flow = builder.columns("flow", np.zeros(count * len(graph.lane)), integer=False)
    builder.rows((each(count, net_outflow(instance)), flow), lower=sent.ravel(), upper=sent.ravel())
    on_lane, supply = picker(graph.lane, len(model.unit)).T, model.supply
    load = sparse.kron(
        total[None], diagonal(traffic.weight(-1) * _least_factor(instance) / model.unit) @ on_lane
    )
    if lane_cuts:
        demand, lane = np.divmod(np.arange(count * len(model.unit)), len(model.unit))
        load = picker(
            lane, len(model.unit), traffic.loads(demand, lane) / model.unit[lane]
        ).T @ each(count, on_lane)
    builder.rows((load, flow), (-supply.capacity, supply.variables), upper=supply.existing)
    if instance.has_fees:
        fees = np.kron(total, traffic.fee[graph.lane])[None] / model.cost[-1]
        builder.rows(
            (sparse.csr_array(fees), flow),
            (-sparse.eye_array(1), np.array([len(model.cost) - 1])),
            upper=0,
        )
    if lane_cuts:
        weights, counts, upper = lane_cuts
        builder.rows(
            (weights @ each(count, on_lane), flow),
            (-counts, np.arange(len(model.cost))),
            upper=upper,
        )
        links = picker(graph.lane_link[graph.lane], len(instance.offers)).T
        builder.rows((each(count, links), flow), upper=1)
    return builder.program()


def _has_disjoint_pair(instance: Instance) -> np.ndarray:
    """[demands] those that are protected, and that no single link's failure loses."""
    failures = instance.failures
    demand = np.repeat(np.arange(len(instance.demands)), np.diff(failures.lost_start))
    on_bridge = demand[failures.lost_failure < failures.links]
    return failures.protected & (np.bincount(on_bridge, minlength=len(instance.demands)) == 0)


def _least_factor(instance: Instance) -> float:
    """No worst case is less than this times its nominal load."""
    bands = instance.bands
    if not instance.is_proportional:
        return 1 + bands.deviation.min(initial=0)
    shares = np.diff(np.minimum(np.cumsum(bands.share[0].min(axis=0)), 1), prepend=0)
    return 1 + shares @ bands.deviation[0, 0]
