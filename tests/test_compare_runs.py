"""Contenders, fairness and the store."""

import shutil
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.problems.functional import FunctionalProblem

import hs_adapters as hs
from hs_adapters.compare import compare, load
from hs_adapters.compare.job import Job, perform
from hs_adapters.compare.meter import BudgetSpent, Meter
from hs_adapters.compare.study import plan
from hs_adapters.problems import Problem

DATA = Path(__file__).parent / "data"
QUICK = {"budget": 60, "runs": 3, "dim": 2, "progress": False}
CONTENDERS = [
    *("CHS", "AutoHS(batch=4)", "pymoo:SAHS(hms=9)", "deap:IHS", "nevergrad:SHS"),
    *("pymoo:GA", "pymoo:PSO", "pymoo:DE(CR=0.5)", "pymoo:CMAES", "deap:GA", "deap:CMA"),
    *("nevergrad:DE(popsize=9)", "nevergrad:pso", "scipy:DE", "pycma:IPOP", "random"),
]
CALLS = []


def logged(x):
    CALLS.append(x.copy())
    return float(sum((v - 1) ** 2 for v in x))


PROBLEMS = {
    "real": Problem(logged, [(-2, 3), hs.Real(0.1, 9, log=True), (1, 1)]),
    "single": Problem(logged, [(-2, 3)]),
    "constrained": Problem(logged, [(-2, 3)] * 2, constraints=lambda x: [x[0], x[1] - 2]),
    "binary": Problem(logged, [hs.Integer(0, 1)] * 12),
    "whole": Problem(logged, [hs.Integer(-9, 30), hs.Discrete([0.5, 2, 7, 8, 9, 11, 30])]),
    "mixed": Problem(logged, [hs.Categorical([5, 1, 3]), hs.Integer(0, 4), (-2, 3)]),
}


def only_cell(problem, algorithm, **settings):
    [cell] = plan({"problems": [problem], "algorithms": [algorithm]} | settings, Path()).cells
    return cell


def rows(folder):
    return load(folder).runs.drop(columns="seconds")


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize("algorithm", CONTENDERS)
def test_every_contender_gets_exactly_the_budget_and_repeats(algorithm, kind):
    cell = only_cell(PROBLEMS[kind], algorithm, budget=233)
    real_only = algorithm in ("pymoo:CMAES", "deap:CMA")
    ordered_only = algorithm.startswith(("pymoo:PSO", "pymoo:DE", "scipy", "pycma"))
    refuses = (real_only and kind in ("binary", "whole", "mixed")) or (
        ordered_only and kind == "mixed"
    )
    assert (cell.objection is not None) == refuses
    if refuses:
        return
    CALLS.clear()
    row = perform(Job(cell, 1, 1, False))
    assert (row["status"], row["message"], row["evaluations"], len(CALLS)) == ("ok", "", 233, 233)
    feasible = [x for x in list(CALLS) if not PROBLEMS[kind].violation(x)]
    assert row["best"] == min(map(logged, feasible))
    assert perform(Job(cell, 1, 1, False))["trace"] == row["trace"]


def test_the_meter_lets_no_invalid_point_win():
    problem = Problem(lambda x: -x.sum(), [(0, 1), hs.Integer(0, 3)])
    meter = Meter(only_cell(problem, "random").problem.recipe.make(), 5)
    for point in ([0.5, 1], [1.01, 3], [1, 2.5], [np.nan, 3], [1, 2]):
        meter.value(np.array(point, float))
    with pytest.raises(BudgetSpent):
        meter.value(np.array([1.0, 3.0]))
    assert (meter.count, meter.trace.tolist()) == (5, [1, -1.5, 0, 5, -3, 0])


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
    def study(name, problems, algorithms, runs, **options):
        return compare(
            problems, algorithms, out=tmp_path / name, **QUICK | {"runs": runs} | options
        ).runs

    first = study("a", "quartic", "deap:GA", 2, workers=1)
    grown = study("a", "quartic,step", "HS,deap:GA", 3)
    assert len(first.merge(grown)) == 2  # with their seconds, so they were not run again
    key, at_once = ["problem", "algorithm", "run"], study("b", "step,quartic", "deap:GA,HS", 3)
    pd.testing.assert_frame_equal(
        *(t.drop(columns="seconds").sort_values(key, ignore_index=True) for t in (grown, at_once))
    )
    assert grown["seed"].is_unique


