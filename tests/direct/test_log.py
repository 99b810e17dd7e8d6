"""``log=``, and what it saves when a run is killed."""

import csv
import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import NonlinearConstraint

import hs_adapters as hs

BOX = [(-5, 5)] * 3
HOSTILE = {
    "=name": hs.Categorical(["=1+1", "a,b", 'two\n"lines"', "1", 1, None, "ø"]),
    "seconds": hs.Real(1e-3, 10, log=True),
    "bore": hs.Discrete([-80, 0.1 + 0.2]),
    "bends": hs.Integer(-3, 3),
    "route": hs.Permutation(["a", "@b", ("c", 1)]),
    "crew": hs.Subset(6, 2),
    "extras": hs.Subset(["x", "y"]),
}
LIMITS = [lambda d: [d["bends"], -1], NonlinearConstraint(lambda d: d["seconds"], 1, 1)]

#: It notes each call in a file as that begins. A file may grow to ``room`` bytes.
PROGRAM = """
import json, resource, sys, time
import hs_adapters as hs
room, options = json.loads(sys.argv[1])
def model(x):
    with open("calls", "ab") as file:
        file.write(b".")
    time.sleep(hash(x[0]) % 7 / 2000)
    return float((x - 1) @ (x - 1))
resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
try:
    res = hs.minimize(
        model, [(-5, 5)] * 3, budget=200, seed=1, checkpoint="run", log="log.csv", **options
    )
except OSError as error:
    print(json.dumps([error.filename, getattr(error, "hs_result", None) and error.hs_result.nfev]))
else:
    print(json.dumps([res.nfev, res.history.tolist()]))
"""


def sphere(x):
    return float((x - 1) @ (x - 1))


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def start(folder, options, room=10**9):
    command = [sys.executable, "-B", "-c", PROGRAM, json.dumps([room, options])]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE)


def finish(folder, options, room=10**9):
    return json.loads(start(folder, options, room).communicate(timeout=120)[0])


def check_the_whole_run(folder, options, most_lost):
    nfev, history = finish(folder, options)
    table = pd.DataFrame(rows_of(folder / "log.csv")).iloc[:, 1:-1].map(float)
    assert nfev == 200 and table["evaluation"].tolist() == list(range(1, 201))
    assert table["value"].tolist() == [sphere(x) for x in table.iloc[:, 1:4].to_numpy().copy()]
    assert table["value"].min() == history[-1][1]
    assert 200 <= (folder / "calls").stat().st_size <= 200 + most_lost
    if not options.get("asynchronous"):
        alone = {"batch": options.get("batch", 1), "method": options.get("method", "AutoHS")}
        undisturbed = hs.minimize(sphere, BOX, budget=200, seed=1, **alone)
        assert history == list(map(list, undisturbed.history.tolist()))


def test_names_values_constraints_and_errors(tmp_path):
    seen, path = [], tmp_path / "new" / "log.csv"

    def model(d):
        assert len(rows_of(path)) == len(seen)  # each line is there before the next call
        seen.append(d)
        if len(seen) < 3:
            raise RuntimeError("no\nlicence")
        return d["seconds"]

    res = hs.minimize(
        model, HOSTILE, "HS", budget=300, seed=1, constraints=LIMITS, errors="worst", log=path
    )
    rows = rows_of(path)
    assert list(rows[0]) == [
        *("run", "evaluation", "'=name", *list(HOSTILE)[1:], "value", "violation"),
        *("seconds_2", "error", "g[0]", "g[1]", "h[0]"),
    ]
    assert len(rows) == res.nfev == len(path.read_bytes().splitlines()) - 1
    assert rows[1]["error"].startswith(r"RuntimeError: no\nlicence")
    assert rows[1]["value"] == rows[1]["h[0]"] == ""
    for row, d in list(zip(rows, seen, strict=True))[2:]:
        assert float(row["value"]) == float(row["seconds"]) == d["seconds"]
        assert (float(row["bore"]), row["bends"]) == (d["bore"], str(d["bends"]))
        assert (float(row["g[0]"]), float(row["h[0]"])) == (d["bends"], d["seconds"] - 1)
        assert (json.loads(row["crew"]), json.loads(row["extras"])) == ([*d["crew"]], d["extras"])
        assert json.loads(row["route"]).index("@b") == d["route"].index("@b")
        assert float(row["seconds_2"]) > 0 and not row["error"]
    names = {"'=1+1", "a,b", r'two\n"lines"', "1", "1_2", "None", "ø"}
    assert {row["'=name"] for row in rows} == names


