import gc
import os
import random
import sys

import numpy as np
import pytest
import scipy.linalg  # noqa: F401
from comparing import PROBE_HERE
from hypothesis import settings
from kinds import SMALL_MODELS
from threadpoolctl import threadpool_limits

from hs_adapters.compare.running import job
from hs_adapters.compare.running.places import in_this_process
from hs_adapters.variants.auto.strategies import screening

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

#: Another processor rounds differently, and that is another seed. So every test must pass with
#: any shift of its seeds, except those that are marked as ``fixed_seeds``.
SHIFT = int(os.environ.get("SEED_SHIFT", "0"))
threadpool_limits(1)  # the tests run side by side

IN_PROCESS = {
    "hs_adapters.compare.running.runner.place_for": lambda *_: in_this_process
} | PROBE_HERE


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A fixture would come too late for those that a whole module shares."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in IN_PROCESS.items() if item.get_closest_marker("in_process") else ():
            patch.setattr(name, value)
        for name, value in (
            SMALL_MODELS.items() if not item.get_closest_marker("full_models") else ()
        ):
            patch.setattr(screening, name, value)
        if SHIFT and not item.get_closest_marker("fixed_seeds"):
            patch.setattr(np.random, "default_rng", shifted_generator)
            patch.setattr(job, "seed_of", lambda *key, own=job.seed_of: own(*key, SHIFT))
        return (yield)


def shifted_generator(seed=None, own=np.random.default_rng):
    """The searches get other random numbers, ours and the hosts'. The problems keep theirs."""
    caller = sys._getframe(1).f_globals["__name__"]
    searches = caller.startswith(("hs_adapters.", "pymoo.core.")) and ".problems" not in caller
    if searches and isinstance(seed, int | list):
        seed = seed + 1000 * SHIFT if isinstance(seed, int) else [seed[0] + 1000 * SHIFT, *seed[1:]]
    return own(seed)


@pytest.fixture(autouse=True)
def repeatable(monkeypatch):
    """Runs without a seed still differ within a test, but the test is the same every time."""
    random.seed(SHIFT)
    np.random.seed(SHIFT)  # noqa: NPY002
    monkeypatch.setattr(np.random.bit_generator, "randbits", random.Random(SHIFT).getrandbits)


def pytest_collection_finish():
    """The garbage collector need not go through the hosts' modules again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    if "pygmo" in item.name:
        pytest.importorskip("pygmo")  # it has wheels for Linux alone


@pytest.fixture
def little_room(monkeypatch):
    """A run keeps 20 kB of its evaluations."""
    monkeypatch.setattr("hs_adapters.core.outcomes.evaluations.MOST_BYTES", 20_000)