def test_changed_settings_are_refused(tmp_path):
    def offset(by):
        return {"mine": Problem(lambda x: x[0] + by[0], [(0, 1)])}

    base = {"problems": offset([1]), "algorithms": {"it": GA(pop_size=9)}, "out": tmp_path} | QUICK
    before = compare(**base).runs
    for change in (
        {"budget": 61},
        {"seed": 2},
        {"problems": offset([2])},
        {"algorithms": {"new": "HS", "it": GA(pop_size=10)}},
    ):
        with pytest.raises(ValueError, match="other settings"):
            compare(**base | change)
    again = compare(**base | {"problems": offset([1]), "algorithms": {"it": GA(pop_size=9)}})
    pd.testing.assert_frame_equal(again.runs, before)


def test_crashes_are_recorded_and_rank_last():
    class Raises(GA):
        def _advance(self, **kwargs):
            raise RuntimeError("no luck")

    class Dies(GA):
        def _advance(self, **kwargs):
            signal.raise_signal(signal.SIGKILL)

    results = compare(
        "sphere", [Raises(pop_size=20), Dies(pop_size=9), "random"], **QUICK | {"runs": 2}
    )
    assert [message.split(" (")[0] for message in results.runs["message"][::2]] == [
        "RuntimeError: no luck",
        "The worker process died.",
        "",
    ]
    assert list(results.ranking["mean_rank"]) == [1, 2.5, 2.5] and "no luck" in results.verdict


SLOW = """
import time
from hs_adapters.problems import Problem
problem = Problem(lambda x: time.sleep(0.004) or x @ x, [(-1, 2)] * 2)
"""


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    """A study that takes a few seconds, and the rows of an undisturbed run of it."""
    folder = tmp_path_factory.mktemp("slow")
    (folder / "slow.py").write_text(SLOW)
    study = {
        "problems": f"{folder}/slow.py:problem",
        "algorithms": "HS,random",
        "budget": 40,
        "runs": 14,
    }
    return study, compare(**study, progress=False).runs.drop(columns="seconds")


def start(study, folder):
    flags = [f"--{key}={value}" for key, value in study.items()]
    command = [
        sys.executable,
        "-m",
        "hs_adapters.compare",
        "run",
        *flags,
        "--workers=2",
        "--out",
        folder,
    ]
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


def test_stopped_and_rival_processes_end_with_the_same_rows(slow, tmp_path):
    study, expected = slow
    stored = 0
    for how, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)):
        # A shell may have started the tests with Ctrl-C ignored, which children would inherit.
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = start(study, tmp_path)
        signal.signal(signal.SIGINT, handler)
        stored = stored_at_least(tmp_path, stored + 3)
        process.send_signal(how)
        assert process.wait() == status
        assert "unfinished" in load(tmp_path).verdict
        stored = len(rows(tmp_path))
    assert [process.wait() for process in [start(study, tmp_path), start(study, tmp_path)]] == [
        0,
        0,
    ]
    pd.testing.assert_frame_equal(rows(tmp_path), expected)


def test_on_dask_with_a_worker_killed(slow, tmp_path):
    from distributed import LocalCluster

    study, expected = slow
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        killer = threading.Thread(target=lambda: stored_at_least(tmp_path, 4) and victim.kill())
        killer.start()
        compare(**study, out=tmp_path, scheduler=cluster.scheduler_address, progress=False)
        killer.join()
        assert not victim.is_running()
    pd.testing.assert_frame_equal(rows(tmp_path), expected)


@pytest.mark.parametrize("stored", sorted(DATA.glob("study-v*.sqlite")), ids=lambda path: path.stem)
def test_every_released_format_opens_and_grows(stored, tmp_path):
    shutil.copy(stored, tmp_path / "study.sqlite")
    before = load(tmp_path).runs
    assert len(before) == 8 and before["best"].notna().all()
    after = compare("sphere,spring", "CHS,random", out=tmp_path, **QUICK).runs
    assert len(after) == 12 and len(after.merge(before)) == 8


@pytest.mark.parametrize("damage", ["text", "foreign", "newer"])
def test_other_files_are_left_alone(tmp_path, damage):
    path = tmp_path / "study.sqlite"
    if damage == "text":
        path.write_text("my thesis " * 99)
    else:
        if damage == "newer":
            shutil.copy(DATA / "study-v1.sqlite", path)
        with closing(sqlite3.connect(path)) as db:
            db.executescript("CREATE TABLE t (a); PRAGMA user_version = 99")
    content = path.read_bytes()
    with pytest.raises(
        ValueError, match={"text": "damaged", "foreign": "not a study"}.get(damage, damage)
    ):
        compare("sphere", "HS", out=tmp_path, **QUICK)
    assert path.read_bytes() == content