@pytest.mark.parametrize("objectives", [1, 2])
@pytest.mark.parametrize("budget", [90, 200])
@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_log_makes_up_for_an_old_checkpoint(tmp_path, objectives, budget, asynchronous):
    """With another budget the run asks for other points, and still pays for none again."""
    calls, path, old = [], tmp_path / "run", tmp_path / "old"

    def model(d):
        calls.append(d)
        return [len(str(d["=name"])) / d["bends"], d["seconds"]][:objectives]

    def run(budget, stop):
        with ThreadPoolExecutor(1) as pool:  # so that points finish in order
            return hs.minimize(
                model,
                HOSTILE,
                "IHS",
                budget=budget,
                seed=1,
                batch=3,
                workers=pool,
                asynchronous=asynchronous,
                objectives=objectives,
                constraints=LIMITS,
                errors="worst",
                cache=True,
                checkpoint=path,
                log=tmp_path / "log.csv",
                callback=lambda res: res.nfev == stop,
            )

    run(90, stop=12)
    shutil.copy(path, old)
    first = run(90, stop=None)
    shutil.copy(old, path)
    with pytest.raises(ValueError, match="already holds 90"):
        run(50, stop=None)
    second = run(budget, stop=None)
    checks = 2  # of the best point, by each resumed run
    assert len(calls) - checks == len(set(map(str, calls))) == second.nfev == budget
    assert sum(second.failures.values()) == sum(d["bends"] == 0 for d in calls) > 0
    if budget == 90:
        assert np.array_equal(first.memory.values, second.memory.values, equal_nan=True)
        assert str(first.x) == str(second.x)


@pytest.mark.parametrize(
    ("options", "running"),
    [
        ({"method": "AutoHS"}, 1),
        ({"batch": 8, "workers": 2, "method": "IHS"}, 2),
        ({"workers": 2, "asynchronous": True, "method": "HS"}, 2),
    ],
)
@pytest.mark.fixed_seeds
@pytest.mark.full_models
def test_kills_at_random_moments_cost_only_what_was_running(tmp_path, options, running):
    rng, log = np.random.default_rng(running), tmp_path / "log.csv"
    log.touch()
    for lines in np.sort(rng.integers(2, 160, 2)):
        with start(tmp_path, options) as process:
            while len(log.read_bytes().splitlines()) < lines and process.poll() is None:
                time.sleep(0.002)
            time.sleep(rng.random() / 100)
            process.kill()
    # An evaluation is running until its line is written, and in a batch its worker goes on.
    check_the_whole_run(tmp_path, options, 2 * (options.get("batch", running) + 1))


@pytest.mark.parametrize("options", [{"batch": 4}, {"workers": 2, "asynchronous": True}])
@pytest.mark.fixed_seeds
def test_a_full_disk(tmp_path, options):
    assert finish(tmp_path, options, room=500) == [str(tmp_path / "run"), None]
    assert list(tmp_path.iterdir()) == []
    name, nfev = finish(tmp_path, options | {"method": "HS"}, room=20_000)
    assert name == str(tmp_path / "log.csv") and (tmp_path / "log.csv").read_text()[-1] == "\n"
    assert 100 < len(rows_of(tmp_path / "log.csv")) < nfev
    check_the_whole_run(tmp_path, options | {"method": "HS"}, 2 + 1)


@pytest.mark.parametrize("cut", [1, 5, 60])
def test_a_torn_last_line_is_redone_and_a_broken_batch_is_not(tmp_path, cut):
    calls, log = [], tmp_path / "log.csv"

    def model(x):
        calls.append(x)
        return sphere(x) / (len(calls) != 15)

    options = {"budget": 40, "seed": 1, "batch": 8}
    files = {"checkpoint": tmp_path / "run", "log": log}
    with pytest.raises(ZeroDivisionError):
        hs.minimize(model, BOX, **options, **files)
    assert rows_of(log)[-1]["evaluation"] == "" and "ZeroDivision" in rows_of(log)[-1]["error"]
    log.write_bytes(b"".join(log.read_bytes().splitlines(keepends=True)[:-1])[:-cut])
    res = hs.minimize(model, BOX, **options, **files)
    assert len(calls) == 42 + (cut > 1)  # a line that lacks only its end is whole
    assert [int(row["evaluation"]) for row in rows_of(log)] == [*range(1, 41)]
    assert res.history.tolist() == hs.minimize(sphere, BOX, **options).history.tolist()


def test_runs_share_a_log_and_take_only_their_own_lines(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("run,evalu")  # a torn header
    options = {"checkpoint": tmp_path / "run", "log": log}
    hs.minimize(sphere, BOX, budget=5, **options)
    hs.minimize(lambda rows: -np.ones(len(rows)), BOX, budget=20, vectorized=True, log=log)
    assert hs.minimize(sphere, BOX, budget=9, **options).fun > 0
    assert sorted(pd.read_csv(log).groupby("run").size()) == [9, 20]


def test_what_is_not_this_runs_log_is_refused_and_left(tmp_path):
    log, options = tmp_path / "log.csv", {"checkpoint": tmp_path / "run", "batch": 8}
    calls = []
    with pytest.raises(ZeroDivisionError):
        hs.minimize(lambda x: calls.append(x) or 1 / (5 - len(calls)), BOX, log=log, **options)
    whole = log.read_bytes()
    for content, bounds, words in (
        (whole, BOX[:2], "other columns"),
        (b"my thesis", BOX, "other columns"),
        (b"\xff\xfe\n", BOX, "other columns"),
        (whole.replace(b",0.25,", b",a quarter,"), BOX, "Line 2 .* damaged"),
        (whole, BOX, "another problem"),
    ):
        log.write_bytes(content)
        with pytest.raises(ValueError, match=words):
            hs.minimize(sphere, bounds, log=log, **options)
        assert log.read_bytes() == content
    with pytest.raises(ValueError, match="its own file"):
        hs.minimize(sphere, BOX, log=tmp_path / "both", checkpoint=tmp_path / "both")
