"""A plan as a user's code sees it and makes it: each path is a tuple of links."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from robnd.errors import InputError, suggestion
from robnd.mip.scheduling import QUICKLY, scheduled
from robnd.problem import plan as numbered
from robnd.problem.baseline import cheapest_path_plan
from robnd.problem.instance import Instance
from robnd.problem.instance_arrays import Path
from robnd.problem.miniature import miniature
from robnd.problem.purchasing.purchases import capacities
from robnd.problem.routing.kinds import routing_kind
from robnd.problem.violation import Violation


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Make it with `robnd.evaluate`."""

    routing: tuple[Any, ...]  # [periods][demands] working paths, or under the IGP [links] metrics
    backups: tuple[tuple[tuple[Path, ...], ...], ...]  # [periods][demands] none or more paths
    purchases: np.ndarray  # [periods, links, types] the modules that enter service
    cost: float
    violations: tuple[Violation, ...]
    needed: np.ndarray  # [periods, links] the capacity that the worst case needs, in any failure
    capacity: np.ndarray  # [periods, links] in place

    @property
    def is_robust(self) -> bool:
        return not self.violations

    @property
    def choices(self) -> np.ndarray:
        """[periods, demands] the number of each working path among its candidates, or −1."""
        return _details_of(self).choices

    @property
    def penalised_cost(self) -> float:
        """With a price on each violation that is higher than any saving."""
        return _details_of(self).penalised_cost

    def __repr__(self) -> str:
        return f"Plan(cost={self.cost:.2f}, violations={len(self.violations)})"

    if not TYPE_CHECKING:  # type checkers know the fields

        def __getattr__(self, name: str) -> Any:
            """A field is worked out on first use, as that takes longer than a quick ant does."""
            if name not in _FIELDS:
                raise AttributeError(f"A plan has no {name}.{suggestion(name, dir(self))}")
            return vars(self).setdefault(name, getattr(_details_of(self), name))

    def __dir__(self) -> list[str]:
        return [*_FIELDS, "is_robust", "choices", "penalised_cost"]


_FIELDS = [field.name for field in fields(Plan)]


@dataclass(frozen=True)
class _Details:
    """What a `Plan` shows, from the plan that robnd has priced."""

    instance: Instance
    plan: numbered.Plan
    has_given_purchases: bool

    @cached_property
    def _paths(self) -> tuple[tuple, tuple]:
        return self.plan.routing.as_public(self.instance)

    @property
    def routing(self) -> tuple:
        return self._paths[0]

    @property
    def backups(self) -> tuple:
        return self._paths[1]

    @property
    def purchases(self) -> np.ndarray:
        return self.plan.purchases.copy()

    @property
    def needed(self) -> np.ndarray:
        needs, _ = self.plan.routing.needs_and_fees(self.instance)
        return needs / self.instance.scenario.max_utilisation

    @property
    def capacity(self) -> np.ndarray:
        usable = capacities(self.instance.price_table, self.plan.purchases)
        return usable / self.instance.scenario.max_utilisation

    @cached_property
    def choices(self) -> np.ndarray:
        return self.plan.routing.choices(self.instance)

    @property
    def penalised_cost(self) -> float:
        return numbered.penalised(self.instance, self.plan.cost, self.plan.violations)


def _details_of(plan: Plan) -> _Details:
    if "_details" not in vars(plan):
        raise InputError("robnd has not priced this plan: pass its routing to robnd.evaluate.")
    return vars(plan)["_details"]


def evaluate(
    instance: Instance, routing: Any, purchases: Any = None, *, backups: Any = None
) -> Plan:
    """The plan with this `routing` [periods][demands], its cost and what it violates.

    A path is a sequence of link numbers, or the number of one of the demand's candidates. Without
    `purchases`, it buys the cheapest within the budget and the ports. A demand whose `backups` are
    missing, or do not suit its path, gets the cheapest that do. With `routing=igp`, the routing
    is one metric for each link, with 0 for a link that takes no part.
    """
    plan = numbered_plan(instance, routing, purchases, backups)
    return public_plan(instance, plan, has_given_purchases=purchases is not None)


def numbered_plan(instance: Instance, routing: Any, purchases: Any, backups: Any) -> numbered.Plan:
    own, broken = routing_kind(instance.scenario).from_public(instance, routing, backups)
    counts = _counts(instance, purchases)
    plan = numbered.evaluate(instance, own, counts)
    plan = replace(plan, violations=(*plan.violations, *broken))
    return scheduled(instance, plan, QUICKLY) if counts is None else plan


def public_plan(instance: Instance, plan: numbered.Plan, has_given_purchases: bool = False) -> Plan:
    shown = object.__new__(Plan)
    details = _Details(instance, plan, has_given_purchases)
    vars(shown).update(cost=plan.cost, violations=plan.violations, _details=details)
    return shown


def load_plan_kernels(like: Instance) -> None:
    small = miniature(like)
    evaluate(small, public_plan(small, cheapest_path_plan(small)).routing)


def priced_anew(instance: Instance, plan: object) -> numbered.Plan | None:
    """From its paths alone, unless robnd has just so priced it for this instance.

    None if a demand may not take them, so that no search can mend it.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"{plan!r:.60} is no plan: make one with robnd.evaluate or Moves.plan.")
    details = vars(plan).get("_details")
    if details and details.instance is instance and not details.has_given_purchases:
        found = details.plan
    else:
        found = numbered_plan(instance, plan.routing, None, plan.backups)
    return None if any(rule in ("path", "backup") for rule, *_ in found.violations) else found


def _counts(instance: Instance, purchases: Any) -> np.ndarray | None:
    if purchases is None:
        return None
    counts = np.asarray(purchases)
    cost = instance.arrays.module_cost
    is_sound = counts.shape == cost.shape and counts.dtype.kind in "iuf"
    if not is_sound or (counts < 0).any() or (counts % 1).any() or counts[np.isinf(cost)].any():
        raise InputError(
            f"The purchases should be whole numbers from 0, in the shape {cost.shape}, and 0 where "
            "a module cannot be had."
        )
    return counts.astype(np.int64)
