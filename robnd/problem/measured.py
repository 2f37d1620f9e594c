"""Makes demands and an uncertainty set of measured traffic, and widens the set to cover it."""

import logging
from dataclasses import replace

import numpy as np
from scipy import sparse

from robnd.problem.arrays import Floats, floats, ints
from robnd.problem.instance import Instance, build_instance, traffic_with
from robnd.problem.network import Demand, Network
from robnd.problem.plan import cheapest_path_routing
from robnd.problem.scenario import Scenario
from robnd.problem.uncertainty.fitting import Matrices, fitted_rules, peak_band
from robnd.problem.worst_case import lane_loads

_log = logging.getLogger("robnd")
_COVERING = 0.5  # from this protection on, the set must cover every matrix
_PER_ROOT = 0.2  # the first band's size over √n, at that protection


def measured_instance(network: Network, scenario: Scenario, matrices: Matrices) -> Instance:
    uncertainty, volume = scenario.uncertainty, matrices.volume
    nominal = volume.max(axis=0) if uncertainty.name == "peak" else volume.mean(axis=0)
    if network.demands:
        _log.info(f"The demands come from the traffic, in place of those of {network.name}.")
    network = replace(network, demands=_demands(network, matrices.pairs, nominal))
    if uncertainty.name == "peak" and uncertainty.is_preset and network.bands is None:
        network = replace(network, bands=())
    if uncertainty.name != "fitted":
        return build_instance(network, scenario)

    rules = fitted_rules(network.demands, volume, scenario)
    instance = build_instance(replace(network, bands=tuple(rules)), scenario)
    protection, candidates = uncertainty.protection, instance.bands.candidates
    odds = protection / max(1 - protection, 1e-9)  # independent peaks add up like √n
    instance = _sized(
        instance, np.ceil(np.minimum(_PER_ROOT * odds * np.sqrt(candidates), candidates))
    )
    if protection < _COVERING:
        return instance
    instance = replace(instance, measured=floats(volume))
    return widened(instance, cheapest_path_routing(instance))


def widened(instance: Instance, routing: np.ndarray) -> Instance:
    """With the least larger bands whose worst case covers the measured loads; or itself."""
    if instance.measured is None:
        return instance
    volume = instance.traffic.volume
    peaks = [
        _peak_loads(instance, paths, instance.measured * (now / volume[0]))
        for now, paths in zip(volume, routing, strict=True)
    ]
    while True:
        worst = np.array([lane_loads(instance, *row) for row in enumerate(routing)])
        is_short = (worst * (1 + 1e-11) < peaks).reshape(-1, len(instance.offers)).any(axis=0)
        first = instance.bands.size[0, :, peak_band(instance.scenario)]
        if not (is_short := is_short & (first < instance.bands.candidates)).any():
            return instance
        instance = _sized(instance, first + is_short * (1 + first // 10))


def with_sizes(instance: Instance, size: np.ndarray) -> Instance:
    """`size` is [links, bands]."""
    size = np.minimum(size, instance.bands.candidates[:, None])
    bands = instance.bands._replace(size=ints(size[None]))
    traffic = traffic_with(instance.routes, instance.traffic.volume, bands, len(instance.ends))
    return replace(instance, bands=bands, traffic=traffic)


def _sized(instance: Instance, first: np.ndarray) -> Instance:
    """Each band is twice as large as the one above it, but there is one surprise at most."""
    surprises = peak_band(instance.scenario)
    sizes = np.outer(first, 2.0 ** np.arange(len(instance.bands.downward) - surprises))
    return with_sizes(instance, np.column_stack([*[np.minimum(first, 1)] * surprises, sizes]))


def _peak_loads(instance: Instance, paths: np.ndarray, matrices: Floats) -> Floats:
    """[lanes] the highest load of any matrix."""
    routes = instance.routes
    hops = np.ones(len(routes.hop_lane)), routes.hop_lane, routes.hop_start
    on_lane = sparse.csr_array(hops, (len(routes.path_demand), len(instance.ends)))[paths]
    return (matrices @ on_lane).max(axis=0)


def _demands(network: Network, pairs: list[tuple[str, str]], nominal: Floats) -> tuple[Demand, ...]:
    """A pair that the network has keeps its name, and both ways its hop limit, paths and growth."""
    own = {(demand.source, demand.target): demand for demand in network.demands}
    known = dict(own)
    found, names = [], {known[pair].name for pair in pairs if pair in known}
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
                    known[pair], max_hops=back.max_hops, paths=paths, growth=back.growth
                )
        found.append(replace(known[pair], volume=volume, later_volumes=None))
    return tuple(found)
