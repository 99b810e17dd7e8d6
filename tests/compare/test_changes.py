"""No sample mixes runs of different code, and the folders of every release go on."""

import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from comparing import only_cell, stored
from paths import DATA
from pymoo.algorithms.soo.nonconvex.ga import GA

from hs_adapters.compare import load
from hs_adapters.compare.contenders.revisions import revision
from hs_adapters.compare.running import changes
from hs_adapters.compare.running.store import VERSION, Store
from hs_adapters.problems import Problem
from hs_adapters.pymoo import CHS

FILES = {
    "mine.py": "def solve(fun, bounds, budget, seed):\n    from tools import steps\n"
    "    fun([steps.START] * len(bounds))\n",
    "tools/__init__.py": "",
    "tools/steps.py": "from .deep import START\n",
    "tools/deep.py": "START = 1\n",
    "model.py": "import physics\nfrom hs_adapters.problems import Problem\n"
    "problem = Problem(lambda x: physics.G * x.sum(), [(0, 9)] * 2, name='beam')\n",
    "physics.py": "G = 1\n",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tools").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    return lambda problems="model.py", **more: stored("out", problems, "mine.py,HS", **more).runs


def test_an_edit_to_an_imported_module_is_refused_until_redone(project):
    first = project()
    assert set(first["problem"]) == {"beam"} and list(first["best"][:3]) == [2] * 3
    Path("mine.py").write_text(f'"""Mine."""\n{FILES["mine.py"]}# a comment\n')
    pd.testing.assert_frame_equal(project(), first)

    Path("tools/deep.py").write_text("START = 2.0\n")
    file = Path("out/study.sqlite").read_bytes()
    for problems in ("model.py", "sphere"):  # also on a problem that it has not met
        with pytest.raises(ValueError, match=r"tools/deep.py has changed.*--redo mine.py:solve"):
            project(problems, runs=4)
    with pytest.raises(ValueError, match=r"Did you mean 'mine.py:solve'"):
        project(redo="mine.py:solv")
    assert Path("out/study.sqlite").read_bytes() == file
    second = project(redo="mine.py:solve")
    assert list(second["best"][:3]) == [4] * 3 and len(second.merge(first)) == 3

    Path("physics.py").write_text("G = 10\n")
    with pytest.raises(ValueError, match=r"physics.py has changed.*--redo beam"):
        project()
    third = project(redo=["beam"])
    assert third["best"].tolist() == pytest.approx((10 * second["best"]).tolist())


def test_a_worker_refuses_files_that_were_edited_during_the_study(project):
    edit = "    open('physics.py', 'w').write('G = 33'); __import__('os')._exit(1)\n"
    Path("mine.py").write_text(FILES["mine.py"] + edit)
    with pytest.raises(ValueError, match=r"physics.py changed since the study began"):
        project()


SCRIPT = """
import functools, numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
RATES, DATA, rng, runs = {"f": 0.5}, np.arange(3), np.random.default_rng(), 15
@functools.cache
def helper(n): return n + 1
def solve(fun, bounds, budget, seed, size=20):
    return [helper(RATES["f"]) * DATA + rng.random() for _ in "ab"]
class Base(DE):
    @property
    def share(self): return 0.25
class Mine(Base):
    LIMIT = 7
    def _infill(self): return solve
"""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("15", "30", None),
        ("0.5", "0.6", "definition of RATES"),
        ("arange(3)", "arange(4)", "definition of DATA"),
        ("n + 1", "n + 2", "definition of helper"),
        ("size=20", "size=21", "definition of solve"),
        ("0.25", "0.35", "definition of Base"),
        ("LIMIT = 7", "LIMIT = 8", "definition of Mine"),
    ],
)
def test_in_a_script_only_what_the_algorithm_reaches_counts(old, new, words):
    def source(text):
        exec(text, script := {"__name__": "__main__"})
        return only_cell("sphere", script["Mine"]()).source

    change = changes.in_code({"code": source(SCRIPT).code}, source(SCRIPT.replace(old, new)))
    assert words in change if words else change is None


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda n: GA(pop_size=n), "option pop_size was 9, and is now 10"),
        (lambda n: CHS(hms=n), "option variant has changed"),
        (
            lambda n: pytest.importorskip("pygmo").de(gen=n),
            "option Generations was '9', and is now '10'",
        ),
        (lambda n: lambda *_: n, "has changed"),
    ],
)
def test_an_objects_changed_option_is_named(make, words):
    first, same, other = (only_cell("sphere", make(n)).source for n in (9, 9, 10))
    assert changes.in_code({"code": first.code}, same) is None
    assert words in changes.in_code({"code": first.code}, other)


