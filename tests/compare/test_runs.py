"""Studies that grow, resume and spread over workers."""

import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import psutil
import pytest
from comparing import QUICK, stored
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.problems.functional import FunctionalProblem

import hs_adapters as hs
from hs_adapters.compare import compare, load
from hs_adapters.compare.study.plan import plan

pytestmark = pytest.mark.fixed_seeds


def rows(folder):
    return load(folder).runs.drop(columns="seconds")


def test_problems_from_everywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("helper.py").write_text("OFFSET = 2")
    Path("my_model.py").write_text(
        "from helper import OFFSET\nfrom hs_adapters.problems import Problem\n"
        "def problem(dim):\n    return Problem(lambda x: OFFSET + x @ x, [(-1, 2)] * dim)"
    )
    own = FunctionalProblem(4, lambda x: x @ x, xl=-1, xu=2)
    named = [
        "RASTRIGIN",
        "pymoo:g6",
        "pymoo:ackley",
        "bbob:8(instance=[1, 2])",
        "my_model.py:problem",
        "spring",
        own,
    ]
    results = compare(named, [hs.variants.CHS(hms=7), GA(pop_size=10)], **QUICK | {"dim": 3})
    summary = results.summary
    assert list(summary["algorithm"][:2]) == ["CHS(hms=7)", "pymoo:GA"]
    assert list(summary["dim"][::2]) == [3, 2, 3, 3, 3, 3, 4]
    assert list(summary["success_rate"][::2].isna()) == [False] * 4 + [True, False, True]
    assert (results.runs["evaluations"] == 60).all() and not summary["failed"].any()
    assert results._stored.runs.query("problem.str.startswith('bbob')")["optimum"].nunique() == 2


def test_more_work_is_added_and_seeds_depend_on_the_run_alone(tmp_path):
    def study(name, problems, algorithms, runs, workers=2):
        return stored(tmp_path / name, problems, algorithms, runs=runs, workers=workers).runs

    first = study("a", "quartic", "deap:GA", 2, workers=1)
    grown = study("a", "quartic,step", "HS,deap:GA", 3)
    assert len(first.merge(grown)) == 2  # with their seconds, so they were not run again
    key, at_once = ["problem", "algorithm", "run"], study("b", "step,quartic", "deap:GA,HS", 3)
    pd.testing.assert_frame_equal(
        *(t.drop(columns="seconds").sort_values(key, ignore_index=True) for t in (grown, at_once))
    )
    assert grown["seed"].is_unique


def test_a_problems_own_name_labels_it_unless_two_share_one(tmp_path):
    for folder, dim in (("a", 2), ("b", 3)):  # each has a module of the same name beside it
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "sizes.py").write_text(f"DIM = {dim}")
        (tmp_path / folder / "m.py").write_text(
            "from hs_adapters.problems import Problem\nfrom sizes import DIM\n"
            "x, y, z = (Problem(sum, [(0, 1)] * DIM, name=name) for name in 'AAB')"
        )
    study = plan({"problems": "a/m.py:x,a/m.py:y,b/m.py:z", "algorithms": "HS"}, tmp_path)
    places = [(cell.problem.label, cell.problem.dim) for cell in study.cells]
    assert places == [("m.py:x", 2), ("m.py:y", 2), ("B", 3)]


SLOW = """
import itertools, os, time
from hs_adapters.problems import Problem
calls = itertools.count()
def f(x):
    time.sleep(600 if next(calls) == int(os.getenv("HANG", -1)) else float(os.getenv("PAUSE", 0)))
    return x @ x
problem = Problem(f, [(-1, 2)] * 2)
"""


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    """A study that PAUSE slows down and HANG halts, and the rows of an undisturbed run of it."""
    folder = tmp_path_factory.mktemp("slow")
    (folder / "slow.py").write_text(SLOW)
    study = {
        "problems": f"{folder}/slow.py:problem",
        "algorithms": "HS,random",
        "budget": 40,
        "runs": 14,
    }
    return study, compare(**study, progress=False, workers=1).runs.drop(columns="seconds")


def start(study, folder):
    flags = [f"--{key}={value}" for key, value in study.items()]
    flags += ["--workers=2", f"--out={folder}"]
    command = [sys.executable, "-m", "hs_adapters.compare", "run", *flags]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def stored_at_least(folder, count):
    for _ in range(3000):
        try:
            with closing(sqlite3.connect(f"file:{folder}/study.sqlite?mode=ro", uri=True)) as db:
                if (found := db.execute("SELECT count(*) FROM runs").fetchone()[0]) >= count:
                    return found
        except sqlite3.OperationalError:
            pass
        time.sleep(0.02)
    raise TimeoutError


def test_stopped_and_rival_processes_end_with_the_same_rows(slow, tmp_path, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.004")
    monkeypatch.setenv("HANG", "220")  # a worker ends five runs at most, however late the signal
    study, expected = slow
    count = 0
    for how, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)):
        # A shell may have started the tests with Ctrl-C ignored, which children would inherit.
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = start(study, tmp_path)
        signal.signal(signal.SIGINT, handler)
        stored_at_least(tmp_path, count + 3)
        process.send_signal(how)
        assert process.wait() == status
        assert "unfinished" in load(tmp_path).verdict
        count = len(rows(tmp_path))
    monkeypatch.setenv("PAUSE", "0.001")
    monkeypatch.delenv("HANG")
    rival = start(study, tmp_path)
    stored_at_least(tmp_path, count + 1)
    pd.testing.assert_frame_equal(stored(tmp_path, **study).runs.drop(columns="seconds"), expected)
    assert rival.wait() == 0
    pd.testing.assert_frame_equal(rows(tmp_path), expected)


def test_on_dask_with_a_worker_killed(slow, tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setenv("PAUSE", "0.002")
    study, expected = slow
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        killer = threading.Thread(target=lambda: stored_at_least(tmp_path, 4) and victim.kill())
        killer.start()
        address = cluster.scheduler_address
        stored(tmp_path, **study, scheduler=address)
        killer.join()
        assert not victim.is_running()
        pd.testing.assert_frame_equal(rows(tmp_path), expected)

        # The same cluster ends a run that hangs, and then runs a module as it now is.
        (tmp_path / "mine.py").write_text("from tool import solve")
        for text, best in (("fun([1, 0]); __import__('time').sleep(60)", 1), ("fun([2, 0])", 4)):
            (tmp_path / "tool.py").write_text(f"def solve(fun, *_): {text}")
            more = {"scheduler": address, "timeout": 1.5, "runs": 1}
            runs = compare("sphere", f"{tmp_path}/mine.py", **QUICK | more).runs
            assert (runs["best"][0], "timeout" in runs["message"][0]) == (best, best == 1)
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        assert not psutil.wait_procs([c for w in workers for c in w.children()], 20)[1]
