"""The other costs: import, growth with size, and hs-compare's harness and report.

python comparisons/overheads.py [import growth models repeats memory harness together report]
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from speed_runners import HIGH, LOW, direct, objective

import hs_adapters as hs
from hs_adapters.problems import Problem

METHODS = ("HS", "CHS", "AutoHS")


def seconds(function, *args, **kwargs):
    began = time.perf_counter()
    function(*args, **kwargs)
    return time.perf_counter() - began


def in_new_process(program):
    """What a program prints, followed by its peak memory in MB (on Linux)."""
    peak = "print(int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024)"
    done = subprocess.run(
        [sys.executable, "-c", f"{program}\n{peak}"], capture_output=True, check=True
    )
    return [float(line) for line in done.stdout.split()]


def measure_import():
    program = "import time; t = time.perf_counter(); import {}; print(time.perf_counter() - t)"
    rounds = [
        [in_new_process(program.format(m))[0] for m in ("hs_adapters", "numpy")] for _ in range(15)
    ]
    ours, numpy = np.median(rounds, axis=0)
    print(f"import: {ours * 1e3:.0f} ms, {ours / numpy:.2f} times numpy's")


def measure_growth():
    for method in METHODS:
        run = direct(method)
        by_size = [seconds(run, dim, 5000, 1) / 5000 * 1e6 for dim in (100, 1000, 10_000)]
        by_budget = [seconds(run, 30, budget, 1) / budget * 1e6 for budget in (10**4, 10**5, 10**6)]
        print(
            f"{method}: µs each in 100, 1,000 and 10,000 variables: {np.round(by_size, 1)};"
            f" with budgets of 1e4, 1e5 and 1e6: {np.round(by_budget, 1)}"
        )


def measure_models():
    """On so short a budget, most of AutoHS's points come from its Gaussian process."""

    def run(dim, seed):
        bounds = [(LOW, HIGH), hs.Integer(int(LOW), int(HIGH))] * (dim // 2)
        return seconds(hs.minimize, objective, bounds, budget=10 * dim, seed=seed) / (10 * dim)

    each = [min(run(dim, seed) for seed in range(3)) * 1e3 for dim in (4, 10, 30)]
    print(f"AutoHS: ms each in 4, 10 and 30 mixed variables, with 10 for each: {np.round(each, 1)}")


def measure_repeats():
    from pymoo.optimize import minimize
    from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

    from hs_adapters.pymoo import HarmonySearch

    def run(method, eliminate):
        algorithm = HarmonySearch(method, eliminate_duplicates=eliminate)
        return seconds(minimize, create_random_tsp_problem(7), algorithm, ("n_eval", 2000), seed=1)

    for method in METHODS:
        plain, without = (min(run(method, on) for _ in range(3)) for on in (False, True))
        print(f"{method}: on a tour of 7, eliminate_duplicates takes {without / plain:.1f} times")


def measure_memory():
    program = "import hs_adapters as hs; hs.minimize(lambda x: x @ x, [(-70, 130)] * 30, method={!r}, budget={}, seed=1)"  # noqa: E501
    for method in METHODS:
        short, long = (in_new_process(program.format(method, n))[0] for n in (10**5, 10**6))
        print(f"{method}: peak {short:.1f} MB at 1e5, {long / short:.3f} times that at 1e6")


def measure_harness():
    """The fastest of 25 rounds, less that of the same work without the harness."""
    from hs_adapters.compare import compare

    bounds, budget = [(LOW, HIGH)] * 30, 20_000
    study = {"workers": 1, "progress": False}
    points = np.random.default_rng(1).uniform(-5, 5, (1000, 30))

    def limits(x):
        return x[:3] - 1

    def function(fun, bounds, budget, seed, constraints=None):
        for x in itertools.islice(itertools.cycle(points), budget):
            fun(x)
            if constraints:
                constraints(x)

    def harmony(fun, bounds, budget, seed, constraints):
        hs.minimize(fun, bounds, constraints=constraints, method="HS", budget=budget, seed=seed)

    def rival(fun, bounds, budget, seed, constraints):
        """pygmo's quickest. Like every library's rival, it gets scaled variables."""
        import pygmo as pg

        methods = {"fitness": lambda _, x: [fun(x)], "get_bounds": lambda _: np.transpose(bounds)}
        population = pg.population(type("Sphere", (), methods)(), 20, seed=seed)
        pg.algorithm(pg.pso(gen=budget // 20 - 1, seed=seed)).evolve(population)

    for name, contender, alone, constraints in (
        ("HS", "HS", harmony, None),
        ("a function", function, function, None),
        ("pygmo:pso", "pygmo:pso", rival, None),
        ("HS, with constraints", "HS", harmony, limits),
        ("a function, with constraints", function, function, limits),
    ):
        problem = Problem(objective, bounds, constraints=constraints)
        inside = compare(problem, contender, budget=budget, runs=25, **study).runs["seconds"].min()
        outside = min(seconds(alone, objective, bounds, budget, n, constraints) for n in range(25))
        added = (inside - outside) / budget * 1e6
        print(f"harness, {name}: {added:.2f} µs per evaluation")
    problem = Problem(objective, bounds)
    few, many = (seconds(compare, problem, "random", budget=1, runs=n, **study) for n in (10, 1010))
    print(f"harness: {many - few:.2f} ms per run")


def measure_together():
    """The seven variants of the CHS paper, whose runs a study steps together."""
    from hs_adapters.compare import compare

    variants = "HS,IHS,GHS,SAHS,IGHS,LHS,CHS"
    study = {"dim": 30, "budget": 30_000, "workers": 1, "progress": False}
    for runs in (1, 50):
        each = compare("sphere,ackley,quartic", variants, runs=runs, **study).runs["seconds"].mean()
        print(f"a study's run in a group of {runs}: {each:.2f} s")


def measure_report():
    from hs_adapters.compare.api import conduct
    from hs_adapters.compare.study.plan import plan

    grid = {"name": "HS", "grid": {"hms": [2, 5, 10, 20], "par": [0.1, 0.3, 0.5, 0.7, 0.9]}}
    settings = {"problems": "bbob", "algorithms": [grid], "dim": 5, "budget": 300, "runs": 21}
    with tempfile.TemporaryDirectory() as name:
        results = conduct(plan(settings, Path(name)), Path(name), None, None, False, report=False)
        began = time.perf_counter()
        [peak] = in_new_process(
            f"from hs_adapters.compare import load; load({name!r}).write({name!r})"
        )
        taken = time.perf_counter() - began
    print(f"report on {len(results.runs):,} runs: {taken:.0f} s, {peak:.0f} MB")


if __name__ == "__main__":
    parts = {
        name.removeprefix("measure_"): own
        for name, own in globals().items()
        if name.startswith("measure_")
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
