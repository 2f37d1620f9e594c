"""Makes a run's results, checkpoint after checkpoint. What has not changed is not made again."""

import hashlib
import json
from collections.abc import Mapping
from functools import cache, cached_property
from importlib import metadata
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from robnd.problem.instance import Instance
from robnd.problem.plan import baseline
from robnd.results.history import AntRow, History, gap
from robnd.results.result import Result
from robnd.results.schemas import FORMAT_VERSION, SCHEMAS
from robnd.results.tables import Tables, instance_tables, memory_tables, of_rows, plan_tables
from robnd.settings import Settings
from robnd.version import __version__


class Recorder:
    def __init__(
        self, instance: Instance, settings: Settings, resolved: Mapping[str, Any] | None = None
    ) -> None:
        """`resolved` is the whole command line, if there is one."""
        self.instance, self.settings = instance, settings
        self._resolved = resolved or {
            "instance": {"name": "file", "path": None, "link_model": instance.network.link_model},
            **instance.scenario.model_dump(mode="json"),
            **settings.model_dump(mode="json"),
        }
        self._ants, self._outdated_ants = of_rows("ants", []), 0

    def change_instance(self, instance: Instance, ants: int) -> None:
        """The costs of the first `ants` are those of the old one."""
        self.instance, self._outdated_ants = instance, ants
        vars(self).pop("instance_tables", None)

    @cached_property
    def instance_tables(self) -> Tables:
        return instance_tables(self.instance)

    @cached_property
    def _network_hash(self) -> str:
        instance, prices = self.instance, self.instance.prices
        traffic = instance.traffic.volume, instance.routes.hop_lane
        modules = prices.size, prices.price, prices.mixes
        arrays = *traffic, *modules, prices.existing, prices.setup, prices.routing
        content = b"".join(array.astype("float32").tobytes() for array in arrays)
        return hashlib.sha256(content).hexdigest()[:8]

    def result(self, history: History) -> Result:
        assert history.best is not None
        self._add_ants(history.ants[len(self._ants) :])
        tables = {
            "summary": self._summary(history, history.best.cost),
            **self.instance_tables,
            **plan_tables(self.instance, history.best, self.instance_tables["paths"]),
            **memory_tables(history.memory),
            "ants": self._ants,
            "rins": of_rows("rins", history.sub_mips[:]),
            "trace": of_rows("trace", history.trace[:]),
        }
        return Result(tables, self._resolved)

    def _add_ants(self, rows: list[AntRow]) -> None:
        """A plan that overloads a fixed link has no cost to show."""
        new = of_rows("ants", rows)
        is_robust = pc.less(new["cost"], self.instance.prices.forbidden)
        costs = pc.if_else(is_robust, new["cost"], None)
        new = new.set_column(new.schema.get_field_index("cost"), "cost", costs)
        self._ants = pa.concat_tables([self._ants, new])

    def _summary(self, history: History, cost: float) -> pa.Table:
        instance, settings, bound = self.instance, self.settings, min(history.lower_bound, cost)
        row = {
            "format_version": FORMAT_VERSION,
            "status": history.status,
            "instance": instance.network.name,
            "periods": instance.scenario.periods,
            "algorithm": settings.algorithm.name,
            "ants": settings.ants,
            "seed": settings.seed,
            "workers": history.workers,
            "iterations": history.iterations,
            "cost": cost,
            "lower_bound": bound,
            "gap": gap(cost, bound),
            "relaxation": history.relaxation,
            "ant_cost": pc.min(self._ants["cost"][self._outdated_ants :]).as_py(),
            "cheapest_path_cost": cheapest.cost if (cheapest := baseline(instance)) else None,
            "seconds": history.seconds,
            "startup_seconds": history.startup_seconds,
            "uncertainty": instance.scenario.uncertainty.name,
            "time_limit": settings.time_limit,
            "remark": instance.network.remark,
            "robnd_version": __version__,
            "highs_version": _version("highspy"),
            "gurobi_version": _version("gurobipy"),
            "paths": instance.scenario.paths,
            "growth": instance.scenario.growth,
            "price_factor": instance.scenario.price_factor,
            "alpha": settings.algorithm.alpha,
            "psi": settings.algorithm.psi or settings.ants,
            "epsilon": settings.rins.epsilon,
            "rins": settings.rins.enabled,
            "solver": settings.solver,
            "earlier_seconds": history.earlier_seconds,
            "earlier_iterations": history.earlier_iterations,
            "settings": json.dumps(self._resolved),
            "network_hash": self._network_hash,
        }
        return pa.Table.from_pylist([row], SCHEMAS["summary"])


@cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
