"""Contenders that run in DEAP. It has no defaults, so the GA's are stated here."""

from collections import deque
from functools import partial
from typing import Any

import numpy as np
from deap import algorithms, base, cma, tools

from hs_adapters.compare.contenders.contender import Contender
from hs_adapters.compare.contenders.options import checked, defaults_of
from hs_adapters.compare.contenders.view import HALF_WIDTH, Metered, View
from hs_adapters.compare.task import violation_of
from hs_adapters.core.space import Kind
from hs_adapters.core.variant import Variant
from hs_adapters.deap import ea_harmony, make_toolbox
from hs_adapters.deap.individuals import ListIndividual

NAMES = ("GA", "CMA")


class _Fitness(base.Fitness):
    """Violation, then value. DEAP compares them in that order, which is feasibility first."""

    weights = (-1.0, -1.0)


class _Individual(list[float]):
    def __init__(self, genes: Any = ()) -> None:
        super().__init__(genes)
        self.fitness = _Fitness()


def harmony(variant: Variant, batch: int, meter: Metered, seed: int) -> None:
    """One of our variants in DEAP."""

    def evaluate(individual: ListIndividual) -> tuple[float]:
        value, g, h = meter.measure(np.array(individual, float))
        individual.fitness.constraint_violation = violation_of(g, h)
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


def named(name: str, options: dict[str, Any]) -> Contender:
    """DEAP's GA or its CMA-ES. The runner has seeded the global generators that they use."""
    search: Any = _ga if name == "GA" else _cma
    options = checked(f"deap:{name}", options, defaults_of(search))
    takes = Kind.CATEGORY if name == "GA" else Kind.REAL
    return Contender(f"deap:{name}", partial(search, **options), options, takes)


def _fitness(view: View, genes: Any) -> tuple[float, float]:
    value, g, h = view.measure(np.array(genes, float))
    return violation_of(g, h), value


def _ga(
    view: View,
    seed: int,
    pop_size: int = 100,
    cxpb: float = 0.9,
    mutpb: float = 0.3,
    eta: float = 20.0,
    tournsize: int = 3,
) -> None:
    """``eaSimple``: bounded SBX and polynomial mutation on reals, uniform ones on the rest."""
    space = view.space
    order = np.argsort(space.discrete, kind="stable")  # the reals come first
    reals, back, indpb = int((~space.discrete).sum()), np.argsort(order), 1 / space.size
    low, high = view.floor[order].tolist(), view.ceiling[order].tolist()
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
    toolbox.register("evaluate", lambda a: _fitness(view, np.array(a)[back]))
    first = view.uniform(seed, pop_size)
    first = np.where(space.discrete, np.rint(first), first)
    population = [_Individual(row) for row in first[:, order].tolist()]
    algorithms.eaSimple(population, toolbox, cxpb, mutpb, view.meter.budget, verbose=False)


def _cma(view: View, seed: int, sigma: float = 0.2, lambda_: int | None = None) -> None:
    """``cma.Strategy``. It knows no bounds, so leaving them is a violation."""
    width = 2 * HALF_WIDTH
    sized = {} if lambda_ is None else {"lambda_": lambda_}
    strategy = cma.Strategy(view.uniform(seed), sigma * width, **sized)

    def evaluate(individual: Any) -> tuple[float, float]:
        violation, value = _fitness(view, individual)
        return violation + view.outside(np.array(individual)), value

    toolbox = base.Toolbox()
    toolbox.register("generate", strategy.generate, _Individual)
    toolbox.register("update", strategy.update)
    toolbox.register("evaluate", evaluate)
    # It has no stopping rule either. These are Hansen's TolX, ConditionCov and TolHistFun.
    bests: deque[Any] = deque(maxlen=10 + int(np.ceil(30 * view.size / strategy.lambda_)))
    while 1e-14 < strategy.sigma * strategy.diagD.max() / width < 1e20 and 0 < strategy.cond < 1e14:
        population, _ = algorithms.eaGenerateUpdate(toolbox, 1, verbose=False)
        bests.append(tools.selBest(population, 1)[0].fitness.values)
        if len(bests) == bests.maxlen and not (np.ptp(bests, axis=0) >= 1e-12).any():
            return
