"""Contenders that run in DEAP. It has no defaults, so the GA's are stated here."""

import inspect
from functools import partial
from typing import Any

import numpy as np
from deap import algorithms, base, cma, tools

from hs_adapters.compare.contenders.common import Box, Contender
from hs_adapters.compare.meter import Meter
from hs_adapters.core import checks
from hs_adapters.core.order import score_of
from hs_adapters.core.outcomes import read_violation
from hs_adapters.core.space import Array, Kind
from hs_adapters.core.variant import Variant
from hs_adapters.deap import ea_harmony, make_toolbox
from hs_adapters.deap.individuals import ListIndividual


class _Fitness(base.Fitness):
    """Violation, then value. DEAP compares them in that order, which is feasibility first."""

    weights = (-1.0, -1.0)


class _Individual(list[float]):
    def __init__(self, genes: Any = ()) -> None:
        super().__init__(genes)
        self.fitness = _Fitness()


def _outcome(meter: Meter, point: Array) -> tuple[float, float]:
    value, limits = meter.value_and_limits(point)
    return value, read_violation(limits) if len(limits) else 0.0


def harmony(variant: Variant, batch: int, meter: Meter, seed: int) -> None:
    """One of our variants in DEAP."""

    def evaluate(individual: ListIndividual) -> tuple[float]:
        value, violation = _outcome(meter, np.array(individual, float))
        individual.fitness.constraint_violation = violation
        return (value,)

    task = meter.task
    toolbox = make_toolbox(
        evaluate,
        task.bounds,
        method=variant,
        budget=meter.remaining,
        seed=seed,
        batch=batch,
        init_bounds=task.init_bounds,
    )
    ea_harmony(toolbox)


def contender(name: str, options: dict[str, Any]) -> Contender:
    """DEAP's GA or its CMA-ES. The runner has seeded the global generators that they use."""
    search: Any = _ga if name == "GA" else _cma
    checks.keywords(f"deap:{name}", options, list(inspect.signature(search).parameters)[2:])
    takes = Kind.CATEGORY if name == "GA" else Kind.REAL
    return Contender(f"deap:{name}", partial(search, **options), options, takes)


def _ga(
    meter: Meter,
    seed: int,
    pop_size: int = 100,
    cxpb: float = 0.9,
    mutpb: float = 0.3,
    eta: float = 20.0,
    tournsize: int = 3,
) -> None:
    """``eaSimple``: bounded SBX and polynomial mutation on reals, uniform ones on the rest."""
    space = Box(meter.task).space
    order = np.argsort(space.discrete, kind="stable")  # the reals come first
    reals, back, indpb = int((~space.discrete).sum()), np.argsort(order), 1 / space.size
    low, high = space.floor[order].tolist(), space.ceiling[order].tolist()
    real = {"eta": eta, "low": low[:reals], "up": high[:reals]}
    whole = {"low": list(map(int, low[reals:])), "up": list(map(int, high[reals:]))}

    def mate(a: Any, b: Any) -> tuple[Any, Any]:
        a[:reals], b[:reals] = tools.cxSimulatedBinaryBounded(a[:reals], b[:reals], **real)
        a[reals:], b[reals:] = tools.cxUniform(a[reals:], b[reals:], 0.5)
        return a, b

    def mutate(a: Any) -> tuple[Any]:
        a[:reals] = tools.mutPolynomialBounded(a[:reals], indpb=indpb, **real)[0]
        a[reals:] = tools.mutUniformInt(a[reals:], indpb=indpb, **whole)[0]
        return (a,)

    toolbox = base.Toolbox()
    toolbox.register("mate", mate)
    toolbox.register("mutate", mutate)
    toolbox.register("select", tools.selTournament, tournsize=tournsize)
    toolbox.register(
        "evaluate", lambda a: score_of(*_outcome(meter, space.points(np.array(a, float)[back])))
    )
    first = space.pitches(space.points(space.uniform(np.random.default_rng(seed), pop_size)))
    population = [_Individual(row) for row in first[:, order].tolist()]
    algorithms.eaSimple(population, toolbox, cxpb, mutpb, meter.budget, verbose=False)


def _cma(meter: Meter, seed: int, sigma: float = 0.2, lambda_: int | None = None) -> None:
    """``cma.Strategy`` in the unit cube. It knows no bounds, so leaving them is a violation."""
    box = Box(meter.task)
    centroid = np.random.default_rng(seed).random(box.space.size)
    strategy = cma.Strategy(centroid, sigma, **({} if lambda_ is None else {"lambda_": lambda_}))

    def evaluate(individual: Any) -> tuple[float, ...]:
        inside = np.clip(individual, 0, 1)
        value, violation = _outcome(meter, box.from_unit(inside))
        return score_of(value, violation + float(np.abs(individual - inside).sum()))

    toolbox = base.Toolbox()
    toolbox.register("generate", strategy.generate, _Individual)
    toolbox.register("update", strategy.update)
    toolbox.register("evaluate", evaluate)
    # It has no stopping rule either, and its arithmetic breaks down once it has converged.
    while strategy.sigma * strategy.diagD.max() > 1e-14 and 0 < strategy.cond < 1e7:
        algorithms.eaGenerateUpdate(toolbox, 1, verbose=False)
