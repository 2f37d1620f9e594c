"""From a network to an instance, with the files that the scenario names."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from robnd.formats.demands.band_table import BANDS, band_rules
from robnd.formats.sheets.csv_files import csv_sheet
from robnd.formats.tables.table import Table
from robnd.formats.topology.group_table import GROUPS, listed_memberships, risk_groups
from robnd.formats.topology.shared_risks import with_shared_risks
from robnd.formats.traffic.matrices import read_traffic, untracked
from robnd.formats.traffic.matrix_files import Track
from robnd.formats.traffic.polls import warn_of_short_traffic
from robnd.notices import collected, note, warn
from robnd.problem.building import build_instance
from robnd.problem.graph.metrics import metrics_in_words
from robnd.problem.instance import Instance
from robnd.problem.measured.fitted_instance import measured_instance
from robnd.problem.network import BandRule, Network
from robnd.problem.scenario import Scenario


def instance_of(
    network: Network,
    scenario: Scenario,
    locate: Callable[[str], Path] = lambda typed: Path(typed).expanduser(),
    track: Track = untracked,
) -> Instance:
    with collected() as notices:
        _tell_of_horizon(scenario, network)
        _tell_of_routing_and_budget(scenario, network)
        _tell_of_metrics(scenario, network)
        instance = _built(network, scenario.for_network(network), locate, track)
    network = replace(instance.network, notices=(*network.notices, *notices))
    return replace(instance, network=network)


def warn_of_doubts(network: Network) -> None:
    """Of those that a run would have, as far as they need no scenario."""
    scenario = Scenario().for_network(network)
    _tell_of_metrics(scenario, network)
    _warn_of_odd_growth(network, scenario)
    with_shared_risks(network, has_failures=True)
    _warn_of_mixed_delays(network, scenario)
    _warn_of_odd_deviations(network, scenario)


def _tell_of_horizon(scenario: Scenario, network: Network) -> None:
    if not (length := network.forecast_length):
        return
    last = network.period_name(length)
    if scenario.uncertainty.traffic:
        warn(
            f"The measured traffic replaces the forecast, and grows by growth={scenario.growth:g}."
        )
    elif "periods" in scenario.left_open:
        note(f"The plan covers the whole forecast, from {network.period_name(1)} to {last}.")
    elif scenario.periods < length:
        note(
            f"The forecast goes on to {last}, but periods={scenario.periods} ends the plan before."
        )


def _tell_of_routing_and_budget(scenario: Scenario, network: Network) -> None:
    if "routing" in scenario.left_open and any(link.has_dates for link in network.links):
        note("Some links have dates, so the plan has routing=free.")
    if network.budget and scenario.budget is not None:
        warn(f"The table of budgets in {network.name} gives way to the key budget.")
    elif network.budget and all(period for period, _ in network.budget):
        periods = set(range(1, scenario.for_network(network).periods + 1)) - set(
            dict(network.budget)
        )
        if periods:
            names = ", ".join(map(network.period_name, sorted(periods)))
            note(f"The table of budgets has no limit for {names}.")


def _tell_of_metrics(scenario: Scenario, network: Network) -> None:
    if scenario.routing != "igp":
        if network.metric_fault:
            warn(f"{network.metric_fault} Until then, no metric of the input is used.")
        return
    if any(demand.current_path for demand in network.demands):
        note("With routing=igp, the demands' current_path is not used.")
    if told := metrics_in_words(network):
        note(told)


def _built(
    network: Network, scenario: Scenario, locate: Callable[[str], Path], track: Track
) -> Instance:
    _warn_of_odd_growth(network, scenario)
    uncertainty = scenario.uncertainty
    is_default = uncertainty.name == "multiband" and uncertainty.is_preset and not uncertainty.table
    if network.bands is not None and is_default:
        note(f"The bands are those of the table in {network.name}.")
    elif network.bands is not None:
        warn(f"The table of bands in {network.name} is not used, as you have chosen others.")
        network = replace(network, bands=None)
    if uncertainty.table:
        table = Table(csv_sheet(locate(uncertainty.table), BANDS.score), BANDS)
        network = replace(network, bands=band_rules(table))
    if scenario.risk_groups:
        if network.risk_groups:
            warn(f"The risk groups in {network.name} give way to {scenario.risk_groups}.")
        table = Table(csv_sheet(locate(scenario.risk_groups), GROUPS.score), GROUPS)
        links = {link.name for link in network.links}
        memberships = listed_memberships(table, links, network.left_out)
        network = replace(network, risk_groups=risk_groups(memberships))
    network = with_shared_risks(network, scenario.failures != "none")
    if network.bands and network.first_year:
        rules = (_in_periods(rule, network.first_year) for rule in network.bands)
        network = replace(network, bands=tuple(rules))
    _warn_of_mixed_delays(network, scenario)
    _warn_of_odd_deviations(network, scenario)
    if not uncertainty.traffic:
        return build_instance(network, scenario)
    nodes = {node.name for node in network.nodes}
    matrices = read_traffic(
        locate(uncertainty.traffic),
        nodes,
        uncertainty.scale,
        track,
        dict(network.units).get("traffic"),
    )
    if uncertainty.name == "fitted":
        warn_of_short_traffic(matrices.times)
    remark = f"The demands are from {len(matrices.times):,} measured matrices."
    if matrices.gaps:
        were = "empty one was" if matrices.gaps == 1 else "empty ones were"
        remark += f" {matrices.gaps:,} {were} skipped."
    network = replace(network, remark=f"{network.remark} {remark}".lstrip())
    return measured_instance(network, scenario, matrices)


def _warn_of_odd_growth(network: Network, scenario: Scenario) -> None:
    """Such a factor was probably meant as a rate or in per cent."""
    rates = [("growth=", scenario.growth)]
    rates += [(f"{d.place}a growth of ", d.growth) for d in network.demands if d.growth]
    odd = [(what, rate) for what, rate in rates if not 0.5 <= rate <= 3]
    for what, rate in odd[:3] if scenario.periods > 1 else []:
        warn(f"{what}{rate:g} means {rate - 1:+.0%} per period. For +20%, write 1.2.")


def _warn_of_odd_deviations(network: Network, scenario: Scenario) -> None:
    rules = scenario.uncertainty.rules() if network.bands is None else network.bands
    odd = ((rule.place, rise) for rule in rules if (rise := rule.deviation or 0) > 3)
    for place, rise in islice(odd, 3):
        mend = f"For +{rise:g}%, write {rise / 100:g}."
        warn(f"{place}a deviation of {rise:g} means {rise:+.0%}. {mend}")


def _in_periods(rule: BandRule, first_year: int) -> BandRule:
    is_year = rule.period and rule.period >= first_year
    return replace(rule, period=rule.period - first_year + 1) if rule.period and is_year else rule


def _warn_of_mixed_delays(network: Network, scenario: Scenario) -> None:
    if not scenario.max_stretch and all(demand.max_delay is None for demand in network.demands):
        return
    links = network.links
    column = "delay" if any(link.delay is not None for link in links) else "length"
    lacking = [link.name for link in links if getattr(link, column) is None]
    if len(lacking) == len(links):
        note("No link has a delay or a length, so a path's delay is its number of links.")
    elif lacking:
        warn(
            f"Link {lacking[0]} has no {column} ({len(lacking)} in all), so its length or else 1 "
            "counts as its delay: fill in the column."
        )
