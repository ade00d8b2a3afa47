"""Adam (Kingma and Ba, 2015), with a running average of the weights that it passes through."""

from typing import NamedTuple

import numpy as np


class Schedule(NamedTuple):
    """What one step counts for in each running mean."""

    gradient: float
    square: float
    average: float
    warm_up: int  # the larger, the sooner the average forgets the first steps
    floor: float  # keeps the running means off zero, near which arithmetic is slow


class Adam:
    """It moves `weights` in place, so that views of them stay current."""

    def __init__(self, weights: np.ndarray, rates: np.ndarray, schedule: Schedule) -> None:
        self.weights, self.average = weights, weights.copy()
        self.gradient, self.square = np.zeros_like(weights), np.zeros_like(weights)
        self.rates = rates
        self.schedule = schedule
        self.steps = 0

    def descend(self, gradient: np.ndarray, decay: float = 0.0) -> None:
        self.steps += 1
        plan = self.schedule
        self.gradient += plan.gradient * (gradient + plan.floor - self.gradient)
        self.square += max(plan.square, 1 / self.steps) * (gradient**2 + plan.floor - self.square)
        self.weights -= self.rates * (self.gradient / np.sqrt(self.square) + decay * self.weights)
        early = plan.warm_up / (self.steps + plan.warm_up - 1)
        self.average += max(plan.average, early) * (self.weights - self.average)
