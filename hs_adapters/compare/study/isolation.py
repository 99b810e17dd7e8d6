"""Running a library with seeded global generators, and without its prints and warnings."""

import contextlib
import os
import random
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np


@contextlib.contextmanager
def isolated(seed: int) -> Iterator[None]:
    """Seeded generators and silence, all undone afterwards.

    DEAP and pycma draw from the global generators, and parts of pymoo make new ones with no seed.
    """
    states, default_rng = (random.getstate(), np.random.get_state()), np.random.default_rng  # noqa: NPY002
    seeds = np.random.SeedSequence(seed)

    def seeded_rng(seed: Any = None) -> np.random.Generator:
        return default_rng(seeds.spawn(1)[0] if seed is None else seed)

    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    np.random.default_rng = seeded_rng
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            open(os.devnull, "w", encoding="utf-8") as nowhere,
            contextlib.redirect_stdout(nowhere),
        ):
            yield
    finally:
        np.random.default_rng = default_rng
        random.setstate(states[0])
        np.random.set_state(states[1])  # noqa: NPY002
