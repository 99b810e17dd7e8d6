"""Which functions of CEC 2017 are exact sums, and the ranks of its studies on those and the others.

python comparisons/cec_sums.py

The ranks are printed for each study whose folder is in results/ of the current folder.
"""

from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from minionpy import CEC2017Functions
from scipy.sparse.csgraph import connected_components

from hs_adapters.compare import load

STUDIES = {10: "cec2017", 30: "cec2017_30"}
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
    for dim, study in STUDIES.items():
        sums = [n for n in NUMBERS if is_sum(CEC2017Functions(n, dim), dim, rng)]
        print(f"In {dim} variables, {len(sums)} functions are sums: {sums}")
        if (folder := Path("results", study)).exists():
            ranks = load(folder).ranks
            chosen = ranks.index.get_level_values(0).isin([f"cec2017:{n}" for n in sums])
            means = {"sums": ranks[chosen].mean(), "others": ranks[~chosen].mean()}
            print(pd.DataFrame(means).round(2))
