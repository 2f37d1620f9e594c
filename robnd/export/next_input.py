"""The input from which to plan anew in a later period, after following a stored plan until then."""

import math
import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import pyarrow as pa

from robnd.amounts import money
from robnd.analysis.working_paths import working_paths
from robnd.export.table_files import with_row_numbers_if_needed
from robnd.formats.topology.metric_column import OFF
from robnd.notices import listed
from robnd.problem.graph.named_paths import path_cell
from robnd.problem.network import Link, Module, Node
from robnd.problem.purchasing.terms import prices_by_period
from robnd.problem.scenario import Scenario
from robnd.report.words.labels import unit_after, with_unit
from robnd.store.demand_tables import stored_demands
from robnd.store.keys import typed_settings
from robnd.store.metric_tables import stored_metrics
from robnd.store.stored_instance import stored_network
from robnd.store.stored_run import StoredRun
from robnd.store.views import by_period, column, rows

_Record = dict[str, Any]
_IN_THE_SHEETS = "periods", "growth", "uncertainty", "risk_groups", "budget"
_ALWAYS = "x", "y"  # without them, a first site that is called "node" would pass for the header
_KEYS = [key for key in Scenario.model_fields if key not in _IN_THE_SHEETS]


class NextInput:
    """All prices are those of its first period."""

    def __init__(self, result: StoredRun, first: int) -> None:
        self._result = result
        self._first = first
        self._network = stored_network(result)
        self._periods = range(first, result.summary["periods"] + 1)
        self._factors = by_period(result, "periods", "price_factor").ravel()
        self._factor = float(self._factors[first - 1])
        self._links = {
            link.name: link
            for link in self._network.links
            if link.available_until is None or link.available_until >= first
        }
        self._unlimited = 1000.0 * math.ceil(sum(column(result, "demands", "volume")))
        self._metrics = stored_metrics(result)
        self._paid = defaultdict(list)  # by link, the installs that were paid for earlier
        for row in rows(result, "installs"):
            if row.paid < first:
                self._paid[row.link].append(row)

    def sheets(self) -> dict[str, pa.Table]:
        groups = rows(self._result, "risk_groups")
        sheets = {
            "nodes": map(self._node, self._network.nodes),
            "links": map(self._link, self._links.values()),
            "modules": self._modules(),
            "demands": self._demands(),
            "paths": self._listed_paths(),
            "risk_groups": (row._asdict() for row in groups if row.link in self._links),
            "bands": self._bands(),
            "budget": self._budget(),
        }
        tables = {name: _table(records) for name, records in sheets.items()}
        return {name: with_row_numbers_if_needed(t) for name, t in tables.items() if len(t)}

    def remarks(self, path: str) -> list[str]:
        when = self._network.period_name(self._first)
        found = []
        if fees := self._fees(self._first):
            found.append(
                f"The leases that have begun cost {money(fees)}{unit_after(self._result, 'money')} "
                f"in {when}. They are taken off any budget, and no later plan's cost has them."
            )
        if self._result.summary["uncertainty"] == "fitted":
            found.append("The bands are written as they were fitted, with fixed sizes.")
        if short := [n.name for n in self._network.nodes if (self._free_ports(n) or 0) < 0]:
            found.append(
                f"The modules on order need more ports than there are at {listed(short)}. So "
                f"free_ports is negative there, and the next plan buys the chassis in {when}."
            )
        quoted = path if re.fullmatch(r"[\w./-]+", path) else repr(path)
        words = ["robnd", "run", "instance=file", f"instance.path={quoted}", *self._keys()]
        return [*found, "It has no settings. To plan with the same ones:", f"  {shlex.join(words)}"]

    def _keys(self) -> Iterator[str]:
        settings = self._result.settings
        usual = typed_settings(Scenario().model_dump(mode="json"))
        reroute_cost = float(settings["reroute_cost"]) * self._factor
        own = usual | typed_settings({**settings, "reroute_cost": reroute_cost})
        yield from (f"{key}={own[key]}" for key in _KEYS if own[key] != usual[key])
        if len(self._periods) == 1:  # one volume is no forecast
            yield "periods=1"
        if not len(self._result.tables["bands"]):
            yield "uncertainty=nominal"
        if self._network.link_model != "undirected":
            yield f"instance.link_model={self._network.link_model}"

    def _node(self, node: Node) -> _Record:
        x, y = node.position or (None, None)
        chassis_price = node.chassis_price * self._factor if node.chassis_ports else None
        return {
            "name": node.name,
            "x": x,
            "y": y,
            "free_ports": self._free_ports(node),
            "chassis_ports": node.chassis_ports or None,
            self._header("chassis_price", "money"): chassis_price,
        }

    def _free_ports(self, node: Node) -> int | None:
        """When what has been paid for takes the most. Below 0, a chassis has yet to be bought."""
        if node.free_ports is None:
            return None
        bought = (row for row in rows(self._result, "chassis") if row.period < self._first)
        chassis = sum(row.count for row in bought if row.node == node.name)
        links = [link for link in self._links.values() if node.name in (link.source, link.target)]
        taken = max(
            sum(row.count * row.ports for row in self._in_service(links, period))
            for period in self._periods
        )
        return node.free_ports + chassis * node.chassis_ports - taken

    def _in_service(self, links: Iterable[Link], period: int) -> Iterator[Any]:
        """The installs on these links that were paid for before the first period."""
        for link in links:
            if link.is_open(period):
                yield from (row for row in self._paid[link.name] if row.period <= period)

    def _link(self, link: Link) -> _Record:
        capacities = [self._capacity(link, period) for period in self._periods]
        changes = [None if now == before else now for before, now in pairwise(capacities)]
        is_set_up = link.has_existing or self._paid[link.name]
        setup_cost = 0 if is_set_up else link.setup_cost
        ceiling = None if link.max_capacity == math.inf else link.max_capacity
        return {
            "name": link.name,
            "source": link.source,
            "target": link.target,
            **self._by_period("existing_capacity", [capacities[0], *changes], "traffic"),
            self._header("setup_cost", "money"): setup_cost * self._factor or None,
            self._header("routing_cost", "money"): link.routing_cost * self._factor or None,
            self._header("delay", "delay"): link.delay,
            self._header("length", "length"): link.length,
            "metric": self._metric(link),
            "available_from": self._label_if_later(link.available_from),
            "available_until": link.available_until and self._label(link.available_until),
            self._header("max_capacity", "traffic"): ceiling,
        }

    def _capacity(self, link: Link, period: int) -> float:
        """Whether or not the link is open then, as its dates have columns of their own."""
        bought = (row for row in self._paid[link.name] if row.period <= period)
        capacity = dict(link.existing_changes).get(period, link.existing)
        capacity += sum(row.count * row.module_capacity for row in bought)
        return self._unlimited if capacity == math.inf else capacity

    def _metric(self, link: Link) -> int | str | None:
        if link.name not in self._metrics:
            return OFF if link.metric == 0 else link.metric
        might_take_part = link.has_existing or link.metric or self._first == 1
        return self._metrics[link.name] or (OFF if might_take_part else None)

    def _modules(self) -> list[_Record]:
        """Once, if all links have the same."""
        by_link = {name: list(map(self._module, e.modules)) for name, e in self._links.items()}
        first, *others = by_link.values()
        if all(modules == first for modules in others):
            return first
        return [{"link": name} | module for name, own in by_link.items() for module in own]

    def _module(self, module: Module) -> _Record:
        prices = prices_by_period(module, self._factors)[self._first - 1 :].tolist()
        return {
            "name": module.name or None,
            self._header("module_capacity", "traffic"): module.capacity,
            **self._by_period(
                "module_price", prices if module.price_changes else prices[:1], "money"
            ),
            self._header("yearly_fee", "money"): module.yearly_fee * self._factor or None,
            "available_from": self._label_if_later(module.available_from),
            "lead_time": module.lead_time or None,
            "ports": module.ports if module.ports != 1 else None,
        }

    def _demands(self) -> Iterator[_Record]:
        working = working_paths(self._result)
        headers = [self._header(f"volume_{self._label(t)}", "traffic") for t in self._periods]
        max_delay = self._header("max_delay", "delay")
        for name, demand in stored_demands(self._result).items():
            volumes = [demand.volume, *(demand.later_volumes or ())][self._first - 1 :]
            today = working.get((self._first - 1, name), demand.current_path)
            yield {
                "name": name,
                "source": demand.source,
                "target": demand.target,
                **dict(zip(headers, volumes, strict=True)),
                "max_hops": demand.max_hops,
                max_delay: demand.max_delay,
                "current_path": self._cell(today),
                "protected": None if demand.protected else "no",
            }

    def _listed_paths(self) -> Iterator[_Record]:
        for row in rows(self._result, "listed_paths"):
            if cell := self._cell(row.links):
                yield {"demand": row.demand, "links": cell}

    def _bands(self) -> Iterator[_Record]:
        """A size stands once, if all links have the same."""
        sizes: dict[tuple, dict[str, _Record]] = defaultdict(dict)
        deviations = {}
        for row in rows(self._result, "bands"):
            if row.link in self._links:
                count = row.size if row.count is None else row.count
                size = {"share": row.share} if row.share else {"count": count}
                sizes[row.band, row.period][row.link] = size
                deviations[row.band] = row.deviation
        rules = [{"band": band, "deviation": d} for band, d in deviations.items() if d is not None]
        for (band, period), by_link in sizes.items():
            first, *others = by_link.values()
            own = {"": first} if all(size == first for size in others) else by_link
            for link, size in own.items():
                rules.append({"band": band, "link": link or None, "period": period} | size)
        for rule in *rules, *self._result.tables["deviations"].to_pylist():
            period = rule.get("period")
            if period is None or period >= self._first:
                yield rule | {"period": period and period - self._first + 1}

    def _budget(self) -> Iterator[_Record]:
        for period, limit in self._network.budget:
            if period and period >= self._first:
                left = max(0.0, limit - self._fees(period))
                yield {"period": self._label(period), self._header("limit", "money"): left}

    def _fees(self, period: int) -> float:
        """Of the leases that were ordered before the first period."""
        begun = self._in_service(self._links.values(), period)
        return self._factors[period - 1] * sum(row.count * row.yearly_fee for row in begun)

    def _by_period(self, stem: str, values: Sequence[float | None], quantity: str) -> _Record:
        """The first in the plain column."""
        names = [stem, *(f"{stem}_{self._label(period)}" for period in self._periods[1:])]
        return {self._header(name, quantity): v for name, v in zip(names, values, strict=False)}

    def _cell(self, path: Sequence[str]) -> str | None:
        """None for a path with a link that has ended."""
        return path_cell(path) if path and self._links.keys() >= set(path) else None

    def _label(self, period: int) -> int:
        first_year = self._network.first_year
        return first_year + period - 1 if first_year else period - self._first + 1

    def _label_if_later(self, period: int) -> int | None:
        return self._label(period) if period > self._first else None

    def _header(self, name: str, quantity: str) -> str:
        return with_unit(name, self._result, quantity)


def _table(records: Iterable[_Record]) -> pa.Table:
    """Without the columns that are empty throughout. One that has a word is all text."""
    records = list(records)
    columns: dict[str, list[Any]] = {}
    for name in dict.fromkeys(name for record in records for name in record):
        cells = [record.get(name) for record in records]
        if any(isinstance(cell, str) for cell in cells):
            columns[name] = [None if cell is None else str(cell) for cell in cells]
        elif name in _ALWAYS or any(cell is not None for cell in cells):
            columns[name] = cells
    return pa.table(columns)
