"""``hs.minimize`` and ``hs.Optimizer``."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from entry_points import Recorder
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import hs_adapters as hs
from hs_adapters.variants import HS, IHS

BOX = [(-5, 5)] * 3


def sphere(x):
    return float(np.sum((x - 1) ** 2))


def test_result():
    recorder = Recorder(sphere)
    res = hs.minimize(recorder, Bounds([-5] * 3, 5), method="chs", budget=1e3, seed=1)
    assert (res.nfev, res.violation, res.success, res.fun) == (1000, 0, True, sphere(res.x))
    running = np.minimum.accumulate(recorder.values)
    improved = np.flatnonzero(np.diff(running, prepend=np.inf))
    assert res.history.nfev.tolist() == (improved + 1).tolist()
    assert res.history.fun.tolist() == running[improved].tolist()


def test_memory_best_mean_and_diversity():
    optimizer = hs.Optimizer([(0, 10)] * 2, method=HS(hms=3))
    assert np.isnan(optimizer.memory.best) and optimizer.result().x is None
    optimizer.tell([[0, 1], [3, 1], [6, 1]], [5, 1, 3])
    memory = optimizer.memory
    assert (memory.best, memory.mean, memory.diversity) == approx((1, 3, (6 + 0) / 2))


@pytest.mark.parametrize("method", hs.variants.__all__)
def test_warm_start_and_starting_range(method):
    recorder, x0 = Recorder(sphere), [[1, 1, 1], [0, 2, 0]]
    res = hs.minimize(
        recorder, BOX, method=method, budget=400, seed=1, x0=x0, init_bounds=[(4, 5)] * 3
    )
    assert np.array_equal(recorder.points[:2], x0) and res.fun == 0
    assert np.min(recorder.points[2:5]) >= 4 and np.min(recorder.points[5:]) < 4


@pytest.mark.parametrize("method", hs.variants.__all__)
def test_named_variables_of_every_kind(method):
    bounds = {
        "rate": hs.Real(1e-6, 1, log=True),
        "layers": hs.Integer(1, 9),
        "pipe": hs.Discrete([250, 80, 100, 400]),
        "metal": hs.Categorical(["steel", None, ("alloy", 7)]),
        "fixed": (3, 3),
    }

    def cost(d):
        assert type(d["layers"]) is int and d["fixed"] == 3
        return (
            (np.log10(d["rate"]) + 4) ** 2
            + abs(d["layers"] - 9)
            + abs(d["pipe"] - 100)
            + (d["metal"] is not None)
        )

    res = hs.minimize(cost, bounds, method=method, budget=4000, seed=1, target=0.09)
    assert (res.x["layers"], res.x["pipe"], res.x["metal"]) == (9, 100, None)
    assert res.fun == cost(res.x) < 0.1
    assert hs.minimize(cost, bounds, method=method, budget=1, x0=res.x).x == approx(res.x)


@pytest.mark.parametrize(
    ("constraints", "tolerance"),
    [
        (lambda x: x.sum() - 1.5, 1e-6),
        (LinearConstraint([[1, 1, 1]], ub=1.5), 1e-6),
        (NonlinearConstraint(np.sum, -np.inf, 1.5), 1e-6),
        ([lambda x: [x[0] - 9, x[1] - 0.5], LinearConstraint(np.eye(3), -9, 0.5)], 1e-6),
        (NonlinearConstraint(np.sum, 1.5, 1.5), 1e-3),
    ],
)
def test_constraints(constraints, tolerance):
    res = hs.minimize(sphere, BOX, constraints=constraints, budget=2000, seed=1)
    assert res.success and res.fun == approx(0.75, abs=tolerance)


def test_nothing_feasible_or_finite_is_said():
    res = hs.minimize(sphere, BOX, constraints=lambda x: 6 - x[0], budget=500, seed=1)
    assert (res.success, res.violation) == (False, approx(1)) and "No feasible" in res.message
    res = hs.minimize(lambda x: np.nan, BOX, budget=50)
    assert not res.success and np.isnan(res.fun) and "NaN" in res.message


def test_masked_values_have_failed():
    assert hs.minimize(lambda x: np.ma.sqrt(x[0]) + 1, BOX, budget=99, seed=1).fun >= 1
    assert hs.minimize(lambda x: np.ma.sqrt(x[:, 0]) + 1, BOX, budget=99, vectorized=True).fun >= 1
    assert (
        hs.minimize(
            sphere, BOX, constraints=lambda x: np.ma.sqrt(x[0] - 2) - 1, budget=300, seed=1
        ).x[0]
        >= 2
    )


def test_lows_and_highs_in_place_of_pairs_get_a_warning():
    with pytest.warns(UserWarning, match="zip"):
        hs.minimize(sphere, ([-5, -5], [5, 5]), budget=9)


def test_a_start_from_pandas_with_a_rounded_catalogue_value():
    bounds = {"a": hs.Discrete(np.arange(0, 1, 0.1)), "b": (0, 9)}
    for x0 in (pd.Series({"b": 2, "a": 0.3}), pd.DataFrame({"b": [2], "a": [0.3]})):
        assert hs.minimize(lambda d: 0, bounds, x0=x0, budget=1).x == {"a": 3 * 0.1, "b": 2}


def test_callback_target_time_and_progress(capsys):
    seen = []
    res = hs.minimize(sphere, BOX, batch=4, callback=lambda r: seen.append(r) or r.nfev >= 40)
    assert [r.nfev for r in seen] == list(range(4, 41, 4)) and "callback" in res.message
    assert seen[1].history.nfev.max() <= 8 and seen[-1].memory.best == res.fun
    assert hs.minimize(sphere, BOX, callback=lambda r: next(iter(()))).nfev == 1
    res = hs.minimize(sphere, BOX, target=1e-3, seed=1)
    assert res.history.fun[-2] > 1e-3 >= res.fun and res.nfev == res.history.nfev[-1]
    assert hs.minimize(sphere, BOX, target=99, constraints=lambda x: 1.0, budget=30).nfev == 30
    assert "max_time" in hs.minimize(sphere, BOX, budget=10**9, max_time=0.05).message
    hs.minimize(sphere, BOX, budget=77, progress=True)
    assert "77/77" in capsys.readouterr().err


@pytest.mark.parametrize("kind", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("options", [{}, {"batch": 8}, {"method": "CHS"}])
def test_an_error_is_raised_with_the_best_so_far(kind, options):
    def fragile(x):
        if len(recorder.values) == 45:
            raise kind("the solver broke")
        return -len(recorder.values)

    recorder = Recorder(fragile)
    with pytest.raises(kind, match="the solver broke") as caught:
        hs.minimize(recorder, BOX, seed=1, **options)
    assert (caught.value.hs_result.nfev, caught.value.hs_result.fun) == (45, -44)


def test_results_depend_on_the_batch_alone():
    from distributed import Client, LocalCluster

    def history(fun, **options):
        limit = {"constraints": lambda x: x[0] - 0.5}
        return hs.minimize(fun, BOX, budget=70, seed=1, **limit, **options).history.tolist()

    def slow(x):  # finishes in a different order each time
        time.sleep(os.urandom(1)[0] / 1e5)
        return float(np.sum((x - 1) ** 2))

    expected = history(sphere, batch=16)
    assert history(lambda rows: np.sum((rows - 1) ** 2, axis=1), vectorized=True) == expected
    assert history(slow, workers=1) == history(slow, workers=3) == expected
    with ThreadPoolExecutor(5) as pool:
        assert history(slow, workers=pool) == expected
    local = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**local) as cluster, Client(cluster) as client:
        assert history(slow, workers=client.get_executor()) == expected


def test_workers_are_processes_and_their_errors_come_back():
    assert hs.minimize(lambda x: os.getpid(), BOX, budget=4, workers=2).fun != os.getpid()
    with pytest.raises(ZeroDivisionError) as caught:
        hs.minimize(lambda x: 1 / int(x[0] < 4), BOX, workers=2, seed=1, x0=[0] * len(BOX))
    assert caught.value.hs_result.fun == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": [(0, 1), (5, -5)]}, r"bounds\[1\].*Swap"),
        ({"bounds": {"a": (np.nan, 1)}}, r"bounds\['a'\].*NaN"),
        ({"bounds": [(0, np.inf)]}, "init_bounds"),
        ({"bounds": [(None, 1)]}, "init_bounds"),
        ({"bounds": [("0", 1)]}, "must be a number"),
        ({"args": (1,)}, "partial"),
        ({"bounds": [hs.Integer(0, 8)], "x0": [0.5]}, "not whole"),
        ({"bounds": (0, 1)}, "low, high"),
        ({"bounds": []}, "number of variables"),
        ({"bounds": [(0, 1)] * 20_001}, "20,000"),
        ({"bounds": [(0, 1)] * 20_000, "method": HS(hms=5000)}, "hms=5,000"),
        ({"bounds": [(-1e308, 1e308)]}, "limit"),
        ({"budget": 0}, "budget"),
        ({"budget": 10.5}, "whole number"),
        ({"budgt": 10}, "Did you mean 'budget'"),
        ({"hms": 10}, "belongs to the variant"),
        ({"method": "CSH"}, "Did you mean"),
        ({"method": HS(bw=[1, 2])}, "bw has 2 values for 3"),
        ({"seed": -1}, "seed"),
        ({"batch": 0}, "batch"),
        ({"x0": [9, 0, 0]}, "x0 has 9.0.*outside"),
        ({"x0": [0, 0]}, "x0 must hold one value for each"),
        ({"init_bounds": [(0, 9)] * 3}, "leaves the bounds"),
        ({"constraints": {"type": "ineq"}}, "constraints must be"),
        ({"constraints": lambda x: x[0] < 1}, "<= 0 when feasible"),
        ({"constraints": lambda x: None}, "return statement"),
        ({"constraints": LinearConstraint([[1, 1]])}, "2 columns"),
        ({"workers": "many"}, "workers"),
        ({"workers": 0}, "workers"),
        ({"workers": 2, "vectorized": True}, "cannot use workers"),
        ({"vectorized": True}, "one objective value for each of 16"),
        ({"fun": lambda x: "1.5"}, "real numbers"),
        ({"fun": lambda x: 1j}, "real numbers"),
        ({"callback": 3}, "callback"),
        ({"max_time": -1}, "max_time"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        hs.minimize(**{"fun": sphere, "bounds": BOX} | options)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: HS(hmcr=7), "hmcr.*0 to 1, not 7"),
        (lambda: HS(init="sobel"), "Did you mean 'sobol'"),
        (lambda: IHS(par_min=0.9, par_max=0.1), "Swap"),
        (lambda: IHS(bw_min=2, bw_max=[1, 3]), "Swap"),
        (lambda: hs.Real(0, 1, log=True), "above 0"),
        (lambda: hs.Integer(0.5, 3), "whole"),
        (lambda: hs.Discrete([]), "from 1 to"),
        (lambda: hs.Discrete(range(10**12)), "100,000"),
        (lambda: hs.Discrete([1, 2, 1]), "twice"),
        (lambda: hs.Categorical("abc"), "list of values"),
    ],
)
def test_bad_variants_and_variables(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()


def test_a_bad_tell_loses_nothing():
    optimizer = hs.Optimizer(BOX, seed=1)
    points = optimizer.ask(3)
    for arguments in (
        (points, [1, 2]),
        (points, [1, 2, None]),
        (points + 99, [1, 2, 3]),
        (points, [1, 2, 3], [0]),
    ):
        with pytest.raises((TypeError, ValueError)):
            optimizer.tell(*arguments)
    assert optimizer.result().nfev == 0
    optimizer.tell(points, [3, 1, 2], violations=[[-1, 0], [0.5, 0.25], [-2, -2]])
    points[:] = 0
    optimizer.tell(points[0], 7.0)
    assert (optimizer.result().nfev, optimizer.result().fun) == (
        4,
        2,
    ) and optimizer.result().x.any()


def test_import_is_light_and_a_missing_host_names_its_extra():
    program = """
import sys, hs_adapters
print([*{"pymoo", "deap", "nevergrad", "scipy", "pandas", "numpy.random"} & set(sys.modules)])
for host in ("pymoo", "deap", "nevergrad"):
    sys.modules[host] = None
    try:
        __import__("hs_adapters." + host)
    except ImportError as error:
        print(f"hs-adapters[{host}]" in str(error))
"""
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert printed.split() == ["[]", "True", "True", "True"]
