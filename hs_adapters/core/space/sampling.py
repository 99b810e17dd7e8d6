"""The four ways to start the memory. Each fills a unit cube."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hs_adapters.core.space import Array, Space

MAX_HALTON = 1000  # its scrambling tables grow with the square of the dimension


def _random(rng: np.random.Generator, rows: int, size: int) -> Array:
    return rng.random((rows, size))


def _sobol(rng: np.random.Generator, rows: int, size: int) -> Array:
    from scipy.stats import qmc

    engine = qmc.Sobol(size, rng=int(rng.integers(2**63)))
    return np.asarray(engine.random_base2((rows - 1).bit_length())[:rows])


def _halton(rng: np.random.Generator, rows: int, size: int) -> Array:
    if size > MAX_HALTON:
        raise ValueError(f"init='halton' takes {MAX_HALTON} variables, not {size}. Use 'sobol'.")
    from scipy.stats import qmc

    return np.asarray(qmc.Halton(size, rng=int(rng.integers(2**63))).random(rows))


def _scale(rng: np.random.Generator, rows: int, size: int) -> Array:
    """The midpoints of equal slices, shuffled for each variable apart."""
    notes = (np.arange(rows) + 0.5) / rows
    return rng.permuted(np.tile(notes[:, None], (1, size)), axis=0)


SAMPLERS: dict[str, Callable[[np.random.Generator, int, int], Array]] = {
    "random": _random,
    "sobol": _sobol,
    "halton": _halton,
    "scale": _scale,
}


def first_points(space: Space, rng: np.random.Generator, rows: int, init: str) -> Array:
    """Points spread over the starting range."""
    unit = SAMPLERS[init](rng, rows, space.size)
    pitches = space.start_left + unit * (space.start_right - space.start_left)
    if space.has_categories:  # a regular pattern must not favour some positions in the list
        shift = np.floor(rng.random(space.size) * space.width)
        pitches = np.where(space.categorical, np.rint(pitches) + shift, pitches)
    for variable, run in space.tied:
        pitches[:, run] = variable.evenly(pitches[:, run])
    return space.points(pitches)
