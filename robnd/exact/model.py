"""The compact robust model (Rob-MP-CNDP), for all periods or for one stage.

It departs from the paper's in form only. `w` is not negative, so a band size means "at most".
There is one `z` per link and demand. Capacity variables count the modules in place, not those
bought. Loads are measured in modules of their link.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.exact.program import Program, ProgramBuilder, diagonal, picker
from robnd.problem.arrays import Flags, Floats
from robnd.problem.costs import holding_weights
from robnd.problem.instance import Instance
from robnd.problem.linear_loads import LinearLoad
from robnd.problem.routes import Routes, cheapest_of
from robnd.problem.stages import Tariff


class Choice(NamedTuple):
    """One period's path variables. A demand with one allowed path is fixed and has none."""

    period: int
    allowed: Flags  # [paths]
    free: np.ndarray  # the paths that have a variable
    x: np.ndarray  # the numbers of those variables
    on_link: sparse.csr_array  # [uses, free] 1 where the path makes the use
    fixed_on_link: Floats  # [uses] 1 where a fixed demand makes the use


@dataclass(frozen=True)
class Model:
    program: Program
    routes: Routes
    choices: list[Choice]

    def start(self, routing: np.ndarray) -> Floats:
        """The path variables of a routing; the solver fills in the rest."""
        values = np.full(len(self.program.cost), np.nan)
        for choice in self.choices:
            values[choice.x] = np.isin(choice.free, routing[choice.period])
        return values

    def shares(self, choice: Choice, values: Floats) -> Floats:
        """[paths] the share of its demand that each path carries."""
        shares = choice.allowed.astype(float)
        shares[choice.free] = values[choice.x]
        return shares

    def routing(self, values: Floats, others: np.ndarray) -> np.ndarray:
        """The solution's routing in the model's periods, and `others` in the rest."""
        routing = np.array(others)
        for choice in self.choices:
            routing[choice.period] = cheapest_of(self.routes, -self.shares(choice, values))
        return routing


def whole_model(instance: Instance, allowed: Flags) -> Model:
    """All periods at once, over the `allowed` moves, [periods, paths]."""
    builder, choices, before = ProgramBuilder(), [], None
    same = diagonal(np.ones(len(instance.prices.price)))
    for period, weight in enumerate(holding_weights(instance.prices)):
        modules = builder.columns(weight * instance.prices.price, integer=True)
        if before is not None:
            builder.rows((same, modules), (-same, before), lower=0)
        choices.append(add_choice(builder, instance.routes, period, allowed[period]))
        _add_robust_capacity(builder, instance, choices[-1], modules)
        before = modules
    return Model(builder.program(), instance.routes, choices)


def stage_model(
    instance: Instance, period: int, allowed: Flags, tariff: Tariff, load: LinearLoad | None = None
) -> Model:
    """One period on its own, over the `allowed` paths.

    With a linear `load` in place of the worst case it has no w and z, and one row per link.
    """
    builder = ProgramBuilder()
    modules = add_modules(builder, tariff)
    choice = add_choice(builder, instance.routes, period, allowed)
    if load is None:
        _add_robust_capacity(builder, instance, choice, modules)
    else:
        _add_linear_capacity(builder, instance, choice, modules, load)
    return Model(builder.program(), instance.routes, [choice])


def add_modules(builder: ProgramBuilder, tariff: Tariff) -> np.ndarray:
    modules = builder.columns(tariff.price, integer=True)
    capped = np.flatnonzero(tariff.surcharge)
    excess = builder.columns(tariff.surcharge[capped], integer=False)
    builder.rows(
        (picker(capped, len(modules)), modules),
        (diagonal(-np.ones(len(capped))), excess),
        upper=tariff.ceiling[capped],
    )
    return modules


def add_choice(builder: ProgramBuilder, routes: Routes, period: int, allowed: Flags) -> Choice:
    options = np.add.reduceat(allowed, routes.path_start[:-1], dtype=int)[routes.path_demand]
    free = np.flatnonzero(allowed & (options > 1))
    x = builder.columns(np.zeros(len(free)), upper=1, integer=True)
    demands, row = np.unique(routes.path_demand[free], return_inverse=True)
    builder.rows((picker(row, len(demands)).T, x), lower=1, upper=1)
    makes = sparse.csr_array(
        (np.ones(len(routes.hop_use)), routes.hop_use, routes.hop_start),
        (len(allowed), len(routes.use_link)),
    )
    fixed = (allowed & (options == 1)).astype(float)
    return Choice(period, allowed, free, x, makes[free].T.tocsr(), makes.T @ fixed)


def _add_linear_capacity(
    builder: ProgramBuilder,
    instance: Instance,
    choice: Choice,
    modules: np.ndarray,
    load: LinearLoad,
) -> None:
    link, capacity = instance.routes.use_link, instance.prices.capacity
    weights = picker(link, len(modules), load.weight / capacity[link]).T
    builder.rows(
        (weights @ choice.on_link, choice.x),
        (diagonal(-np.ones(len(modules))), modules),
        upper=-load.base / capacity - weights @ choice.fixed_on_link,
    )


def _add_robust_capacity(
    builder: ProgramBuilder, instance: Instance, choice: Choice, modules: np.ndarray
) -> None:
    """Nominal load + Σ θ w + Σ z ≤ modules on each link, where w + z covers every deviation."""
    routes, traffic, links = instance.routes, instance.traffic, len(modules)
    uses = np.flatnonzero(choice.on_link.sum(axis=1) + choice.fixed_on_link)
    link = routes.use_link[uses]
    size = traffic.volume[choice.period, routes.use_demand[uses]] / instance.prices.capacity[link]
    load, fixed_load = diagonal(size) @ choice.on_link[uses], size * choice.fixed_on_link[uses]
    its_link = picker(link, links)

    terms = [(its_link.T @ load, choice.x), (diagonal(-np.ones(links)), modules)]
    if len(traffic.deviation):
        z = builder.columns(np.zeros(len(uses)), integer=False)
        terms.append((its_link.T, z))
    band_sizes = np.diff(traffic.band_end, axis=1, prepend=0)
    for deviation, band_size in zip(traffic.deviation, band_sizes.T, strict=True):
        w = builder.columns(np.zeros(links), integer=False)
        terms.append((diagonal(band_size), w))
        builder.rows(
            (its_link, w),
            (diagonal(np.ones(len(uses))), z),
            (-deviation * load, choice.x),
            lower=deviation * fixed_load,
        )
    builder.rows(*terms, upper=-(its_link.T @ fixed_load))
