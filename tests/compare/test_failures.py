"""Runs that raise, hang or crash, and studies that are stopped."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from comparing import QUICK, row_of, stored

from hs_adapters.compare import compare
from hs_adapters.problems import Problem


def descending(then):
    """An algorithm that finds 3, 2 and 1 on a sphere, and then does something else."""

    def solve(fun, bounds, budget, seed):
        for value in (3, 2, 1, 5):
            fun([value**0.5, 0])
        then()

    return solve


def test_a_run_that_raises_hangs_or_crashes_keeps_its_progress():
    def fork_and_die():
        os.fork() or time.sleep(60)
        os._exit(3)

    algorithms = {
        "raises": descending(lambda: {}["key"]),
        "hangs": descending(lambda: sum(range(10**12))),  # in C, where no signal handler runs
        "killed": descending(lambda: signal.raise_signal(signal.SIGKILL)),
        "exits": descending(fork_and_die),
        "idle": lambda *_: None,
        "random": "random",
    }
    results = compare("sphere", algorithms, timeout=1.5, **QUICK | {"runs": 1})
    runs = results.runs.set_index("algorithm")
    assert [message.split(" (<lambda>, line")[0] for message in runs["message"][:4]] == [
        "KeyError: 'key'",
        "The run was stopped by the timeout of 1.5 s.",
        "The worker process died. (Killed)",
        "The worker process died. (exit status 3)",
    ]
    assert list(runs["status"]) == ["failed"] * 5 + ["ok"]
    assert list(runs["evaluations"]) == [4] * 4 + [0, 60] and list(runs["error"][:4]) == [1] * 4
    assert list(results.ranks.iloc[0]) == [2.5] * 4 + [6, 5] and (runs["aocc"][:4] > 0.19).all()
    assert all(message in results.verdict for message in runs["message"])


def moody(x):
    if x[0] > 0.6:
        raise RuntimeError(f"diverged at {x[0]:.6f}")
    if x[0] < -0.6:
        sys.exit("no licence")
    return x @ x


@pytest.mark.parametrize("rival", ["HS", "scipy:DE", "minion:LSHADE", "pymoo:CMAES", "pygmo:nlopt"])
def test_a_failure_is_told_in_the_objectives_own_words(rival):
    def fails(x):
        raise OSError("mesh is broken")

    row = row_of(Problem(fails, [(0, 1)] * 2), rival, 50)
    assert row["message"].startswith("OSError: mesh is broken (fails, line")
    assert row["evaluations"] == 1


def test_each_cause_is_counted():
    problem, settings = Problem(moody, [(-1, 1)]), QUICK | {"runs": 20}
    ended = compare(problem, "random", **settings)
    count = ended.runs["message"].str.contains("diverged").sum()
    assert f"{count} runs of random failed: RuntimeError: diverged at 0." in ended.verdict
    assert f"{20 - count} runs of random failed: SystemExit: no licence" in ended.verdict

    went_on = compare(problem, "random", errors="worst", **settings)
    assert set(went_on.runs["status"]) == {"ok"} and set(went_on.runs["evaluations"]) == {60}
    notes = [line.split() for line in went_on.verdict.splitlines() if "counted as worst" in line]
    assert sorted(note[8] for note in notes) == ["RuntimeError:", "SystemExit:"]
    assert [int(note[1]) for note in notes] == pytest.approx([240, 240], abs=60)  # a fifth of all


def test_constraints_may_raise_in_the_middle_of_the_box():
    problem = Problem(np.sum, [(-1, 1)] * 2, constraints=lambda x: 1 / int(9 * x[0]))
    assert row_of(problem, "pymoo:DE", 200, tolerant=True)["status"] == "ok"
    with pytest.raises(ValueError, match="problem raised ZeroDivisionError"):
        compare(Problem(np.sum, [(0, 1)], constraints=lambda x: 1 / 0), "HS")


@pytest.mark.in_process
def test_retry_does_the_failed_runs_again_and_no_others(tmp_path):
    down = tmp_path / "down"
    flaky = Problem(lambda x: 1 / 0 if down.exists() else x[0], [(0, 1)])
    down.touch()
    first = stored(tmp_path, [flaky, "sphere"], "HS").runs
    down.unlink()
    assert list(stored(tmp_path, [flaky, "sphere"], "HS").runs["status"][:3]) == ["failed"] * 3
    again = stored(tmp_path, [flaky, "sphere"], "HS", retry=True).runs
    assert set(again["status"]) == {"ok"} and len(again.merge(first)) == 3


@pytest.mark.fixed_seeds
def test_what_cannot_be_pickled_runs_with_one_worker_or_is_told_what_to_do():
    def runs(lock, **more):
        problem = Problem(lambda x: lock and x @ x, [(-1, 2)] * 2, name="mine")
        return compare(problem, "HS,deap:GA", **QUICK | more).runs.drop(columns="seconds")

    assert runs(threading.Lock()).equals(runs(True))
    for more in ({"workers": 2}, {"timeout": 9}):
        with pytest.raises(ValueError, match=r"mine cannot be pickled.*file.py:name.*workers=1"):
            runs(threading.Lock(), **more)


MODEL = """
import pathlib, subprocess
import hs_adapters as hs
from hs_adapters.problems import Problem
def simulate(x):
    program = subprocess.Popen(["sleep", "60"])
    pathlib.Path(f"{program.pid}.pid").touch()
    return program.wait()
problem = Problem(simulate, [(0, 1)])
if __name__ == "__main__":
    hs.minimize(simulate, [(0, 1)], workers=2)
"""
STUDY = "-m hs_adapters.compare run --problems model.py --algorithms HS --workers 1"


@pytest.mark.parametrize(
    ("command", "how", "status"),
    [(STUDY, signal.SIGTERM, 143), (STUDY, signal.SIGKILL, -9), ("model.py", signal.SIGTERM, -15)],
)
def test_a_signal_ends_the_workers_and_their_programs(tmp_path, command, how, status):
    (tmp_path / "model.py").write_text(MODEL)
    command, env = [sys.executable, *command.split()], os.environ | {"TMPDIR": str(tmp_path)}
    owner = subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL)
    while not list(tmp_path.glob("*.pid")):
        assert owner.poll() is None
        time.sleep(0.05)
    programs = [psutil.Process(int(Path(file).stem)) for file in tmp_path.glob("*.pid")]
    family = [*programs, *(program.parent() for program in programs)]
    owner.send_signal(how)
    assert owner.wait() == status
    deadline = time.monotonic() + 20
    while (alive := list(filter(lives, family))) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not alive and not list(tmp_path.glob("hs-compare-*"))


def lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
