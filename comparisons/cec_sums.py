"""Which functions of CEC 2017 are exact sums. guide.py ranks the methods on those apart.

python comparisons/cec_sums.py
"""

from itertools import combinations

import numpy as np
from minionpy import CEC2017Functions
from scipy.sparse.csgraph import connected_components

NUMBERS = (1, *range(3, 31))
ROUNDING = 1e-13


def is_sum(function, dim, rng):
    """Two variables are in one term if the effect of changing one depends on the other.

    The changes are small, so a function that is a sum in each of its funnels counts as one.
    """
    coupled = np.zeros((dim, dim), bool)
    for x in rng.uniform(-90, 90, (3, dim)):
        for i, j in combinations(range(dim), 2):
            corners = [x + np.isin(range(dim), own) for own in ([], [i], [j], [i, j])]
            values = np.array(function(np.array(corners).tolist()))
            coupled[i, j] |= abs(values @ [1, -1, -1, 1]) > ROUNDING * abs(values).max()
    return connected_components(coupled, directed=False)[0] > 1


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    for dim in (10, 30):
        sums = [n for n in NUMBERS if is_sum(CEC2017Functions(n, dim), dim, rng)]
        print(f"In {dim} variables, {len(sums)} functions are sums: {sums}")
