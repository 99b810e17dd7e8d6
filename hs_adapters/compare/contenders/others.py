"""The yardsticks: scipy's differential evolution, IPOP-CMA-ES and random search."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hs_adapters.compare.contenders.common import Box, Contender, Shared
from hs_adapters.compare.meter import Meter
from hs_adapters.core import checks
from hs_adapters.core.space import Kind


def _random(options: dict[str, Any]) -> Contender:
    checks.keywords("random", options, ["label", "budget", "runs"])
    return Contender("random", _random_search)


def _random_search(meter: Meter, seed: int) -> None:
    space, rng = Box(meter.task).space, np.random.default_rng(seed)
    while True:
        for point in space.points(space.uniform(rng, 64)):
            meter.measure(point)


def _scipy(options: dict[str, Any]) -> Contender:
    checks.keywords(
        "scipy:DE", options, ["strategy", "popsize", "mutation", "recombination", "init"]
    )
    return Contender("scipy:DE", partial(_scipy_search, options), options, Kind.WHOLE)


def _scipy_search(options: dict[str, Any], meter: Meter, seed: int) -> None:
    from scipy.optimize import NonlinearConstraint, differential_evolution

    box, constrained = Box(meter.task), meter.task.constrained
    members = inspect.signature(differential_evolution).parameters["popsize"].default
    shared = Shared(meter, box.point, keep=2 * options.get("popsize", members) * box.space.size + 8)
    differential_evolution(
        shared.value if constrained else lambda x: meter.value(box.point(x)),
        list(zip(box.space.floor, box.space.ceiling, strict=True)),
        constraints=NonlinearConstraint(shared.limits, -np.inf, 0) if constrained else (),
        integrality=box.space.discrete,
        rng=seed,
        maxiter=meter.budget,  # only the meter ends a run
        tol=0,
        polish=False,
        **options,
    )


def _ipop(options: dict[str, Any]) -> Contender:
    checks.keywords("pycma:IPOP", options, ["sigma", "popsize"])
    checks.require("cma", "compare")
    return Contender("pycma:IPOP", partial(_ipop_search, **options), options, Kind.WHOLE)


def _ipop_search(meter: Meter, seed: int, sigma: float = 0.2, popsize: int | None = None) -> None:
    """pycma from uniform starts, with the population doubled at each restart."""
    import cma

    box, rng = Box(meter.task), np.random.default_rng(seed)
    size = box.space.size
    # pycma does not work in one dimension, and its documented remedy is an idle second variable.
    low, high = (np.append(end, [idle][: size == 1]) for end, idle in ((box.low, 0), (box.high, 1)))
    settings = {
        "bounds": [low, high],
        "CMA_stds": high - low,
        "integer_variables": np.flatnonzero(box.space.discrete).tolist(),
        "verbose": -9,
    }
    while True:
        sized = {} if popsize is None else {"popsize": popsize}
        seeded = {"seed": int(rng.integers(1, 2**31))}
        es = cma.CMAEvolutionStrategy(rng.uniform(low, high), sigma, settings | sized | seeded)
        shared = Shared(meter, lambda x: box.point(x[:size]), keep=1)
        lagrangian = None
        fitness: Callable[[Any], Any] = lambda x: meter.value(box.point(x[:size]))  # noqa: E731
        if meter.task.constrained:
            fitness = lagrangian = cma.ConstrainedFitnessAL(
                shared.value, shared.limits, len(low), logging=0, archives=()
            )
        while not es.stop():
            xs = es.ask()
            es.tell(xs, [fitness(x) for x in xs])
            if lagrangian is not None:
                lagrangian.update(es)
        popsize = 2 * es.popsize


CONTENDERS = {"random": _random, "scipy:DE": _scipy, "pycma:IPOP": _ipop}