@pytest.mark.in_process
def test_changed_settings_are_refused(tmp_path):
    def offset(by):
        return {"mine": Problem(lambda x: x[0] + by[0], [(0, 1)])}

    base = {"problems": offset([1]), "algorithms": {"it": "HS(hms=9)"}}
    before = stored(tmp_path, **base).runs
    for change, words in (
        ({"budget": 61}, "the budget was 60, and is now 61.*--redo mine"),
        ({"seed": 2}, "the seed was 1.*another output folder.$"),
        ({"problems": offset([2])}, "option fun has changed"),
        ({"algorithms": {"new": "HS", "it": "HS(hms=8)"}}, "hms was 9, and is now 8.*--redo it"),
        ({"algorithms": {"it": "IHS(hms=9)"}}, "the algorithm was HS"),
    ):
        with pytest.raises(ValueError, match=words):
            stored(tmp_path, **base | change)
    pd.testing.assert_frame_equal(stored(tmp_path, **base | {"problems": offset([1])}).runs, before)


@pytest.mark.in_process
def test_a_redo_says_what_it_leaves_to_be_done(tmp_path):
    stored(tmp_path, "sphere,step", {"it": "HS"})
    assert "3 runs are missing" in stored(tmp_path, "sphere", {"it": "IHS"}, redo="it").verdict
    assert "missing" not in stored(tmp_path, "step", {"it": "IHS"}).verdict


def opened(name, folder):
    """A released folder's results. Reading them must not change the file."""
    shutil.copy(DATA / f"{name}.sqlite", folder / "study.sqlite")
    results = load(folder)
    assert results.runs["best"].notna().all() and str(results)
    assert (folder / "study.sqlite").read_bytes() == (DATA / f"{name}.sqlite").read_bytes()
    return results


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.in_process
def test_every_released_format_opens_and_grows(version, tmp_path):
    before = opened(f"study-v{version}", tmp_path).runs
    after = stored(tmp_path, "sphere,spring", "CHS,random").runs
    assert (len(before), len(after), len(after.merge(before))) == (8, 12, 8)


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_released_folders_with_the_users_objects_and_files_grow(version, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(DATA)
    monkeypatch.delitem(sys.modules, "study_model", raising=False)
    settings = __import__("study_model").settings()
    before = opened(f"study-v{version}-objects", tmp_path).runs
    file = (tmp_path / "study.sqlite").read_bytes()
    other = type(settings["algorithms"][2])(pop_size=10)
    with pytest.raises(ValueError, match=r"has changed|is now 10"):
        stored(tmp_path, **settings | {"algorithms": [other]})
    assert (tmp_path / "study.sqlite").read_bytes() == file

    results = stored(tmp_path, **settings, runs=2)
    assert len(results.runs) == 2 * len(before) == 2 * len(results.runs.merge(before))
    assert before["problem"][0] == ("study_model.py:beam" if version == 1 else "beam")
    if version == 1:
        assert "The code of pymoo:CHS, pymoo:Mine and deap:CMA has changed" in results.verdict
        again = stored(tmp_path, **settings, runs=1, redo=["pymoo:CHS", "deap:CMA"])
        assert "The code of pymoo:Mine has changed" in again.verdict


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.in_process
@pytest.mark.fixed_seeds
def test_a_variant_that_evaluates_other_points_has_a_new_revision(version, tmp_path):
    """Each file is the study below, of all variants, as its release ran it."""

    def traces(folder):
        with Store(folder) as store:
            return {(row["algorithm"], row["problem"]): row for row in store.runs()}

    opened(f"study-v{version}-variants", tmp_path)
    same = {
        key: row for key, row in traces(tmp_path).items() if row["revision"] == revision(key[0])
    }
    names = list(dict.fromkeys(name for name, _ in same))
    stored(tmp_path / "now", "shifted_rastrigin,pressure_vessel", names, dim=3, budget=600, runs=1)
    now = traces(tmp_path / "now")
    for key, row in same.items():
        old, new = (np.frombuffer(r["trace"]) for r in (row, now[key]))
        assert new == pytest.approx(old), f"Raise the revision of {key[0]}."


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
    words = {"text": "damaged", "foreign": "not a study"}.get(damage, damage)
    with pytest.raises(ValueError, match=words):
        stored(tmp_path, "sphere", "HS")
    assert path.read_bytes() == content
