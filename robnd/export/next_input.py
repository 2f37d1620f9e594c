"""The input from which to plan anew in a later period, after following a stored plan until then."""

import math
import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyarrow as pa

from robnd.amounts import money
from robnd.export.table_files import with_row_numbers_if_needed
from robnd.formats.metric_column import OFF
from robnd.notices import listed
from robnd.problem.routing.named_paths import path_cell
from robnd.problem.scenario import Scenario
from robnd.store import views
from robnd.store.keys import typed_settings
from robnd.store.stored_run import StoredRun
from robnd.verify.stored_links import Record, StoredLinks, has_ended, has_existing, is_open

_IN_THE_SHEETS = "periods", "growth", "uncertainty", "risk_groups", "budget"
_ALWAYS = "x", "y"  # without them, a first site that is called "node" would pass for the header
_KEYS = [key for key in Scenario.model_fields if key not in _IN_THE_SHEETS]


class NextInput:
    """All prices are those of its first period."""

    def __init__(self, result: StoredRun, first: int) -> None:
        self._result, self._first, self._offers = result, first, StoredLinks(result)
        self._periods = range(first, result.summary["periods"] + 1)
        self._factors = dict(row[:2] for row in views.rows(result, "periods"))
        self._factor = self._factors[first]
        self._links = {n: e for n, e in self._offers.links.items() if not has_ended(e, first)}
        self._ample = 1000.0 * math.ceil(
            sum(views.column(result, "demands", "volume"))
        )  # unlimited
        self._metrics = dict(views.rows(result, "metrics"))
        self._paid: dict[str, list[Record]] = defaultdict(list)
        for row in self._rows("installs"):
            self._paid[row["link"]] += [row] * (row["paid"] < first)

    def sheets(self) -> dict[str, pa.Table]:
        paths = views.rows(self._result, "listed_paths")
        sheets = {
            "nodes": map(self._node, self._rows("nodes")),
            "links": map(self._link, self._links.values()),
            "modules": self._modules(),
            "demands": self._demands(),
            "paths": (
                {"demand": d, "links": cell} for d, links in paths if (cell := self._cell(links))
            ),
            "risk_groups": (row for row in self._rows("risk_groups") if row["link"] in self._links),
            "bands": self._bands(),
            "budget": self._budget(),
        }
        tables = {name: _table(rows) for name, rows in sheets.items()}
        return {name: with_row_numbers_if_needed(t) for name, t in tables.items() if len(t)}

    def remarks(self, path: str) -> list[str]:
        found, result = [], self._result
        if fees := self._fees(self._first):
            found.append(
                f"The leases that have begun cost {money(fees)}{views.unit_after(result, 'money')} "
                f"in {views.period_name(result, self._first)}. They are taken off any budget, and "
                "no later plan's cost has them."
            )
        if result.summary["uncertainty"] == "fitted":
            found.append("The bands are written as they were fitted, with fixed sizes.")
        if owing := [n["node"] for n in self._rows("nodes") if (self._free_ports(n) or 0) < 0]:
            found.append(
                f"The modules on order need more ports than there are at {listed(owing)}. So "
                "free_ports is negative there, and the next plan buys the chassis in "
                f"{views.period_name(result, self._first)}."
            )
        usual = typed_settings(Scenario().model_dump(mode="json"))
        reroute_cost = float(result.settings["reroute_cost"]) * self._factor
        own = usual | typed_settings({**result.settings, "reroute_cost": reroute_cost})
        keys = [f"{key}={own[key]}" for key in _KEYS if own[key] != usual[key]]
        keys += ["periods=1"] * (len(self._periods) == 1)  # one volume is no forecast
        keys += ["uncertainty=nominal"] * (not len(result.tables["bands"]))
        if (model := views.column(result, "links", "link_model")[0]) != "undirected":
            keys.append(f"instance.link_model={model}")
        quoted = path if re.fullmatch(r"[\w./-]+", path) else repr(path)
        command = shlex.join(["robnd", "run", "instance=file", f"instance.path={quoted}", *keys])
        return [*found, "It has no settings. To plan with the same ones:", f"  {command}"]

    def _node(self, node: Record) -> Record:
        has_chassis = node["chassis_ports"] > 0
        return {
            "name": node["node"],
            "x": node["x"],
            "y": node["y"],
            "free_ports": self._free_ports(node),
            "chassis_ports": node["chassis_ports"] or None,
            self._money("chassis_price"): node["chassis_price"] * self._factor
            if has_chassis
            else None,
        }

    def _free_ports(self, node: Record) -> int | None:
        """When what has been paid for takes the most. Below 0, a chassis has yet to be bought."""
        name = node["node"]
        if node["free_ports"] is None:
            return None
        chassis = sum(
            row["count"]
            for row in self._rows("chassis")
            if row["node"] == name and row["period"] < self._first
        )
        links = {n: e for n, e in self._links.items() if name in (e["source"], e["target"])}
        taken = max(
            sum(row["count"] * row["ports"] for row in self._in_service(links, period))
            for period in self._periods
        )
        return node["free_ports"] + chassis * node["chassis_ports"] - taken

    def _in_service(self, links: Mapping[str, Record], period: int) -> Iterator[Record]:
        """The installs on these links that were paid for before the first period."""
        open_links = (name for name, link in links.items() if is_open(link, period))
        return (row for name in open_links for row in self._paid[name] if row["period"] <= period)

    def _link(self, link: Record) -> Record:
        name, first, last = link["link"], link["available_from"], link["available_until"]
        installed = [link["existing"], *(link["later_existing"] or ())]
        capacity = [
            installed[min(period, len(installed)) - 1]
            + sum(
                r["count"] * r["module_capacity"] for r in self._paid[name] if r["period"] <= period
            )
            for period in self._periods
        ]
        capacity = [self._ample if amount == math.inf else amount for amount in capacity]
        is_set_up = has_existing(link) or self._paid[name]
        return {
            "name": name,
            "source": link["source"],
            "target": link["target"],
            **self._by_period("existing_capacity", capacity, "traffic"),
            self._money("setup_cost"): None
            if is_set_up
            else link["setup_cost"] * self._factor or None,
            self._money("routing_cost"): link["routing_cost"] * self._factor or None,
            **{views.with_unit(c, self._result, c): link[c] for c in ("delay", "length")},
            "metric": self._metric(link),
            "available_from": self._label(first) if first > self._first else None,
            "available_until": last and self._label(last),
            views.with_unit("max_capacity", self._result, "traffic"): link["max_capacity"],
        }

    def _metric(self, link: Record) -> int | str | None:
        if self._result.summary["routing"] != "igp":
            return OFF if link["metric"] == 0 else link["metric"]
        might_take_part = has_existing(link) or link["metric"] or self._first == 1
        return self._metrics[link["link"]] or (OFF if might_take_part else None)

    def _modules(self) -> Iterator[Record]:
        """Once, if all links have the same."""
        by_link = {
            name: list(map(self._module, self._offers.modules[name])) for name in self._links
        }
        first, *others = by_link.values()
        if all(modules == first for modules in others):
            return iter(first)
        return ({"link": name} | module for name, own in by_link.items() for module in own)

    def _module(self, module: Record) -> Record:
        prices = [module["price"] * self._factor]
        if later := module["later_prices"]:
            prices = [module["price"], *later][self._first - 1 :]
        return {
            "name": module["name"],
            views.with_unit("module_capacity", self._result, "traffic"): module["capacity"],
            **self._by_period("module_price", prices, "money", is_sparse=False),
            self._money("yearly_fee"): module["yearly_fee"] * self._factor or None,
            "available_from": self._label(t)
            if (t := module["available_from"]) > self._first
            else None,
            "lead_time": module["lead_time"] or None,
            "ports": module["ports"] if module["ports"] != 1 else None,
        }

    def _demands(self) -> Iterator[Record]:
        result, volumes = self._result, defaultdict[str, Record](dict)
        limits = {row["demand"]: row for row in self._rows("limits")}
        today = {
            row["demand"]: row["links"] for row in views.records(result, "routing", self._first - 1)
        }
        for period, name, _, _, volume, _ in views.rows(result, "demands"):
            if period >= self._first:
                volumes[name][
                    views.with_unit(f"volume_{self._label(period)}", result, "traffic")
                ] = volume
        for row in views.records(result, "demands", self._first):
            own = limits.get(name := row["demand"], {})
            yield {
                "name": name,
                "source": row["source"],
                "target": row["target"],
                **volumes[name],
                "max_hops": own.get("max_hops"),
                views.with_unit("max_delay", result, "delay"): own.get("max_delay"),
                "current_path": self._cell(today.get(name) or own.get("current_path") or ()),
                "protected": None if own.get("protected", True) else "no",
            }

    def _bands(self) -> Iterator[Record]:
        """A size stands once, if all links have the same."""
        sizes: dict[tuple, dict[str, Record]] = defaultdict(dict)
        deviations = {}
        for row in (row for row in self._rows("bands") if row["link"] in self._links):
            count = row["size"] if row["count"] is None else row["count"]
            size = {"share": row["share"]} if row["share"] else {"count": count}
            sizes[row["band"], row["period"]][row["link"]] = size
            deviations[row["band"]] = row["deviation"]
        rules = [{"band": band, "deviation": d} for band, d in deviations.items() if d is not None]
        for (band, period), by_link in sizes.items():
            first, *others = by_link.values()
            own = {"": first} if all(size == first for size in others) else by_link
            rules += [
                {"band": band, "link": e or None, "period": period} | s for e, s in own.items()
            ]
        for rule in *rules, *self._rows("deviations"):
            if (period := rule.get("period")) is None or period >= self._first:
                yield rule | {"period": period and period - self._first + 1}

    def _budget(self) -> Iterator[Record]:
        for period, *_, limit in views.rows(self._result, "periods")[self._first - 1 :]:
            if limit is not None:
                left = max(0.0, limit - self._fees(period))
                yield {"period": self._label(period), self._money("limit"): left}

    def _fees(self, period: int) -> float:
        """Of the leases that were ordered before the first period."""
        begun = self._in_service(self._links, period)
        return self._factors[period] * sum(row["count"] * row["yearly_fee"] for row in begun)

    def _by_period(
        self, stem: str, values: list[float], quantity: str, is_sparse: bool = True
    ) -> Record:
        """The first in the plain column. If it `is_sparse`, a later one only where it changes."""
        found: Record = {views.with_unit(stem, self._result, quantity): values[0]}
        for period, before, value in zip(self._periods[1:], values, values[1:], strict=False):
            column = views.with_unit(f"{stem}_{self._label(period)}", self._result, quantity)
            found[column] = None if is_sparse and value == before else value
        return found

    def _cell(self, path: Iterable[str]) -> str | None:
        """None for a path with a link that has ended."""
        return path_cell(path) if path and self._links.keys() >= set(path) else None

    def _label(self, period: int) -> int:
        first_year = self._result.tables["periods"]["year"][0].as_py()
        return first_year + period - 1 if first_year else period - self._first + 1

    def _money(self, column: str) -> str:
        return views.with_unit(column, self._result, "money")

    def _rows(self, table: str) -> list[Record]:
        return self._result.tables[table].to_pylist()


def _table(rows: Iterable[Record]) -> pa.Table:
    """Without the columns that are empty throughout. One that has a word is all text."""
    records = list(rows)
    columns: dict[str, list[Any]] = {}
    for column in dict.fromkeys(column for row in records for column in row):
        cells = [row.get(column) for row in records]
        if any(isinstance(cell, str) for cell in cells):
            columns[column] = [None if cell is None else str(cell) for cell in cells]
        elif column in _ALWAYS or any(cell is not None for cell in cells):
            columns[column] = cells
    return pa.table(columns)
