"""A colony: Stützle and Hoos's MAX-MIN ant system, in which only the best plan lays trails."""

import numpy as np


class MaxMin:
    def __init__(self, rho=0.1, least=0.001):
        self.rho = rho  # the share of a trail that evaporates in each iteration
        self.least = least  # τ min, where τ max is 1

    def start(self, instance, relaxation):
        periods = len(instance.arrays.volume)
        self.trails = np.tile(relaxation.shares.clip(self.least), (periods, 1, 1))
        self.best_cost = np.inf
        self.best_moves = np.zeros(self.trails.shape, bool)

    def learn(self, plans):
        best = min(plans, key=lambda plan: plan.penalised_cost)
        if best.penalised_cost < self.best_cost:
            self.best_cost = best.penalised_cost
            self.best_moves = best.choices[..., None] == np.arange(self.trails.shape[2])
        self.trails += self.rho * (self.best_moves - self.trails)
        self.trails = self.trails.clip(self.least, 1)
