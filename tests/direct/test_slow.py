"""Slow and failing objectives: asynchronous, timeout, errors and cache."""

import itertools
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from own_variants import FORMS

import hs_adapters as hs
from hs_adapters.direct.evaluators import parallel
from hs_adapters.direct.evaluators.causes import is_users
from hs_adapters.direct.loop import GIVE_UP

BOX = [(-5, 5)] * 3
SIXTEEN = {"a": hs.Integer(0, 3), "b": hs.Categorical(["w", "x", "y", "z"])}


def sphere(x):
    return float(np.sum((x - 1) ** 2))


def alive(pid):
    """Whether a process is still there after a while."""
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return False
        except psutil.NoSuchProcess:
            return False
        time.sleep(0.05)
    return True


@pytest.fixture(scope="module")
def dask():
    from dask import config
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        # Or it drops for good a worker that is down again when 15 s have passed since one crash.
        config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.scheduler.allowed_failures = 0
        yield client


@pytest.mark.parametrize("place", ["own", "threads", "dask"])
def test_one_slow_point_holds_up_nobody(place, tmp_path, request):
    """The first point ends only after all the others, so any wait for it would never end."""
    log = tmp_path / "log.csv"

    def model(x):
        deadline = time.monotonic() + 60
        while x[0] == 5 and x[1] == 4 and len(log.read_bytes().splitlines()) < 40:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return -1.0 if x[0] == 5 and x[1] == 4 else float(x @ x)

    with ThreadPoolExecutor(2) as threads:
        workers = {"own": 2, "threads": threads}.get(place)
        workers = workers or request.getfixturevalue("dask").get_executor()
        res = hs.minimize(
            model, BOX, budget=40, x0=[5, 4, 0], workers=workers, asynchronous=True, log=log
        )
    assert (res.nfev, res.fun, res.history.nfev[-1]) == (40, -1, 40)


@pytest.mark.parametrize("method", FORMS)
def test_an_asynchronous_run_is_exact_and_learns(method):
    values = []
    with ThreadPoolExecutor(6) as pool:
        res = hs.minimize(
            lambda x: values.append(sphere(x)) or sphere(x),
            BOX,
            method,
            budget=601,
            seed=1,
            workers=pool,
            asynchronous=True,
        )
    assert len(values) == res.nfev == 601 and res.fun == min(values)
    assert np.median(values[-100:]) < np.median(values[:5])


def test_after_a_stop_the_running_evaluations_still_count():
    calls, meeting = [], threading.Barrier(4)

    def model(x):
        calls.append(x)
        meeting.wait(60)  # so all four are out at once
        return sphere(x)

    with ThreadPoolExecutor(4) as pool:
        res = hs.minimize(model, BOX, workers=pool, asynchronous=True, callback=lambda res: True)
    assert len(calls) == res.nfev == 4 and "callback" in res.message


def test_a_hang_and_a_crash_each_cost_one_evaluation_and_leave_no_program(tmp_path):
    def model(x):
        if x[0] in (1, 2):
            program = subprocess.Popen(["sleep", "600"])
            (tmp_path / str(program.pid)).touch()
            program.wait() if x[0] == 1 else os.kill(os.getpid(), signal.SIGKILL)
        if x[0] == 3:
            sys.exit(f"no mesh at {x[1]}")
        return np.inf if x[0] == 4 else float(x @ x)

    x0 = [[1, 0, 0], [2, 0, 0], [3, 0.5, 0], [3, 0.25, 0], [4, 0, 0]]
    before = set(psutil.Process().children())
    options = {"timeout": 1.5, "errors": "worst", "workers": 2, "asynchronous": True}
    res = hs.minimize(model, BOX, budget=7, seed=1, x0=x0, cache=True, **options)
    assert res.nfev == 7 and res.success and "5 of 7 failed" in res.message
    found = {
        word: [count for cause, count in res.failures.items() if word in cause]
        for word in ("timeout of 1.5 s", "died. (Killed)", "SystemExit: no mesh", "infinite")
    }
    assert list(found.values()) == [[1], [1], [2], [1]]
    assert [alive(int(path.name)) for path in tmp_path.iterdir()] == [False, False]
    assert set(psutil.Process().children()) <= before


def test_without_errors_worst_a_crash_ends_the_run():
    with pytest.raises(BrokenExecutor, match="exit status 3") as caught:
        hs.minimize(lambda x: x[0] or os._exit(3), BOX, x0=[[1, 1, 1], [0, 0, 0]], timeout=60)
    assert (caught.value.hs_result.nfev, caught.value.hs_result.fun) == (1, 1)


def test_an_exception_comes_back_as_itself_with_its_traceback_and_prints_get_through(capfd):
    class Diverged(Exception):
        pass

    def model(x):
        print("solving")
        raise Diverged("residual")

    with pytest.raises(Diverged, match="residual") as caught:
        hs.minimize(model, BOX, workers=1, asynchronous=True)
    assert "in model" in str(caught.value.__cause__) and capfd.readouterr().out == "solving\n"


def crash(x):
    return x[0] or os._exit(3)


