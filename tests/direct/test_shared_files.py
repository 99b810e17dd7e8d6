"""Logs and checkpoints in the world: used by two runs, saved again, and older than the problem."""

import csv
import io
import os
import shutil
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import released_run
from paths import DATA

import hs_adapters as hs
from hs_adapters.direct.storage import lock

BOUNDS = {"a": (-5, 5), "b": (0, 1), "ø": hs.Categorical(["grün", True, None])}


def model(d):
    return hs.Outcome((d["a"] - 1) ** 2 + d["b"] + (d["ø"] is None), {"span": d["a"] - 0.5})


@pytest.mark.parametrize("what", ["log", "checkpoint"])
def test_a_second_run_is_refused_and_the_first_goes_on(what, tmp_path):
    options, refusals = {what: tmp_path / "file", "budget": 10}, []

    def second(res):
        with pytest.raises(ValueError, match=f"{what} .* in use by another run"):
            hs.minimize(model, BOUNDS, **options)
        refusals.append(res.nfev)

    assert hs.minimize(model, BOUNDS, callback=second, **options).nfev == len(refusals) == 10
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_lock_ends_with_its_process_even_if_a_child_lives_on(tmp_path):
    program = """if True:
        import os, sys, hs_adapters as hs
        def model(x):
            if os.fork():
                print("running", flush=True)
            sys.stdin.read()
            os._exit(0)
        hs.minimize(model, [(0, 1)], log="log.csv")
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, **pipes) as process:
        assert process.stdout.readline()
        with pytest.raises(ValueError, match="in use"):
            hs.minimize(sum, [(0, 1)], budget=3, log=tmp_path / "log.csv")
        process.kill()
        process.wait()
        assert hs.minimize(sum, [(0, 1)], budget=3, log=tmp_path / "log.csv").nfev == 3


def saved_over(log, content):
    (log.parent / "draft").write_bytes(content)
    (log.parent / "draft").replace(log)


EDITORS = {
    "by renaming": lambda log, old: saved_over(log, log.read_bytes()),
    "an older copy": saved_over,
    "an older copy, in place": lambda log, old: log.write_bytes(old.rstrip()),
    "by Excel": lambda log, old: saved_over(
        log, old.decode().replace("\n", "\r\n").encode("cp1252")
    ),
    "elsewhere": lambda log, old: log.rename(log.with_name("moved")),
}


def edited(log, save):
    copies = []

    def edit(res):
        copies.append(log.read_bytes())
        if res.nfev == 10:
            save(log, copies[5])

    return hs.minimize(model, BOUNDS, "HS", budget=30, seed=1, log=log, callback=edit)


@pytest.mark.parametrize("how", EDITORS)
def test_a_log_that_is_saved_during_a_run_gets_every_line(how, tmp_path):
    res = edited(log := tmp_path / "log.csv", EDITORS[how])
    table = pd.read_csv(log, float_precision="round_trip")
    assert table["a"].tolist() == res.evaluations["a"].tolist()
    assert table["evaluation"].tolist() == [*range(1, 31)]


def test_a_log_that_is_saved_in_another_form_is_left_and_goes_on_beside_it(tmp_path):
    with pytest.warns(UserWarning, match="saved with semicolons.* goes on in"):
        edited(tmp_path / "log.csv", lambda log, old: saved_over(log, old.replace(b",", b";")))
    assert [len(pd.read_csv(path)) for path in sorted(tmp_path.iterdir())] == [30, 6]


@pytest.mark.parametrize("refusals", [1, 99])
def test_a_checkpoint_that_cannot_be_replaced_for_a_while_ends_no_run(
    refusals, tmp_path, monkeypatch
):
    """Windows refuses while a scanner or a backup reads the file."""
    calls, own = [], os.replace

    def replace(*paths):
        calls.append(paths)
        if 1 < len(calls) <= 1 + refusals:
            raise PermissionError(13, "Access is denied")
        own(*paths)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr("hs_adapters.direct.storage.log.PAUSES", [0, 0])
    with warnings.catch_warnings(record=True, action="always") as said:
        assert hs.minimize(model, BOUNDS, "HS", budget=3, checkpoint=tmp_path / "run").nfev == 3
    assert any("could not be replaced" in str(own.message) for own in said) == (refusals > 1)
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_lock_leaves_no_file_where_an_open_one_cannot_be_removed(tmp_path, monkeypatch):
    closed, close, unlink = [], os.close, os.unlink

    def as_on_windows(path):
        if not closed:
            raise PermissionError(13, "The file is being used")
        unlink(path)

    with lock.locked("log", tmp_path / "log.csv"):
        monkeypatch.setattr(os, "close", lambda descriptor: closed.append(close(descriptor)))
        monkeypatch.setattr(os, "unlink", as_on_windows)
    assert list(tmp_path.iterdir()) == []


def test_a_resumed_run_on_workers_lists_its_evaluations_as_an_unbroken_one(tmp_path):
    def slow(d):
        time.sleep(0.004 * d["b"])
        return model(d)

    options = {"method": "HS", "seed": 1, "batch": 4, "budget": 32}
    expected = hs.minimize(model, BOUNDS, **options).evaluations["a"].tolist()
    with ThreadPoolExecutor(4) as pool:
        options |= {"workers": pool, "log": tmp_path / "log.csv", "checkpoint": tmp_path / "run"}
        hs.minimize(slow, BOUNDS, callback=lambda res: res.nfev == 20, **options)
        assert hs.minimize(slow, BOUNDS, **options).evaluations["a"].tolist() == expected


def written(rows, encoding="utf-8", **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def with_digits(rows, digits, mark="."):
    def cell(text):
        number = "." in text and not text.endswith("Z")
        return f"{float(text):.{digits}g}".replace(".", mark) if number else text

    return [list(map(cell, row)) for row in rows]


def through_pandas(rows, **options):
    return pd.read_csv(io.BytesIO(written(rows))).to_csv(**options).encode()


#: How a log may be saved again, and what a resumed run then says, if it refuses.
SAVED = {
    "quoted": (lambda rows: written(rows, quoting=csv.QUOTE_ALL), None),
    "sorted": (lambda rows: written([rows[0], *sorted(rows[1:], key=lambda r: r[5])]), None),
    "no last line end": (lambda rows: written(rows).rstrip(), None),
    "empty lines": (lambda rows: written([*rows, [], [""] * 11]), None),
    "a mark of UTF-8": (lambda rows: written(rows, "utf-8-sig"), None),
    "Windows' encoding": (lambda rows: written(rows, "cp1252"), None),
    "TRUE": (lambda rows: written(rows).replace(b"True", b"TRUE"), None),
    "15 digits": (lambda rows: written(with_digits(rows, 15)), None),
    "pandas": (lambda rows: through_pandas(rows, index=False), None),
    "pandas with its index": (through_pandas, "other columns"),
    "rows repeated": (lambda rows: written(rows + rows[30:35]), "is evaluation 30 too"),
    "semicolons": (lambda r: written(with_digits(r, 17, ","), delimiter=";"), "with semicolons"),
    "UTF-16": (lambda rows: written(rows, "utf-16", delimiter="\t"), "with tabs"),
}


@pytest.fixture
def killed(tmp_path):
    """A log of 50 evaluations, as rows, whose checkpoint has 20."""
    files = {"checkpoint": tmp_path / "run", "log": tmp_path / "log.csv"}
    options = {"method": "IHS", "budget": 80, "seed": 1}
    hs.minimize(model, BOUNDS, callback=lambda res: res.nfev == 20, **options, **files)
    early = files["checkpoint"].read_bytes()
    so_far = hs.minimize(model, BOUNDS, callback=lambda res: res.nfev == 50, **options, **files)
    files["checkpoint"].write_bytes(early)
    rows = list(csv.reader(files["log"].read_text("utf-8").splitlines()))
    return rows, files["log"], so_far, options | files


@pytest.mark.parametrize("how", SAVED)
def test_a_log_that_was_saved_again_is_read_rightly_or_refused(how, killed):
    (rows, log, so_far, options), (save, refusal), calls = killed, SAVED[how], []
    log.write_bytes(content := save(rows))
    known = hs.minimize(model, BOUNDS, known=log, target=so_far.fun * (1 + 1e-12))
    assert (
        known.nfev == 0 and known.x == pytest.approx(so_far.x) and "left out" not in known.message
    )
    if refusal:
        with pytest.raises(ValueError, match=refusal):
            hs.minimize(model, BOUNDS, **options)
        assert log.read_bytes() == content
        return
    res = hs.minimize(lambda d: calls.append(d) or model(d), BOUNDS, **options)
    expected = hs.minimize(model, BOUNDS, "IHS", budget=80, seed=1)
    assert len(calls) == 1 + 30
    same = 50 if how in ("15 digits", "pandas") else 80  # a last digit may break a tie
    ours, theirs = (own.evaluations["value"][:same] for own in (res, expected))
    assert ours == pytest.approx(theirs, rel=1e-13)


def test_a_log_with_few_digits_or_a_gap(killed):
    rows, log, _, options = killed
    log.write_bytes(written(with_digits(rows, 4)))
    with pytest.raises(ValueError, match="rounded"):
        hs.minimize(model, BOUNDS, **options)
    with pytest.warns(UserWarning, match="look rounded"):
        hs.minimize(model, BOUNDS, known=log, budget=1)
    log.write_bytes(written(rows[:33] + rows[34:]))
    with pytest.raises(ValueError, match="lacks evaluation 33"):
        hs.minimize(model, BOUNDS, **options)


@pytest.mark.fixed_seeds
def test_the_first_form_of_the_log_and_its_checkpoint_resume(tmp_path):
    files = {"checkpoint": shutil.copy(DATA / "behind-log-v2.npz", tmp_path)}
    files["log"], problem = shutil.copy(DATA / "log-v1.csv", tmp_path), released_run
    with pytest.warns(UserWarning, match="hold within 0.0001, but their targets call for 8e-08"):
        res = hs.minimize(problem.perimeter, problem.BOUNDS, **problem.OPTIONS, **files)
    options = problem.OPTIONS | {"equality_tolerance": 1e-4}
    expected = hs.minimize(problem.perimeter, problem.BOUNDS, **options)
    assert res.history.tolist() == expected.history.tolist()
    assert res.evaluations["route"].tolist() == expected.evaluations["route"].tolist()
    assert (tmp_path / "log-v1.csv").read_bytes().startswith((DATA / "log-v1.csv").read_bytes())


@pytest.mark.parametrize("stop", [None, 30])
@pytest.mark.parametrize(("load", "words"), [(9, "violation was 0"), (0.5, "stress was")])
def test_a_changed_load_is_noticed_whether_or_not_the_old_design_still_holds(
    stop, load, words, tmp_path
):
    settings = {"load": 1}

    def run(**options):
        stress = lambda x: {"stress": settings["load"] / x[0] - 1}  # noqa: E731
        options |= {"budget": 60, "seed": 1, "checkpoint": tmp_path / "run"}
        return hs.minimize(sum, [(0.1, 10)], constraints=stress, **options)

    run(callback=lambda res: res.nfev == stop)
    settings["load"] = load
    with pytest.raises(ValueError, match=f"another problem: at its best point, {words}"):
        run()


def test_a_renamed_constraint_hides_no_change_and_new_outputs_are_shown(tmp_path):
    def run(name, most, output):
        def simulate(x):
            return hs.Outcome(-x.sum(), {name: x.sum() - most}, outputs={"k": output})

        return hs.minimize(simulate, [(0, 5)] * 2, budget=40, seed=1, checkpoint=tmp_path / "run")

    run("lim", 4, 1)
    with pytest.raises(ValueError, match="another problem"):
        run("limit", 2, 1)
    res = run("limit", 4, 2)
    assert list(res.constraints) == ["limit"] and res.outputs == {"k": 2}
