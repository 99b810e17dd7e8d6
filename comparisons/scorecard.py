"""AutoHS on every class of problem, beside a stored baseline with the same seeds.

python comparisons/scorecard.py [class ...] [--without STRATEGY] [--store] [--held-out]

A run scores from 0 to 1. With a known optimum, that is its share of 51 targets from 1e2 to 1e-8.
Otherwise it is 1 at the best value that either side has found, 0.85 at 1% above it, 0.48 at 10%
and 0 at 100%. An infeasible run scores 0. The error is that of the mean of the paired changes.
"""

import argparse
import os
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd
from scorecard_problems import CLASSES, HELD_OUT

import hs_adapters as hs
from hs_adapters.compare.analysis.traces import TARGETS
from hs_adapters.variants.auto.plan import STRATEGIES

BASELINE = Path(__file__).parent / "results" / "scorecard.csv"
KEYS = ["class", "problem", "budget", "run"]


def measured(without, name, place, run):
    """One run. Its seconds are AutoHS's own, without the objective's."""
    row, inside = CLASSES[name][place], [0.0]
    case = row.make(run)
    kept = tuple(kind for kind in STRATEGIES if kind.__name__ not in without)
    method = type("Chosen", (hs.variants.AutoHS,), {"_strategies": kept})()

    def timed(x):
        began = time.process_time()
        value = case.arguments["fun"](x)
        inside[0] += time.process_time() - began
        return value

    options = {"fun": timed, "budget": row.budget, "seed": 1000 * place + run}
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        res = hs.minimize(**case.arguments | options, method=method)
    seconds = time.process_time() - began - inside[0]
    value = np.inf if not res.success else case.value(res) if case.value else res.fun
    return dict(zip(KEYS, (name, row.problem, row.budget, run), strict=True)) | {
        "value": float(f"{value - (case.optimum or 0):.6g}"),
        "absolute": case.optimum is not None,
        "nfev": res.nfev,
        "seconds": seconds,
        "strategies": {kind: own["evaluations"] / res.nfev for kind, own in res.strategies.items()},
    }


def scores(runs, column):
    """Of the values in one column. ``value`` and ``before`` together give the best known."""
    best = runs[["value", "before"]].min(axis=1).groupby(runs["problem"]).transform("min")
    gap = (runs[column] - best) / best.abs()
    relative = (1 - np.log10(1 + 100 * gap.where(runs[column] != best, 0)) / 2).clip(0, 1)
    reached = (runs[column].to_numpy()[:, None] <= TARGETS).mean(axis=1)
    return np.where(runs["absolute"], reached, relative.where(runs[column] < np.inf, 0))


def line(name, runs):
    """A class's row of the table."""
    now, change = scores(runs, "value"), ""
    if len(paired := (now - scores(runs, "before"))[runs["before"].notna()]):
        change = f"{paired.mean():+.3f} ± {paired.std(ddof=1) / len(paired) ** 0.5:.3f}"
    shares = sum(map(Counter, runs["strategies"]), Counter()).most_common(3)
    used = ", ".join(f"{kind} {share / len(runs):.0%}" for kind, share in shares)
    cost = 1e6 * runs["seconds"].sum() / runs["nfev"].sum()
    return f"| {name} | {len(runs)} | {now.mean():.3f} | {change} | {cost:.0f} | {used} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("classes", nargs="*", metavar="class", help=", ".join(CLASSES))
    names = [kind.__name__ for kind in STRATEGIES]
    parser.add_argument("--without", action="append", default=[], choices=names)
    parser.add_argument("--store", action="store_true", help="make these runs the baseline")
    parser.add_argument("--held-out", action="store_true", help="instances not tuned on")
    parser.add_argument("--times", type=int, default=1, help="so many times the usual runs")
    parser.add_argument("--baseline", type=Path, default=BASELINE)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if unknown := set(given.classes) - set(CLASSES):
        parser.error(f"There is no class {min(unknown)}. Choose from: {', '.join(CLASSES)}.")
    stored = pd.DataFrame(columns=[*KEYS, "value"]).astype({"value": float})
    stored = pd.read_csv(given.baseline) if given.baseline.exists() else stored
    print("| Class | Runs | Score | Change | µs an evaluation | Most used |\n|---|", end="")
    print("---:|" * 4 + "---|", flush=True)
    with ProcessPoolExecutor(given.workers) as pool:
        for name in given.classes or CLASSES:
            jobs = [
                (name, place, run + HELD_OUT * given.held_out)
                for place, row in enumerate(CLASSES[name])
                for run in range(row.runs * given.times)
            ]
            found = pool.map(partial(measured, given.without), *zip(*jobs, strict=True))
            runs = pd.DataFrame(found)
            before = stored.rename(columns={"value": "before"})
            print(line(name, runs.merge(before, "left", KEYS)), flush=True)
            if given.store:
                stored = pd.concat([stored, runs[stored.columns]]).drop_duplicates(
                    KEYS, keep="last"
                )
                stored.to_csv(given.baseline, index=False)


if __name__ == "__main__":
    main()