def test_dask_replaces_a_dead_worker_and_an_executor_that_cannot_says_so(dask):
    options = {"errors": "worst", "x0": [0, 0, 0], "budget": 3, "batch": 1}
    res = hs.minimize(lambda x: x[0] or os._exit(3), BOX, workers=dask.get_executor(), **options)
    assert (res.nfev, res.failures) == (3, {"The worker process died.": 1})
    with ProcessPoolExecutor(1) as pool, pytest.raises(BrokenExecutor) as caught:
        hs.minimize(crash, BOX, workers=pool, **options)
    assert "cannot replace a worker" in caught.value.__notes__[0]


@pytest.mark.parametrize("options", [{}, {"objectives": 2}, {"vectorized": True, "batch": 5}])
def test_a_run_in_which_everything_fails_stops_early_and_can_be_mended(options, tmp_path):
    options = options | {"errors": "worst", "budget": 200, "checkpoint": tmp_path / "run"}
    with pytest.warns(UserWarning, match="Every evaluation failed.*KeyError: 'lenght'"):
        res = hs.minimize(lambda x: {}["lenght"], BOX, **options)
    assert (res.nfev, res.success) == (GIVE_UP, False) and "test_slow.py, line" in res.message
    count = options.get("objectives", 1)
    mended = hs.minimize(lambda x: x[..., :count], BOX, **options)
    assert (mended.nfev, mended.success, mended.failures) == (200, True, res.failures)


def test_a_failure_is_as_a_nan_and_both_are_counted():
    def run(failure, **options):
        return hs.minimize(
            lambda x: failure() if x[0] > 2 else sphere(x), BOX, "HS", budget=900, seed=1, **options
        )

    raising, silent = run(lambda: 1 / 0, errors="worst"), run(lambda: np.inf)
    assert raising.history.tolist() == silent.history.tolist()
    assert [*raising.failures.values()] == [*silent.failures.values()] != []


@pytest.mark.parametrize("method", FORMS)
def test_the_cache_ends_a_run_when_the_space_is_used_up(method):
    with ThreadPoolExecutor(3) as pool:
        for options in ({}, {"batch": 5}, {"workers": pool, "asynchronous": True}):
            seen = []
            res = hs.minimize(
                lambda d, seen=seen: seen.append((d["a"], d["b"])) or d["a"] + ord(d["b"]),
                SIXTEEN,
                method,
                cache=True,
                **options,
            )
            assert len(seen) == len(set(seen)) == res.nfev == 16
            assert res.x == {"a": 0, "b": "w"} and res.message == "Every point has been evaluated."


def test_the_cache_in_a_vectorized_run_an_optimizer_and_a_checkpoint(tmp_path):
    bounds, options = [hs.Integer(0, 9)] * 3, {"cache": True, "seed": 1, "batch": 4, "budget": 300}
    vectorized, asked, resumed = [], [], []
    hs.minimize(
        lambda rows: vectorized.extend(rows.tolist()) or rows.sum(axis=1),
        bounds,
        "HS",
        vectorized=True,
        **options,
    )
    optimizer = hs.Optimizer(bounds, "HS", **options)
    while not optimizer.done:
        asked += (points := optimizer.ask()).tolist()
        optimizer.tell(points, points.sum(axis=1))
    for stop in (100, 300):
        hs.minimize(
            lambda x: resumed.append(x.tolist()) or x.sum(),
            bounds,
            "HS",
            checkpoint=tmp_path / "run",
            callback=lambda res, stop=stop: res.nfev == stop,
            **options,
        )
    del resumed[100]  # the resumed run's check of its best point
    assert vectorized == asked == resumed and len(set(map(tuple, asked))) == 300
    optimizer = hs.Optimizer([hs.Integer(0, 1)] * 2, cache=True)
    assert sorted(map(tuple, optimizer.ask(9))) == list(itertools.product((0, 1), repeat=2))
    assert optimizer.done


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"asynchronous": True}, "needs workers"),
        ({"asynchronous": "yes", "workers": 2}, "True or False"),
        ({"asynchronous": True, "workers": Executor()}, "as batch"),
        ({"timeout": 5, "workers": ThreadPoolExecutor(1)}, "ThreadPoolExecutor.*cannot end"),
        ({"timeout": 5, "vectorized": True}, "cannot use"),
        ({"timeout": 0}, "timeout"),
        ({"errors": "wrost"}, "Did you mean 'worst'"),
        ({"cache": "run.db"}, "cache must be True or False"),
        ({"log": True}, "log must be the path"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        hs.minimize(pytest.fail, BOX, **options)


def test_none_of_our_own_files_counts_as_the_users():
    ours = Path(hs.__file__).parent.rglob("*.py")
    assert not any(is_users(str(path)) for path in ours) and is_users(__file__)


def test_dask_does_not_blame_a_point_that_was_beside_a_crash(dask):
    def model(x):
        time.sleep(0.1 if x[0] == 5 else 0.3)
        return os._exit(1) if x[0] == 5 else float(x @ x)

    starts = [[5, 0, 0], [0, 0, 0], [1, 1, 1]]
    options = {"errors": "worst", "budget": 5, "batch": 3, "asynchronous": True}
    res = hs.minimize(model, BOX, "HS", x0=starts, workers=dask.get_executor(), **options)
    assert (res.nfev, res.fun, res.failures) == (5, 0, {"The worker process died.": 1})


def test_a_cluster_without_workers_says_so(monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(parallel, "NO_WORKERS", {1})
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=0, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
        warnings.catch_warnings(action="error", category=UserWarning),
        pytest.raises(UserWarning, match="has no workers"),
    ):
        hs.minimize(sphere, BOX, workers=client.get_executor())
