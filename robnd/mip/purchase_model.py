"""The variables for what is bought when, with setup, ceilings, ports, chassis and the budget."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from robnd.mip.program import Program, ProgramBuilder, diagonal, picker
from robnd.mip.supply import Supply, add_supply, useful_types
from robnd.problem.arrays import Floats
from robnd.problem.instance import Instance
from robnd.problem.plan import limit_units
from robnd.problem.purchasing.purchases import Counts
from robnd.problem.purchasing.shared_limits import KEPT, SharedLimits


class RoutingCost(NamedTuple):
    """One period's, as it counts in a plan's cost: fixed + each · variables."""

    fixed: float
    each: Floats = np.zeros(0)
    variables: np.ndarray = np.zeros(0, int)


class PurchaseModel:
    """If it `may_exceed` the budget and the ports, it seeks the least excess, whatever the cost."""

    def __init__(
        self, builder: ProgramBuilder, instance: Instance, most: Floats, may_exceed: bool = False
    ) -> None:
        """No link needs to buy more than its `most`."""
        self._builder = builder
        self._instance = instance
        self._may_exceed = may_exceed
        table = instance.price_table
        self._useful = useful_types(instance)
        self.link = self._useful.nonzero()[0]
        self.size = table.size[self._useful]  # [types]
        cost = table.cost[self._useful].T
        self._lead = instance.terms.lead_time[self._useful]
        self._upper = np.where(np.isfinite(cost), np.ceil(most[self.link] / self.size), 0)
        self._periods = np.arange(len(cost))
        keys = np.nonzero(np.broadcast_to(self._useful, (len(cost), *self._useful.shape)))
        bought = builder.columns(
            "bought",
            np.nan_to_num(cost, posinf=0).ravel(),
            self._upper.ravel(),
            integer=True,
            **dict(zip("tlm", keys, strict=True)),
        )
        self.bought = bought.reshape(cost.shape)  # [periods, types] by when they enter service
        self.budget_rows: dict[int, int] = {}  # by period
        self._add_setup()
        for period, room in enumerate(instance.terms.room.T * KEPT):
            capped = np.flatnonzero(np.isfinite(room))
            matrix, variables = self.capacity(period)
            builder.rows((matrix[capped], variables), upper=(room / instance.prices.unit)[capped])
        if instance.limits:
            self._add_excess(instance.limits)
            self._add_ports(instance.limits)

    def in_place(self, period: int, per_type: sparse.sparray) -> tuple[sparse.sparray, np.ndarray]:
        """A term with the matrix `per_type` [rows, types] on the modules bought by then."""
        return sparse.hstack([per_type] * (period + 1), "csr"), self.bought[: period + 1].ravel()

    def capacity(self, period: int) -> tuple[sparse.sparray, np.ndarray]:
        """A term for what each link has bought by then, in its unit."""
        unit = self._instance.prices.unit
        return self.in_place(period, picker(self.link, len(unit), self.size / unit[self.link]).T)

    def set_up(self, period: int) -> tuple[sparse.sparray, np.ndarray]:
        """A term that is 1 for each link with a setup cost that has paid it by then."""
        same = diagonal(np.ones(len(self.with_setup)))
        return sparse.hstack([same] * (period + 1), "csr"), self._setup[: period + 1].ravel()

    def provide(self, period: int, supply: Supply) -> None:
        """What is in place then has been bought."""
        modules, opened = np.split(supply.variables, [len(self.link)])
        for own, (matrix, variables) in (
            (modules, self.in_place(period, diagonal(np.ones(len(modules))))),
            (opened, self.set_up(period)),
        ):
            self._builder.rows((matrix, variables), (-diagonal(np.ones(len(own))), own), lower=0)

    def add_budget(self, period: int, routing: RoutingCost) -> None:
        instance = self._instance
        terms = self._instance.terms
        limits = self._instance.limits
        if not limits or limits.budget[period] == np.inf:
            return
        is_paid = self._periods[:, None] - self._lead == period
        in_service = (self._periods[:, None] <= period) & terms.is_open[self.link, period]
        factor = terms.price_factor[period]
        unit = limit_units(instance, limits)[0][period]
        price = np.nan_to_num(terms.price[self._useful].T, posinf=0)
        paid = price * is_paid + terms.fee[self._useful] * in_service * factor
        parts = [
            (paid.ravel(), self.bought.ravel()),
            (limits.setup[self.with_setup] * factor, self._setup[period]),
            (limits.chassis_price[self._sites] * factor, self._chassis[period]),
            (routing.each / terms.discount[period], routing.variables),
            (np.full(1, -unit), self._over[[0 if limits.has_one_budget else period]]),
        ]
        self.budget_rows[period] = self._builder.height
        left = limits.budget[period] * KEPT - routing.fixed / terms.discount[period]
        self._builder.rows(
            *((sparse.csr_array(each[None] / unit), own) for each, own in parts), upper=left / unit
        )

    def with_objective(self, program: Program) -> Program:
        if not self._may_exceed:
            return program
        cost = np.zeros(len(program.cost))
        cost[np.append(self._over, self._short)] = 1
        return replace(program, cost=cost, offset=0.0)

    def with_priced_excess(self, program: Program, price: float) -> Program:
        """Each unit of money above the budget costs `price`, and each port as many modules."""
        assert self._instance.limits
        money, ports = limit_units(self._instance, self._instance.limits)
        cost = program.cost.copy()
        cost[self._over] = price * money[: len(self._over)]
        cost[self._short] = price * ports[self._sites] * self._instance.prices.step.mean()
        return replace(program, cost=cost)

    def purchases(self, values: Floats) -> tuple[Counts, np.ndarray | None]:
        """The modules and the chassis of a solution."""
        counts = np.zeros((len(self._periods), *self._useful.shape), np.int64)
        limits = self._instance.limits
        counts[:, self._useful] = values[self.bought].round()
        if not limits:
            return counts, None
        chassis = np.zeros((len(counts), len(limits.free_ports)), np.int64)
        chassis[:, self._sites] = values[self._chassis].round()
        return counts, chassis

    def _add_setup(self) -> None:
        """It is paid once, with the link's first order."""
        builder = self._builder
        periods = len(self._periods)
        setup = self._instance.price_table.setup
        self.with_setup = np.flatnonzero(self._instance.prices.setup)
        self._setup = builder.columns("setup", setup[self.with_setup].T.ravel(), 1, integer=True)
        self._setup = self._setup.reshape(periods, -1)
        builder.rows(self.set_up(periods - 1), upper=1)
        period, kind = np.nonzero((self._upper > 0) & np.isin(self.link, self.with_setup))
        place = np.searchsorted(self.with_setup, self.link[kind])
        paid = (period - self._lead[kind]) * len(self.with_setup) + place
        orders = picker(paid, self._setup.size)
        bought = self.bought[period, kind]
        by_then = sparse.kron(np.tri(periods), sparse.eye_array(len(self.with_setup)), "csr")
        most = diagonal(self._upper[period, kind]) @ orders @ by_then
        builder.rows(
            (diagonal(np.ones(len(bought))), bought), (-most, self._setup.ravel()), upper=0
        )
        builder.rows(
            (orders.T, bought), (-diagonal(np.ones(self._setup.size)), self._setup.ravel()), lower=0
        )

    def _add_excess(self, limits: SharedLimits) -> None:
        upper = np.inf if self._may_exceed else 0
        self._sites = np.flatnonzero(np.isfinite(limits.free_ports))
        budgets = 1 if limits.has_one_budget else len(self._periods)
        self._over = self._builder.columns("over_budget", np.zeros(budgets), upper, integer=False)
        self._short = self._builder.columns(
            "short_of_ports", np.zeros(len(self._sites)), upper, integer=False
        )

    def _add_ports(self, limits: SharedLimits) -> None:
        instance = self._instance
        sites = self._sites
        nodes = len(limits.free_ports)
        cost = np.outer(instance.prices.factor, limits.chassis_price[sites])
        upper = np.tile(np.where(limits.chassis_ports[sites] > 0, np.inf, 0), len(cost))
        chassis = self._builder.columns("chassis", cost.ravel(), upper, integer=True)
        self._chassis = chassis.reshape(cost.shape)
        source, target = (picker(end[self.link], nodes) for end in limits.ends.T)
        at_sites = (source + target).T.tocsr()[sites]
        for period in self._periods.tolist():
            ports = instance.terms.ports[self._useful] * instance.terms.is_open[self.link, period]
            added = sparse.hstack([diagonal(limits.chassis_ports[sites])] * (period + 1), "csr")
            self._builder.rows(
                self.in_place(period, at_sites @ diagonal(ports)),
                (-added, self._chassis[: period + 1].ravel()),
                (-diagonal(limit_units(instance, limits)[1][sites]), self._short),
                upper=limits.free_ports[sites],
            )


class SupplyOverTime:
    """What is in place in each period of a model that has them all."""

    def __init__(
        self, builder: ProgramBuilder, instance: Instance, may_exceed: bool = False
    ) -> None:
        self._builder = builder
        self._instance = instance
        self._before = np.zeros(0, int)
        self._purchases = None  # without limits, a regular link buys when that is cheapest
        if instance.limits or not instance.is_regular:
            self._purchases = PurchaseModel(builder, instance, instance.prices.most, may_exceed)

    def add_period(self, period: int) -> Supply:
        supply = add_supply(
            self._builder, self._instance, period, [] if self._purchases else [period]
        )
        if self._purchases:
            self._purchases.provide(period, supply)
        elif period:
            same = diagonal(np.ones(len(self._before)))
            self._builder.rows((same, supply.variables), (-same, self._before), lower=0)
        self._before = supply.variables
        return supply

    def add_budget(self, period: int, routing: RoutingCost) -> None:
        if self._purchases:
            self._purchases.add_budget(period, routing)

    def program(self) -> Program:
        program = self._builder.program()
        return self._purchases.with_objective(program) if self._purchases else program
