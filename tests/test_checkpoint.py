import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from own_variants import Learner, Mine

import hs_adapters as hs
from hs_adapters.direct import checkpoint

BOX = [(-5, 5)] * 3
MIXED = {
    "a": hs.Real(1e-3, 10, log=True),
    "b": hs.Integer(0, 9),
    "c": hs.Categorical(["x", "y"]),
    "d": (-1, 1),
}
DATA = Path(__file__).parent / "data"


def rough(x):
    x = np.array([x["a"], x["b"], x["c"] == "y", x["d"]]) if isinstance(x, dict) else x
    return float(np.sum(np.round(x - 1, 2) ** 2 - np.cos(9 * x)))


class Fragile:
    """Raises at every so many calls."""

    def __init__(self, period):
        self.calls, self.period = [], period

    def __call__(self, x):
        self.calls.append(x)
        if len(self.calls) % self.period == 0:
            raise KeyboardInterrupt
        return rough(x)


def same(a, b):
    return (a.history.tolist(), a.memory.values.tolist(), a.nfev) == (
        b.history.tolist(),
        b.memory.values.tolist(),
        b.nfev,
    )


@pytest.mark.parametrize("method", [*hs.variants.__all__, Mine, Learner])
@pytest.mark.parametrize(("bounds", "batch"), [(BOX, 1), (MIXED, 3), ([hs.Integer(-9, 9)] * 4, 1)])
def test_an_interrupted_run_ends_as_an_undisturbed_one(tmp_path, method, bounds, batch):
    options = {"method": method, "budget": 1500, "seed": 1, "batch": batch}
    fragile, res = Fragile(101), None
    while res is None:
        try:
            res = hs.minimize(fragile, bounds, checkpoint=tmp_path / "run", **options)
        except KeyboardInterrupt:
            continue
    assert same(res, hs.minimize(rough, bounds, **options))
    assert len(fragile.calls) <= 1500 + 16 * batch  # only the broken batches are redone


def test_kill_9(tmp_path):
    """The process dies in the first evaluation after a new save, and only that one is redone."""
    program = """
import os, pathlib, signal, time
import hs_adapters as hs
saves = set()
def f(x):
    with open("calls", "ab") as file:
        file.write(b".")
    if os.path.exists("doomed") and os.path.getsize("calls") > 20:
        saves.add(pathlib.Path("run").read_bytes())
        if len(saves) > 1:
            os.remove("doomed")
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.1)
    return float((x - 1) @ (x - 1))
print(hs.minimize(f, [(-5, 5)] * 3, budget=900, seed=1, checkpoint="run").history.tolist())
"""

    def run():
        command = [sys.executable, "-c", program]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "doomed").touch()
    assert run().returncode == -signal.SIGKILL
    undisturbed = hs.minimize(lambda x: (x - 1) @ (x - 1), [(-5, 5)] * 3, budget=900, seed=1)
    assert run().stdout == f"{undisturbed.history.tolist()}\n"
    assert (tmp_path / "calls").stat().st_size == 900 + 1


def test_a_finished_run_costs_nothing_and_a_larger_budget_extends_it(tmp_path):
    counter, options = (
        Fragile(10**9),
        {"seed": 1, "method": "IHS", "checkpoint": tmp_path / "a" / "run"},
    )
    first = hs.minimize(counter, BOX, budget=200, **options)
    assert same(hs.minimize(counter, BOX, budget=200, **options), first)
    longer = hs.minimize(counter, BOX, budget=900, **options)
    assert len(counter.calls) == longer.nfev == 900 and longer.fun < first.fun


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bounds": [(-5, 6)] * 3}, "bounds"),
        ({"method": "CHS"}, "method"),
        ({"method": hs.variants.HS(par=0.5)}, "method options"),
        ({"seed": 2}, "seed"),
        ({"batch": 2}, "batch"),
        ({"budget": 50}, "more than the budget"),
        ({"constraints": lambda x: x[0]}, "constraints"),
        ({"fun": lambda x: rough(x) + 1}, "another problem"),
    ],
)
def test_another_run_is_refused(tmp_path, change, words):
    options = {
        "fun": rough,
        "bounds": BOX,
        "method": "HS",
        "budget": 99,
        "seed": 1,
        "checkpoint": tmp_path / "run",
    }
    hs.minimize(**options)
    saved = (tmp_path / "run").read_bytes()
    with pytest.raises(ValueError, match=words):
        hs.minimize(**options | change)
    assert (tmp_path / "run").read_bytes() == saved


def test_a_mended_objective_resumes(tmp_path):
    options = {"budget": 300, "seed": 1, "checkpoint": tmp_path / "run"}
    with pytest.raises(KeyboardInterrupt):
        hs.minimize(Fragile(150), BOX, **options)
    with pytest.warns(UserWarning, match="may have changed"):
        mended = hs.minimize(rough, BOX, **options)
    assert same(mended, hs.minimize(rough, BOX, budget=300, seed=1))


def test_damaged_and_newer_files_are_refused(tmp_path, monkeypatch):
    path = tmp_path / "run"
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "VERSION", checkpoint.VERSION + 1)
        hs.minimize(rough, BOX, budget=50, checkpoint=path)
    newer = path.read_bytes()
    assert all(name.endswith(".npy") for name in zipfile.ZipFile(path).namelist())
    flipped = newer[:900] + bytes([newer[900] ^ 1]) + newer[901:]
    for content in (newer, flipped, newer[:-40], b"", b"my thesis"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="newer" if content is newer else "damaged"):
            hs.minimize(rough, BOX, budget=50, checkpoint=path)
        assert path.read_bytes() == content


@pytest.mark.parametrize("stored", sorted(DATA.glob("checkpoint-v*")), ids=lambda path: path.stem)
def test_every_released_format_opens(tmp_path, stored):
    """Each file is named for its method and the evaluations after which a callback stopped it."""
    _, _, method, spent = stored.stem.split("-")
    path = shutil.copy(stored, tmp_path)
    seen = []
    res = hs.minimize(
        rough, MIXED, method=method, budget=3000, seed=1, checkpoint=path, callback=seen.append
    )
    assert (seen[0].nfev, res.nfev) == (int(spent) + 1, 3000)
    assert res.fun <= seen[0].fun == rough(seen[0].x)
    if method != "AutoHS":  # whose points may differ between machines and releases
        whole = hs.minimize(rough, MIXED, method=method, budget=3000, seed=1)
        # The file is from another machine, whose exp and cos may differ in the last bit.
        np.testing.assert_allclose(res.history.tolist(), whole.history.tolist(), rtol=1e-12)
        np.testing.assert_allclose(res.memory.values, whole.memory.values, rtol=1e-12)
