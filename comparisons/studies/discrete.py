"""Five purely discrete problems, made from a fixed seed."""

import numpy as np

import hs_adapters as hs
from hs_adapters.problems import Problem

rng = np.random.RandomState(1)
BIT = hs.Integer(0, 1)

worth, weight = rng.uniform(1, 100, (2, 80))
knapsack = Problem(
    lambda x: -worth @ x, [BIT] * 80, constraints=lambda x: weight @ x - weight.sum() / 4
)

couplings = rng.standard_normal((60, 60))
spin_glass = Problem(lambda x: (2 * x - 1) @ couplings @ (2 * x - 1), [BIT] * 60)

gear_train = Problem(
    lambda x: (1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2, [hs.Integer(12, 60)] * 4
)

centre = rng.randint(-30, 31, 15)
integer_rastrigin = Problem(
    lambda x: np.sum(((x - centre) / 10) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - centre) / 10)),
    [hs.Integer(-50, 50)] * 15,
    optimum=0,
)

a, b = np.nonzero(np.triu(rng.uniform(size=(40, 40)) < 0.25, 1))
colouring = Problem(lambda x: np.sum(x[a] == x[b]), [hs.Categorical(range(4))] * 40)
