"""Tours, flow shops and quadratic assignments, made from a seed."""

import numpy as np

import hs_adapters as hs
from hs_adapters.problems import Problem


class Tour:
    """The length of a round trip through random cities."""

    def __init__(self, n, rng):
        cities = 1000 * rng.random_sample((n, 2))
        self.distances = np.linalg.norm(cities - cities[:, None], axis=2)

    def __call__(self, order):
        return self.distances[order[:-1], order[1:]].sum() + self.distances[order[-1], order[0]]


class FlowShop:
    """The makespan on 10 machines, with times from 1 to 99 as in Taillard's instances."""

    def __init__(self, n, rng):
        self.times = rng.randint(1, 100, (10, n))

    def __call__(self, order):
        times = self.times[:, order]
        sums = times.cumsum(axis=1)
        done = sums[0]
        for total, before in zip(sums[1:], (sums - times)[1:], strict=True):
            done = total + np.maximum.accumulate(done - before)
        return done[-1]


class Assignment:
    """Flows between departments, times the walking distance between their rooms on a grid."""

    def __init__(self, n, rng):
        flows = np.triu(rng.randint(1, 10, (n, n)) * (rng.random_sample((n, n)) < 0.5), 1)
        rooms = np.column_stack(np.divmod(np.arange(n), int(np.sqrt(n))))
        self.flows = (flows + flows.T).astype(float)
        self.distances = np.abs(rooms - rooms[:, None]).sum(axis=2).ravel().astype(float)

    def __call__(self, order):
        return self.flows.take(order, 0).take(order, 1).ravel() @ self.distances


KINDS = {"tour": Tour, "flow_shop": FlowShop, "assignment": Assignment}


def problem(kind, n, instance=1):
    fun = KINDS[kind](n, np.random.RandomState([n, instance]))
    return Problem(fun, hs.Permutation(n), name=f"{kind}-{n}")
