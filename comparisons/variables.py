"""AutoHS on conditional variables, ascending values and repeats, beside each field's own method.

python comparisons/variables.py [models] [feeds] [thresholds] [shops] [--tuning]

Without --tuning, these are problems that AutoHS was not tuned on.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parent / "studies"))

import annealing
import dds
import nested
import numpy as np
import orders

import hs_adapters as hs

TUNING = "--tuning" in sys.argv
#: The annealing's chances to accept a usual loss at first. Its best is shown for each problem.
CHANCES = (0.3, 0.1, 0.01, 0.001)


def autohs(problem, budget, seed):
    result = hs.minimize(problem.fun, problem.bounds, budget=budget, seed=seed)
    return result.fun if result.success else np.inf


def random(problem, budget, seed):
    method = hs.variants.HS(hms=budget // 2, hmcr=0)
    return hs.minimize(problem.fun, problem.bounds, method, budget=budget, seed=seed).fun


def by_keys(solve, problem, budget, seed):
    """A rival searches a real key for each item."""
    variable, values = problem.bounds, []

    def fun(keys):
        values.append(problem.fun(variable.value(variable.from_keys(keys))))
        return values[-1]

    _, low, high, _ = variable.key.layout()
    solve(fun, [(low, high)] * len(variable.items), budget, seed)
    return min(values)


def picture(name, kind):
    from sklearn.datasets import load_sample_image

    grey = load_sample_image(f"{name}.jpg") @ [0.299, 0.587, 0.114]
    return nested.thresholds(np.histogram(grey, range(257))[0], kind)


def drawn(instance, kind):
    return nested.thresholds(nested.histogram(instance), kind)


def measured(make, solve, budget, run):
    return solve(make(), budget, run)


def runs(pool, make, solve, budget, count):
    return np.array(list(pool.map(partial(measured, make, solve, budget), range(count))))


def models(pool):
    print("| Three models, 200 evaluations: runs that find the best | AutoHS | Random search |")
    for saturating in (False, True):
        makers = [partial(nested.models, i + 100 * (not TUNING), saturating) for i in range(5)]
        found = [[runs(pool, make, s, 200, 9) < 0.2 for make in makers] for s in (autohs, random)]
        print(f"| {saturating=} |", *(f"{np.sum(own)} of 45 |" for own in found), flush=True)


def feeds(pool):
    print("| A pipeline: runs of 30 within 1% of the best | AutoHS | A run for each feed |")
    for budget in (600, 2000):
        whole = runs(pool, nested.pipeline, autohs, budget, 30)
        makers = (partial(nested.pipeline, [feed]) for feed in (nested.GRAVITY, nested.PUMP))
        split = np.min([runs(pool, make, autohs, budget // 2, 30) for make in makers], axis=0)
        best = min(*whole, *split)
        cells = (
            f"{sum(own < 1.01 * best)}; at worst {own.max() / best - 1:+.1%} |"
            for own in (whole, split)
        )
        print(f"| {budget} evaluations |", *cells, flush=True)


def thresholds(pool):
    print("| Eight thresholds, 500 evaluations: median of 21 runs | AutoHS | DDS | Random search |")
    for source in (1, 2) if TUNING else ("china", "flower"):
        for kind in ("otsu", "kapur"):
            make = partial(drawn if TUNING else picture, source, kind)
            steps = (partial(by_keys, partial(dds.solve, r=r)) for r in (0.2, 0.1, 0.05))
            ours, *theirs, blind = (runs(pool, make, s, 500, 21) for s in (autohs, *steps, random))
            medians = np.median(ours), np.median(theirs, axis=1).min(), np.median(blind)
            print(f"| {source}, {kind} |", *(f"{own:.5g} |" for own in medians), flush=True)


def shops(pool):
    print("| 20,000 evaluations: mean of 8 runs | AutoHS | Annealing | Gap | Random search |")
    for instance in (100, 101) if TUNING else (1, 2):
        makers = {"job shop": partial(nested.job_shop, instance)}
        for n in (50, 100):
            makers[f"flow shop of {n}"] = partial(orders.problem, "flow_shop", n, instance)
        for name, make in makers.items():
            rivals = (partial(annealing.solve, move="insertion", first=c) for c in CHANCES)
            solvers = autohs, *(partial(by_keys, own) for own in rivals)
            ours, *theirs = (runs(pool, make, own, 20_000, 8).mean() for own in solvers)
            blind, best = runs(pool, make, random, 20_000, 1)[0], min(theirs)
            cells = f"{ours:.1f} | {best:.1f} | {ours / best - 1:+.2%} | {blind:.0f}"
            print(f"| {name}, {instance} | {cells} |", flush=True)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for part in (models, feeds, thresholds, shops):
            if part.__name__ in sys.argv or len(sys.argv) == 1 + TUNING:
                part(pool)
