"""Plain simulated annealing on one permutation, as a contender for hs-compare."""

import math

import numpy as np


def inversion(order, i, j):
    """Reverse the part from one place to the other."""
    i, j = sorted((i, j))
    order[i : j + 1] = order[i : j + 1][::-1].copy()


def insertion(order, i, j):
    """Take the item at one place out, and put it in at the other."""
    item = order[i]
    if i < j:
        order[i:j] = order[i + 1 : j + 1]
    else:
        order[j + 1 : i + 1] = order[j:i]
    order[j] = item


def swap(order, i, j):
    """Exchange two items."""
    order[i], order[j] = order[j], order[i]


MOVES = {
    "inversion": [inversion],
    "insertion": [insertion],
    "swap": [swap],
    "mixed": [inversion, insertion, swap],
}


def solve(fun, bounds, budget, seed, move="mixed", first=0.1, last=1e-4):
    """Metropolis's rule, with geometric cooling over the budget.

    A random walk of 100 moves, which the budget pays for, samples what a move costs. At the start,
    the mean cost is accepted with the chance ``first``. At the end, a small cost, which a tenth of
    the sample lies below, is accepted with the chance ``last``.
    """
    if move not in MOVES:
        raise ValueError(f"move must be one of {', '.join(MOVES)}, not {move!r}.")
    rng, size, moves = np.random.default_rng(seed), len(bounds), MOVES[move]
    places, keys = (np.arange(size) + 0.5) / size, np.empty(size)

    def evaluated(order):
        keys[order] = places  # hs-compare sorts the items by their keys
        return order, fun(keys)

    def neighbour(order):
        order, i = order.copy(), rng.integers(size)
        moves[rng.integers(len(moves))](order, i, (i + rng.integers(1, size)) % size)
        return evaluated(order)

    walk = [evaluated(rng.permutation(size))]
    for _ in range(min(100, budget // 10)):
        walk.append(neighbour(walk[-1][0]))
    costs = np.abs(np.diff([value for _, value in walk]))
    costs = costs[costs > 0] if costs.any() else np.ones(1)
    hot, cold = -costs.mean() / math.log(first), -np.quantile(costs, 0.1) / math.log(last)

    order, value = min(walk, key=lambda step: step[1])
    for temperature in np.geomspace(hot, cold, budget - len(walk)):
        new, new_value = neighbour(order)
        if new_value - value <= temperature * rng.exponential():
            order, value = new, new_value
