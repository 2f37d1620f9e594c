"""Flows over the arcs, which stand for paths in a model that does not list them."""

import numpy as np
from scipy import sparse

from robnd.bounds.on_modules.module_model import ModuleCuts, ModuleModel
from robnd.mip.flow_model import net_outflow
from robnd.mip.program import Program, diagonal, picker


def program_with_flows(model: ModuleModel, cuts: ModuleCuts) -> Program:
    """One flow for each source. Flows may split, and the limits are left to the `cuts`."""
    instance, traffic, builder = model.instance, model.traffic, model.builder_with(cuts)
    graph, (source, target) = instance.graph, instance.admissible.ends.T
    of = np.unique(source, return_inverse=True)[1]
    total, count = np.bincount(of, traffic.volume), of.max() + 1
    total = np.where(total > 0, total, 1)
    units = traffic.volume / total[of]
    sent = np.zeros((count, len(instance.network.nodes)))
    np.add.at(sent, (of, source), units)
    np.add.at(sent, (of, target), -units)

    flow = builder.columns("flow", np.zeros(count * len(graph.lane)), integer=False)
    outflow = sparse.kron(sparse.eye_array(count), net_outflow(instance), "csr")
    builder.rows((outflow, flow), lower=sent.ravel(), upper=sent.ravel())
    on_lane, supply = picker(graph.lane, len(model.unit)).T, model.supply
    per_unit = (1 + instance.bands.least_relative_rise) / model.unit
    load = sparse.kron(total[None], diagonal(per_unit) @ on_lane)
    builder.rows((load, flow), (-supply.capacity, supply.variables), upper=supply.existing)
    if instance.has_fees:
        fees = np.kron(total, traffic.fee[graph.lane])[None] / model.cost[-1]
        builder.rows(
            (sparse.csr_array(fees), flow),
            (-sparse.eye_array(1), np.array([len(model.cost) - 1])),
            upper=0,
        )
    return builder.program()
