"""``ea_harmony`` in the place of ``eaSimple``, ``eaMuPlusLambda`` or ``eaMuCommaLambda``."""

import copy
import inspect
import numbers
import warnings
from collections import Counter
from typing import Any

import numpy as np
from deap import tools
from scipy.optimize import NonlinearConstraint

from hs_adapters.core import checks
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.outcomes.evaluations import key_of
from hs_adapters.core.ranking.fronts import thinned
from hs_adapters.core.ranking.pareto import values_of
from hs_adapters.core.search import PARALLEL_BATCH
from hs_adapters.core.space.bounds import LOWS_AND_HIGHS
from hs_adapters.core.space.domain import Domain
from hs_adapters.deap.evaluation import evaluate, generation, statistics, warn_if_infeasible
from hs_adapters.deap.individuals import Like, snapshot
from hs_adapters.deap.kinds import variables_of
from hs_adapters.deap.strategy import Strategy

_LAST = ("cxpb", "mutpb", "ngen", "stats", "halloffame", "verbose")
#: Those that go to the ``Strategy``.
_OPTIONS = [name for name in inspect.signature(Strategy).parameters if name not in ("budget", "x0")]


def arguments(given: tuple[Any, ...], named: dict[str, Any]) -> dict[str, Any]:
    """By name. Five numbers before the statistics mean that the first two are μ and λ."""
    checks.options(
        "ea_harmony", named, ["population", "toolbox", "mu", "lambda_", *_LAST, *_OPTIONS]
    )
    count = sum(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in given[2:7])
    count += len(named.keys() & {"mu", "lambda_", *_LAST[:3]})
    sizes = ("mu", "lambda_") if count > 4 or named.keys() & {"mu", "lambda_"} else ()
    names = ("population", "toolbox", *sizes, *_LAST)
    found = dict(zip(names, given, strict=False))
    missing = {"population", "toolbox", *sizes, "ngen"} - found.keys() - named.keys()
    if missing or found.keys() & named.keys() or len(given) > len(names):
        raise TypeError(
            "ea_harmony takes a toolbox from make_toolbox, or else the arguments of eaSimple or "
            f"of eaMuPlusLambda. Here they would be {', '.join(names)}."
        )
    return found | named


def evolve(
    population: list[Any],
    toolbox: Any,
    ngen: int,
    mu: int | None = None,
    lambda_: int | None = None,
    cxpb: Any = None,
    mutpb: Any = None,
    stats: Any = None,
    halloffame: Any = None,
    verbose: bool = __debug__,
    **options: Any,
) -> tuple[list[Any], Any]:
    """Each generation has as many evaluations as DEAP's, and keeps the best individuals so far."""
    if not (isinstance(population, list) and population and hasattr(population[0], "fitness")):
        raise TypeError("population must be a list of one or more individuals that have a fitness.")
    if not callable(getattr(toolbox, "evaluate", None)):
        raise TypeError("The toolbox has no evaluate. Register one.")
    if isinstance(getattr(toolbox, "strategy", None), Strategy):
        raise TypeError(
            "This toolbox has its own bounds, constraints and budget, which a call with a "
            "population would not use. Call ea_harmony(toolbox). To start from the population, "
            "give it to make_toolbox as x0."
        )
    mu = checks.count("mu", len(population) if mu is None else mu)
    size = checks.count("lambda_", mu if lambda_ is None else lambda_)
    ngen = checks.count("ngen", ngen, 0)
    new = [individual for individual in population if not individual.fitness.valid]
    strategy = _strategy(population, toolbox, max(1, len(new) + size * ngen), size, options)
    strategy._silent, make = -1, Like(population[0])
    logbook = tools.Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
    told = strategy._told = []
    for gen in range(ngen + 1):
        if gen:
            count = generation(toolbox, strategy, halloffame, size, make)
        else:
            count = _first(population, new, toolbox, strategy, halloffame)
        told[:] = _best(strategy, told, mu if gen else len(population))
        if gen and told:
            population[:] = [harmony.owner for harmony in told]
            population += [copy.deepcopy(told[i % len(told)].owner) for i in range(mu - len(told))]
        logbook.record(gen=gen, nevals=count, **statistics(stats, population))
        if verbose:
            print(logbook.stream)
        if strategy._search.early_end:
            break
    warn_if_infeasible(strategy)
    return population, logbook


def _strategy(
    population: list[Any], toolbox: Any, budget: int, size: int, options: dict[str, Any]
) -> Strategy:
    stated = options.pop("bounds", None)
    bounds, words = variables_of(population, toolbox, stated)
    advice = " To state the variables' limits, pass bounds=." * (stated is None)
    domain = Domain(bounds)
    points = [domain.point(snapshot(own, domain), "An individual") for own in population]
    if options.get("init_bounds") is None and np.isinf(domain.high - domain.low).any():
        options["init_bounds"] = domain.around(np.array(points))
    if isinstance(population[0], Counter) and all(own.total() for own in population):
        some = NonlinearConstraint(lambda bag: sum(bag.values()), 1, np.inf, keep_feasible=True)
        given = options.get("constraints")
        options["constraints"] = [some, *(given if isinstance(given, list | tuple) else [given])]
        words += ", and never none at all"
    if getattr(toolbox.map, "func", toolbox.map) is not map:
        options.setdefault("batch", min(size, PARALLEL_BATCH))
    strategy = Strategy(bounds, budget=budget, **options)
    warnings.warn(
        f"ea_harmony reads the variables as {words}. It makes its own individuals, so mate, mutate "
        "and select go unused, with their rates and any repair in them." + advice,
        stacklevel=4,
    )
    strategy._begin()
    if stated is not None and not all(map(strategy._search.run.space.admits, points)):
        warnings.warn(
            "Some of the population lie outside bounds=, which holds a (low, high) pair for each "
            f"gene. {LOWS_AND_HIGHS}",
            stacklevel=4,
        )
    strategy._search.first.spare(len(population))
    return strategy


def _first(
    population: list[Any], new: list[Any], toolbox: Any, strategy: Strategy, halloffame: Any
) -> int:
    """Evaluate those that have no fitness, and tell all."""
    fresh = set(map(id, new))
    evaluate(toolbox, strategy, new)
    for individuals, cost in (([i for i in population if id(i) not in fresh], 0), (new, 1)):
        strategy._update(individuals, cost)
        if halloffame is not None:
            halloffame.update(strategy._sound)
    return len(new)


def _best(strategy: Strategy, told: list[Harmony], count: int) -> list[Harmony]:
    """Up to so many that differ, in the search's order. Failures are left out."""
    sound = (harmony for harmony in told if not harmony.failed)
    distinct = list({key_of(harmony.point): harmony for harmony in sound}.values())
    ranking = strategy._search.run.memory.order.rank(distinct)
    front = [distinct[row] for key, row in ranking if key[:3] == (0, 0, 0)]
    if len(front) > count and strategy._search.objectives > 2:  # crowding spreads those poorly
        return [front[row] for row in thinned(values_of(front), count)]
    return [distinct[row] for _, row in ranking[:count]]
