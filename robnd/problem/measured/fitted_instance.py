"""Makes demands and an uncertainty set of measured traffic, and widens the set to cover it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from robnd.notices import note
from robnd.problem.arrays import Floats, floats, ints
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.building import build_instance
from robnd.problem.instance import Instance, with_bands
from robnd.problem.loads.evaluation import LaneLoads
from robnd.problem.loads.shares import Shares
from robnd.problem.network import Demand, Network
from robnd.problem.plan import Plan
from robnd.problem.scenario import Scenario
from robnd.problem.uncertainty.fitting import (
    Matrices,
    fitted_deviations,
    fitted_rules,
    peak_band,
    sizes_per_root,
)


def measured_instance(network: Network, scenario: Scenario, matrices: Matrices) -> Instance:
    uncertainty = scenario.uncertainty
    volume = matrices.volume
    nominal = volume.max(axis=0) if uncertainty.name == "peak" else volume.mean(axis=0)
    if network.demands:
        note(f"The demands come from the traffic, in place of those of {network.name}.")
    network = replace(network, demands=_demands(network, matrices.pairs, nominal))
    if uncertainty.name == "peak" and uncertainty.is_preset and network.bands is None:
        network = replace(network, bands=())
    if uncertainty.name != "fitted":
        return build_instance(network, scenario, volume)
    rules = fitted_rules(network.demands, fitted_deviations(volume, uncertainty))
    instance = _sized(build_instance(replace(network, bands=tuple(rules)), scenario, volume))
    return widened(instance, cheapest_path_plan(instance))


def refitted(instance: Instance, volume: Floats) -> Instance:
    """A fitted instance as it would be for other matrices, in which some demands may be silent."""
    before = instance.traffic.volume
    uncertainty = instance.scenario.uncertainty
    volume = np.maximum(volume, 1e-6 * before[0])
    bands = instance.bands._replace(deviation=floats(fitted_deviations(volume, uncertainty)[None]))
    traffic = replace(instance.traffic, volume=floats(before / before[0] * volume.mean(axis=0)))
    return _sized(replace(instance, bands=bands, traffic=traffic, measured=floats(volume)))


def widened(instance: Instance, plan: Plan) -> Instance:
    """With the least larger bands whose worst case covers the measured loads; or itself."""
    if not instance.must_cover:
        return instance
    shares = plan.routing.shares_by_period(instance)
    return widened_for(instance, shares, plan.routing.loads)


def widened_for(
    instance: Instance, by_period: list[Shares], loads_under: Callable[[Instance], list[LaneLoads]]
) -> Instance:
    """As `widened`, for a routing that is known by its shares."""
    assert instance.measured is not None
    volume = instance.traffic.volume
    band = peak_band(instance.scenario.uncertainty)
    peaks = [
        (instance.measured * (now / volume[0]) @ shares.in_state(0)[1]).max(axis=0)
        for now, shares in zip(volume, by_period, strict=True)
    ]
    while True:
        worst = np.array([loads.worst_case for loads in loads_under(instance)])
        is_short = (worst * (1 + 1e-11) < peaks).reshape(-1, len(instance.catalogues)).any(axis=0)
        first = instance.bands.least[0, :, band]
        if not (is_short := is_short & (first < len(instance.demands))).any():
            return instance
        instance = _sized(instance, first + is_short * (1 + first // 10))


def with_sizes(instance: Instance, least: np.ndarray, per_root: np.ndarray) -> Instance:
    """`least` is [links, bands]."""
    size = np.minimum(least, instance.bands.candidates[:, None])
    least = np.minimum(least, 2**30)
    bands = instance.bands._replace(
        size=ints(size[None]), least=ints(least[None]), per_root=floats(per_root)
    )
    return with_bands(instance, bands)


def _sized(instance: Instance, peaks: np.ndarray | int = 0) -> Instance:
    """The band at the peaks holds at least `peaks` [links], and each one below it twice as many."""
    uncertainty = instance.scenario.uncertainty
    candidates = instance.bands.candidates[:, None]
    per_root = sizes_per_root(uncertainty)
    band = peak_band(uncertainty)
    least = np.ceil(np.minimum(per_root * np.sqrt(candidates), candidates))
    doubled = np.outer(np.maximum(least[:, band], peaks), 2.0 ** np.arange(len(per_root) - band))
    least[:, :band] = uncertainty.protection > 0
    least[:, band:] = np.maximum(least[:, band:], doubled)
    return with_sizes(instance, least, per_root)


def _demands(network: Network, pairs: list[tuple[str, str]], nominal: Floats) -> tuple[Demand, ...]:
    """A pair that the network has keeps its name, and both ways its limits, paths and growth."""
    own = {(demand.source, demand.target): demand for demand in network.demands}
    known = dict(own)
    found = []
    names = {known[pair].name for pair in pairs if pair in known}
    for pair, volume in zip(pairs, nominal.tolist(), strict=True):
        if pair not in known:
            name = "_".join(pair)
            while name in names:
                name += "'"
            names.add(name)
            known[pair] = Demand(name, *pair, 0.0)
            if network.link_model != "directed" and (back := own.get(pair[::-1])):
                paths = tuple(path[::-1] for path in back.paths)
                known[pair] = replace(
                    back,
                    name=name,
                    source=pair[0],
                    target=pair[1],
                    routing_unit=1.0,
                    paths=paths,
                    current_path=back.current_path[::-1],
                )
        found.append(replace(known[pair], volume=volume, later_volumes=None))
    return tuple(found)
