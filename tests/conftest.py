import gc
import os
import random

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest
from hypothesis import settings

from hs_adapters.compare.running.places import in_this_process

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

_MODELS = "hs_adapters.variants.auto.strategies"
#: What each marker of pyproject.toml replaces.
MARKED = {
    "small_models": {
        f"{_MODELS}.gaussian_screening.EARLY": 40,
        f"{_MODELS}.gaussian_screening.LATER_ROWS": 30,
        f"{_MODELS}.gaussian_screening.GaussianScreening.rounds": (60, 20),
        f"{_MODELS}.linear_screening.LinearScreening.rounds": (60, 20),
    },
    "in_process": {"hs_adapters.compare.running.runner.place_for": lambda *_: in_this_process},
}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A fixture would come too late for those that a whole module shares."""
    with pytest.MonkeyPatch.context() as patch:
        for marker in item.iter_markers():
            for name, value in MARKED.get(marker.name, {}).items():
                patch.setattr(name, value)
        return (yield)


@pytest.fixture(autouse=True)
def repeatable(monkeypatch):
    """Runs without a seed still differ within a test, but the test is the same every time."""
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    monkeypatch.setattr(np.random.bit_generator, "randbits", random.Random(0).getrandbits)


def pytest_collection_finish():
    """The garbage collector need not go through the hosts' modules again and again."""
    gc.freeze()


def pytest_runtest_setup(item):
    if "pygmo" in item.name:
        pytest.importorskip("pygmo")  # it has wheels for Linux alone
