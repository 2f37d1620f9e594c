"""Makes an instance of a network and a scenario, or says what is wrong with them."""

from dataclasses import replace

import numpy as np

from robnd.errors import InputError
from robnd.problem.arrays import Floats, Ints, flags, floats, ints
from robnd.problem.extremes import refuse_extremes, refuse_tiny_modules
from robnd.problem.graph.admissible import admissible_paths
from robnd.problem.graph.arcs import graph_of
from robnd.problem.graph.own_paths import OwnPaths
from robnd.problem.graph.states import listed_states, states_of
from robnd.problem.instance import Instance, demand_link_pairs, traffic_with
from robnd.problem.network import Demand, Network
from robnd.problem.purchasing.offers import offers_of
from robnd.problem.purchasing.shared_limits import shared_limits_of
from robnd.problem.purchasing.terms import terms_of
from robnd.problem.routing.kinds import routing_kind
from robnd.problem.scenario import Scenario
from robnd.problem.uncertainty.bands import Bands, bands_of


def build_instance(
    network: Network, scenario: Scenario, measured: np.ndarray | None = None
) -> Instance:
    """`measured` [matrices, demands] is the traffic that the network's demands come from."""
    refuse_extremes(network, scenario)
    kind = routing_kind(scenario)
    kind.refuse(network, scenario)
    network = _within_horizon(network, scenario.periods)
    volume = np.array([_forecast(demand, scenario) for demand in network.demands]).T
    if not volume.any() or not network.links:
        missing = "link" if volume.any() else "demand with a volume (and no uncertainty.traffic)"
        mend = "add one" if volume.any() or network.demands else "add a table of demands"
        raise InputError(f"{network.name} has no {missing}, so there is nothing to plan: {mend}.")
    refuse_tiny_modules(network, volume.sum(axis=1).max())
    active = np.flatnonzero(volume.any(axis=0))
    demands = tuple(network.demands[demand] for demand in active)
    ends = _lane_ends(network)
    usable = _usable_links(network, scenario)
    own_paths, admissible = admissible_paths(
        network, demands, scenario, len(ends), usable, kind.has_reroutes
    )
    graph = graph_of(network)
    links = len(network.links)

    _, pairs = demand_link_pairs(own_paths, admissible, links)
    rules = scenario.uncertainty.rules() if network.bands is None else network.bands
    candidates = ints(np.bincount(pairs % links, minlength=links))
    bands = bands_of(rules, network, active, candidates, scenario.periods)
    volume = volume[:, active]
    traffic = traffic_with(own_paths, volume, bands, len(ends))

    most = (
        _highest_loads(own_paths, volume, bands, scenario, len(ends)).reshape(-1, links).max(axis=0)
    )
    offers = offers_of(network, scenario, most, len(demands))
    limits = shared_limits_of(network, scenario, ends)
    listed = listed_states(network, scenario.failures)
    protected = flags([demand.protected for demand in demands])
    return Instance(
        network=network,
        scenario=scenario,
        demands=demands,
        ends=ends,
        own_paths=own_paths,
        traffic=traffic,
        bands=bands,
        admissible=admissible,
        graph=graph,
        states=states_of(listed, scenario, graph, admissible.ends, protected),
        limits=limits,
        usable=flags(usable),
        **offers._asdict(),
        may_merge_periods=not (limits or offers.terms.is_irregular.any()),
        measured=None if measured is None else floats(measured[:, active]),
    )


def _within_horizon(network: Network, periods: int) -> Network:
    """Capacity that comes after it sets up no link."""
    if not any(link.existing_changes for link in network.links):
        return network
    links = (
        replace(link, existing_changes=tuple(c for c in link.existing_changes if c[0] <= periods))
        for link in network.links
    )
    return replace(network, links=tuple(links))


def _usable_links(network: Network, scenario: Scenario) -> np.ndarray:
    """[periods, links]."""
    links = network.links
    ones = np.ones(scenario.periods)
    terms = terms_of(links, [link.modules for link in links], 1, np.inf, ones, ones)
    can_be_had = np.isfinite(np.minimum.accumulate(terms.price, axis=2)).any(axis=1) & terms.is_open
    exists = [
        [link.existing_in(period + 1) > 0 for period in range(len(ones))]
        if link.existing_changes or link.has_dates
        else [link.existing > 0] * len(ones)
        for link in links
    ]
    return (can_be_had | exists).T & routing_kind(scenario).open_links(network, scenario.periods)


def as_igp(instance: Instance) -> Instance:
    """The same input under the IGP with tuning, without the rules that need explicit paths."""
    network = instance.network
    admissible = instance.admissible
    explicit = {"backup": "shared", "reroute_cost": 0.0, "max_stretch": None}
    scenario = instance.scenario.model_copy(
        update={"routing": "igp", "tune_metrics": True, **explicit}
    )
    volume = instance.traffic.volume
    lanes = len(instance.ends)
    most = _highest_loads(instance.own_paths, volume, instance.bands, scenario, lanes)
    return replace(
        instance,
        scenario=scenario,
        usable=flags(_usable_links(network, scenario)),
        admissible=replace(admissible, current=ints(np.full(len(instance.demands), -1))),
        **offers_of(network, scenario, most[: len(network.links)], volume.shape[1])._asdict(),
    )


def _highest_loads(
    own_paths: OwnPaths, volume: Floats, bands: Bands, scenario: Scenario, lanes: int
) -> Floats:
    """[lanes] that no plan exceeds."""
    peak = (volume * (1 + bands.deviation.max(axis=2, initial=0))).max(axis=0)
    if scenario.routing == "candidates":
        return floats(np.bincount(own_paths.use_lane, peak[own_paths.use_demand], lanes))
    return np.full(
        lanes, peak.sum() * max(1, scenario.max_utilisation / scenario.failure_utilisation)
    )


def _forecast(demand: Demand, scenario: Scenario) -> Floats:
    if demand.later_volumes is None:
        growth = scenario.growth if demand.growth is None else demand.growth
        return demand.volume * growth ** np.arange(scenario.periods)
    if (given := 1 + len(demand.later_volumes)) < scenario.periods:
        raise InputError(
            f"{demand.place}Demand {demand.name} has volumes for {given} of {scenario.periods} "
            f"periods: add the others, or set periods={given}."
        )
    return np.array([demand.volume, *demand.later_volumes][: scenario.periods])


def _lane_ends(network: Network) -> Ints:
    number = {node.name: n for n, node in enumerate(network.nodes)}
    ends = [(number[link.source], number[link.target]) for link in network.links]
    return ints(ends + [(b, a) for a, b in ends if network.link_model == "bidirected"])
