"""Slow simulations: how busy the workers are, and what that is worth on BBOB.

python comparisons/asynchronous.py [busy] [bbob]

Evaluation times are log-normal with σ = 1. `busy` sleeps for them on real workers. `bbob` only
adds them up on a simulated clock, and gives every contender the same times and the same deadline.
"""

import csv
import heapq
import os
import sys
import tempfile
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import hs_adapters as hs

WORKERS = 16
MEDIAN_SECONDS = float(os.environ.get("MEDIAN_SECONDS", 1))
BUSY_BUDGET = 3200
DIM, INSTANCES = 10, range(1, 6)
DEADLINES = (100, 1000)  # in median evaluation times
TARGETS = np.logspace(2, -8, 51)


def sleepy(x):
    time.sleep(MEDIAN_SECONDS * np.random.default_rng().lognormal())
    return float(x @ x)


@contextmanager
def place(name):
    if name == "Dask":
        from distributed import Client, LocalCluster

        local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 4}
        with LocalCluster(n_workers=WORKERS // 4, **local) as cluster, Client(cluster) as client:
            yield client.get_executor()
    elif name == "our processes":
        yield WORKERS
    else:
        with globals()[name](WORKERS) as executor:
            yield executor


def busy():
    """The seconds in the log, as a share of all the workers' time from the call to its return."""
    names = ("our processes", ThreadPoolExecutor.__name__, ProcessPoolExecutor.__name__, "Dask")
    print("| Workers | Mode | Busy |\n|---|---|---:|")
    for name, asynchronous in ((names[0], False), *((name, True) for name in names)):
        with place(name) as workers, tempfile.TemporaryDirectory() as folder:
            log, began = Path(folder, "log.csv"), time.perf_counter()
            hs.minimize(
                sleepy,
                [(-5, 5)] * DIM,
                budget=BUSY_BUDGET if asynchronous else BUSY_BUDGET // 5,
                workers=workers,
                asynchronous=asynchronous,
                log=log,
                checkpoint=Path(folder, "run.npz"),
            )
            elapsed = time.perf_counter() - began
            worked = sum(float(row["seconds"]) for row in csv.DictReader(log.open()))
        mode = "asynchronous" if asynchronous else "batches of 16"
        print(f"| {name} | {mode} | {worked / WORKERS / elapsed:.1%} |", flush=True)


class Simulated(Executor):
    """Finishes the calls in the order of their given ends, whenever its workers are all taken."""

    def __init__(self, ends):
        self.ends, self.running, self.count = ends, [], 0

    def submit(self, function, *arguments):
        future = Future()
        heapq.heappush(
            self.running, (self.ends[self.count], self.count, future, function(*arguments))
        )
        self.count += 1
        while len(self.running) >= (WORKERS if self.count < len(self.ends) else 1):
            *_, finished, result = heapq.heappop(self.running)
            finished.set_result(result)
        return future


def ends_of(durations, batch, deadline):
    """When each evaluation ends, of those that start in time. All wait after each ``batch``."""
    free, ends = [0.0] * WORKERS, []
    for i, duration in enumerate(durations.tolist()):
        if batch and i % batch == 0:
            free = [max(free)] * WORKERS
        if free[0] >= deadline:
            return np.array(ends)
        ends.append(free[0] + duration)
        heapq.heapreplace(free, ends[-1])
    raise ValueError("Too few durations.")


def ours(method, batch):
    def run(fun, ends, seed):
        how = {"batch": batch or WORKERS}
        how |= {} if batch else {"workers": Simulated(ends), "asynchronous": True}
        hs.minimize(fun, [(-5, 5)] * DIM, method, budget=len(ends), seed=seed, **how)

    return run, batch


def pymoos(name, size):
    """A generation's points go to the workers one by one, as with pymoo's parallel runners."""
    from pymoo.algorithms.soo.nonconvex import de, ga
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    def run(fun, ends, seed):
        class Wrapped(Problem):
            def _evaluate(self, rows, out):
                out["F"] = list(map(fun, rows))

        algorithm = {"GA": ga.GA, "DE": de.DE}[name](pop_size=size)
        minimize(Wrapped(n_var=DIM, xl=-5, xu=5), algorithm, ("n_eval", len(ends)), seed=seed)

    return run, size


def error_in_time(run, batch, function, instance, deadline):
    import ioh

    problem, values = ioh.get_problem(function, instance, DIM), []
    durations = np.random.default_rng([function, instance]).lognormal(size=WORKERS * deadline)
    ends = ends_of(durations, batch, deadline)
    run(lambda x: values.append(problem(x)) or values[-1], ends, 100 * function + instance)
    counted = [value for value, end in zip(values, ends, strict=False) if end <= deadline]
    return max(min(counted) - problem.optimum.y, TARGETS[-1]), len(counted)


def bbob():
    from scipy.stats import wilcoxon

    contenders = {
        "AutoHS, asynchronous": ours("AutoHS", None),
        "AutoHS, batches of 16": ours("AutoHS", 16),
        "AutoHS, batches of 96": ours("AutoHS", 96),
        **{f"pymoo {n}, population {s}": pymoos(n, s) for n in ("GA", "DE") for s in (32, 100)},
    }
    for deadline in DEADLINES:
        print(f"\nDeadline of {deadline} median evaluation times, {DIM} variables\n")
        print("| Contender | Evaluations | Targets reached | Asynchronous wins, ties, loses | p |")
        print("|---|---:|---:|---|---:|")
        first, losses = None, []
        for name, contender in contenders.items():
            table = [
                [error_in_time(*contender, f, i, deadline) for i in INSTANCES] for f in range(1, 25)
            ]
            errors, counts = np.moveaxis(table, -1, 0)
            medians = np.log(np.median(errors, axis=1))
            duel = " | "
            if first is None:
                first = medians
            else:
                gap = medians - first
                duel = (
                    f"{sum(gap > 0)}, {sum(gap == 0)}, {sum(gap < 0)} | {wilcoxon(gap).pvalue:.1g}"
                )
                losses += [
                    f"{name} is ahead on function {f + 1}, with a median error of "
                    f"{np.exp(medians[f]):.2g} against {np.exp(first[f]):.2g}."
                    for f in np.flatnonzero(gap < 0)
                ]
            reached = (errors[..., None] <= TARGETS).mean()
            print(f"| {name} | {counts.mean():,.0f} | {reached:.1%} | {duel} |", flush=True)
        print("", *losses, sep="\n")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("busy", "bbob"):
        {"busy": busy, "bbob": bbob}[part]()
