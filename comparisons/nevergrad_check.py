"""How often one try of nevergrad's ``check_optimizer`` reaches the accuracy that it asks for.

python comparisons/nevergrad_check.py
"""

import numpy as np

import hs_adapters as hs
from hs_adapters.nevergrad import HarmonySearch

OPTIMUM, ACCURACY = np.array([0.5, -0.8]), 0.15


def passes(name, seed):
    optimizer = HarmonySearch(name, seed=seed)(len(OPTIMUM), budget=300, num_workers=2)
    best = optimizer.minimize(lambda x: float(np.sum((x - OPTIMUM) ** 2)))
    return np.abs(best.value - OPTIMUM).max() < ACCURACY


if __name__ == "__main__":
    for name in hs.variants.__all__:
        print(
            f"| {name} | {np.mean([passes(name, seed) for seed in range(100)]):.0%} |", flush=True
        )
