"""IPOP-CMA-ES, by its authors' own package."""

from functools import partial
from typing import Any

import cma
import numpy as np

from hs_adapters.compare.contenders.contender import Contender
from hs_adapters.compare.contenders.options import checked, defaults_of
from hs_adapters.compare.contenders.view import NO_VALUE, View

NAMES = ("IPOP",)


def named(name: str, options: dict[str, Any]) -> Contender:
    """pycma from uniform starts, with the population doubled at each restart."""
    options = checked("pycma:IPOP", options, defaults_of(_search))
    return Contender("pycma:IPOP", partial(_search, **options), options)


def _search(view: View, seed: int, sigma: float = 0.2, popsize: int | None = None) -> None:
    rng, size = np.random.default_rng(seed), view.size
    # pycma does not work in one dimension, and its documented remedy is an idle second variable.
    low, high = (np.append(end, [i][: size == 1]) for end, i in ((view.low, 0), (view.high, 1)))
    settings = {
        "bounds": [low, high],
        "CMA_stds": high - low,
        "integer_variables": np.flatnonzero(view.space.discrete).tolist(),
        "verbose": -9,
    }

    def value(x: Any) -> Any:
        return view.value(x[:size])

    while True:
        sized = {} if popsize is None else {"popsize": popsize}
        seeded = {"seed": int(rng.integers(1, 2**31))}
        es = cma.CMAEvolutionStrategy(rng.uniform(low, high), sigma, settings | sized | seeded)
        lagrangian = cma.ConstrainedFitnessAL(
            value, lambda x: view.limits(x[:size]), len(low), logging=0, archives=()
        )

        def penalised(x: Any, lagrangian: Any = lagrangian) -> float:
            """A point with no value is kept from the Lagrangian, whose weights it would spoil."""
            sound = view.has_value(x[:size]) and np.isfinite(view.limits(x[:size])).all()
            return lagrangian(x) if sound else max(value(x), NO_VALUE)

        while not es.stop():
            xs = es.ask()
            es.tell(xs, list(map(penalised if view.task.constrained else value, xs)))
            if view.task.constrained:
                lagrangian.update(es)
        popsize = 2 * es.popsize
