"""The paper's ant, colony and neighbourhood, written as a user would write their own."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np

from robnd.extend.plan import Plan, evaluate
from robnd.extend.relaxation import Relaxation
from robnd.problem.instance import Instance
from robnd.search.ants.own_ant import ColonyView
from robnd.search.colony.construction import draw_choices
from robnd.search.neighbourhoods import unfixed_moves

FLOOR = 0.01  # under every trail, so that each move can still be made and can still gain


@dataclass
class PaperAnt:
    alpha: float  # α

    def prepare(self, instance: Instance) -> None:
        """η is inverse to a path's price. A free path draws all of its demand's."""
        price = instance.arrays.candidate_price
        appeal = 1 / np.maximum(price, 1e-12 * (price[price < np.inf].max() or 1))
        self.eta = appeal / appeal.sum(axis=1, keepdims=True)

    def __call__(self, instance: Instance, colony: ColonyView, rng: np.random.Generator) -> Plan:
        odds = self.alpha * colony.trails + (1 - self.alpha) * self.eta
        return evaluate(instance, draw_choices(instance, odds, rng))


@dataclass
class PaperColony:
    psi: int  # ψ

    def start(self, instance: Instance, relaxation: Relaxation) -> None:
        self.bound = relaxation.bound
        self.first = np.maximum(relaxation.shares, FLOOR)  # τ(0)
        self.trails = np.tile(self.first, (len(instance.arrays.volume), 1, 1))
        self.recent = np.zeros(0)  # the last ψ costs

    def learn(self, plans: list[Plan]) -> None:
        """A plan of cost z adds τ(0) · (1 − (z − LB) / (z̄ − LB)) to each of its moves."""
        costs = [plan.penalised_cost for plan in plans]
        average = fmean(self.recent.tolist() or costs)
        self.recent = np.append(self.recent, costs)[-self.psi :]
        if average - self.bound > 1e-9 * average:
            merit = np.zeros_like(self.trails)
            periods, demands = np.ogrid[: merit.shape[0], : merit.shape[1]]
            for plan, cost in zip(plans, costs, strict=True):
                excess = (cost - self.bound) / (average - self.bound)
                merit[periods, demands, plan.choices] += 1 - excess
            self.trails = np.maximum(self.trails + self.first * merit, FLOOR)


def epsilon_rule(
    instance: Instance, best: Plan, relaxation: Relaxation, rng: np.random.Generator, epsilon: float
) -> np.ndarray:
    return unfixed_moves(best.choices, relaxation.shares, epsilon)
