"""One small study with every kind of problem and with awkward labels, for the report's tests."""

import functools
import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from comparing import stored

import hs_adapters as hs
from hs_adapters.compare.report import canvas
from hs_adapters.problems import Problem

MARKUP = '</svg></script><img src=x onerror="document.title=1">'
LABELS = ["(μ+λ)-ES", MARKUP, r"=50% $x^$ & \end{x} [é] 中" + "\x01", "W" * 70]
PUBLISHED = """problem,dim,algorithm,mean,std
BEAM,3,L-SHADE,25000.5,0.25
beam,3,(Μ+Λ)-es,25001,1
bean,3,L-SHADE,1,1
"""
CITIES = ["Zürich", "Oslo", "<b>Rome", "Łódź"]


def cost(design):
    return 25000 + design["length"] / 10 + (design["metal"] != "titanium") + design["ribs"] / 100


def limits(design):
    return [0.2 - design["length"], design["ribs"] - 4]


def trip(plan):
    return sum(i * len(city) for i, city in enumerate(plan["route"])) - sum(plan["bags"])


BEAM = Problem(
    cost,
    {"length": (0, 1), "metal": hs.Categorical(["copper", "titanium"]), "ribs": hs.Integer(1, 6)},
    constraints=limits,
)
TRIP = Problem(
    trip,
    {"route": hs.Permutation(CITIES), "crew": hs.Subset(list("abcd"), 2), "bags": hs.Subset(3)},
    constraints=lambda plan: plan["route"].index("Oslo") - 2.5,
)
TRADE = Problem(
    lambda d: (d["x"], 1 - d["x"] + d["run"]),
    {"x": (0, 1), "run": hs.Discrete([0.0, 0.5, 2.0])},
    constraints=lambda d: d["x"] - 0.9,
    objectives=2,
)


def bowl(x):
    return float(np.sum((x - 0.3) ** 2))


@functools.cache
def _report():
    folder = tempfile.TemporaryDirectory()
    path = Path(folder.name)
    (path / "theirs.csv").write_text(PUBLISHED, "utf-8")
    results = stored(
        path,
        {"beam": BEAM, MARKUP: Problem(bowl, [(0, 1)] * 2, optimum=0), "trade": TRADE},
        dict(zip(LABELS, ["HS", "IHS", "random", "random"], strict=True)),
        runs=4,
        title=MARKUP + LABELS[2],
        published=path / "theirs.csv",
    )
    with mock.patch.dict(canvas.STYLE, {"pdf.fonttype": 3}):  # a missing letter is slow to embed
        results.write(path)
    return folder, path, results


def report():
    """The study's folder with its report, and its results. It is made once."""
    return _report()[1:]


def program(name):
    """Where a program is. Without it the test is skipped, unless CI says that it must run."""
    if found := shutil.which(name):
        return found
    if os.environ.get("HS_REQUIRE_PROGRAMS"):
        pytest.fail(f"{name} is not installed.")
    pytest.skip(f"{name} is not installed")
