"""A ready toolbox, and the loop that runs one to its budget."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from inspect import isfunction
from math import isfinite
from typing import Any

import numpy as np
from deap import base, tools

from hs_adapters.core import checks
from hs_adapters.core.outcomes.outcome import Outcome, limits_of
from hs_adapters.core.outcomes.returned import numbers_in, read_objectives
from hs_adapters.core.search import GENERATION
from hs_adapters.core.space.domain import Domain
from hs_adapters.deap.individuals import (
    DictIndividual,
    ListIndividual,
    WithLimits,
    build,
    constraints_of,
    genes_of,
    set_genes,
    snapshot,
    weights_for,
)
from hs_adapters.deap.strategy import Strategy
from hs_adapters.entry import warn_of_lost_constraints, warn_of_lost_direction
from hs_adapters.variants.registry import DEFAULT, Method


@checks.spellchecked
def make_toolbox(
    evaluate: Callable[..., Any],
    bounds: Any,
    method: Method = DEFAULT,
    *,
    budget: int | None = None,
    seed: int | None = None,
    batch: int = 1,
    individual: Callable[[Any], Any] | None = None,
    objectives: int | None = None,
    constraints: Any = None,
    x0: Any = None,
    init_bounds: Any = None,
    cache: bool = False,
    noisy: bool = False,
    maximize: bool | Sequence[bool] = False,
    patience: int | None = None,
    equality_tolerance: float | None = None,
) -> Any:
    """A toolbox with ``generate``, ``evaluate``, ``update`` and the ``strategy`` behind them.

    ``evaluate`` returns a fitness as a tuple, a number or an ``hs.Outcome``, whose outputs the
    individual then has as ``outputs``. ``individual`` is a class such as ``creator.Individual``. By
    default it is a list, or a dict if the variables have names, with ``objectives`` values.
    The other arguments are those of ``hs.minimize``.
    """
    if not callable(evaluate):
        raise TypeError(f"evaluate must be a function, not {evaluate!r}.")
    warn_of_lost_constraints(evaluate, constraints, 4)
    strategy = Strategy(
        bounds,
        method=method,
        budget=budget,
        seed=seed,
        batch=batch,
        constraints=constraints,
        x0=x0,
        init_bounds=init_bounds,
        cache=cache,
        noisy=noisy,
        patience=patience,
        equality_tolerance=equality_tolerance,
    )
    domain, first = strategy._domain, strategy._search.first.points[0]
    if individual is None:
        individual = DictIndividual if isinstance(domain.solution(first), dict) else ListIndividual
        if objectives is not None or maximize is not False:
            count = np.size(maximize) if objectives is None else objectives
            count = checks.count("objectives", count, 1, checks.MAX_OBJECTIVES)
            individual = partial(individual, objectives=count, maximize=maximize)
    if objectives is not None or maximize is not False or hasattr(evaluate, "maximize"):
        weights = build(individual, domain, first).fitness.weights
        if objectives not in (None, len(weights)):
            raise ValueError(f"objectives={objectives}, but the individual has {weights=}.")
        if maximize is not False and weights_for(maximize, len(weights)) != tuple(np.sign(weights)):
            raise ValueError(f"maximize={maximize}, but the individual has {weights=}.")
        warn_of_lost_direction(evaluate, -np.sign(weights), 4)
    toolbox = _Toolbox()
    toolbox.strategy = strategy
    toolbox.register("generate", strategy.generate, individual)
    toolbox.register("evaluate", _Guarded(evaluate, domain, equality_tolerance))
    if isfunction(evaluate):  # DEAP's decorators hang their controls on the function
        vars(toolbox.evaluate).update(vars(evaluate))
    toolbox.register("update", strategy.update)
    return toolbox


class _Toolbox(base.Toolbox):
    """Says what to do when it is handed to one of DEAP's loops for genetic algorithms."""

    def __getattr__(self, name: str) -> Any:
        hint = (
            " Harmony search makes its own individuals, so eaSimple and its kin cannot drive it. "
            "Call ea_harmony(toolbox) from hs_adapters.deap, or algorithms.eaGenerateUpdate."
        )
        operator = name in ("population", "individual", "select", "mate", "mutate")
        raise AttributeError(f"This toolbox has no {name!r}.{hint * operator}")


class _Guarded:
    """Evaluates, and undoes any change to the genes. Repairs belong in ``toolbox.decorate``."""

    def __init__(self, evaluate: Callable[..., Any], domain: Domain, tolerance: Any) -> None:
        self._evaluate, self._tolerance = evaluate, tolerance
        # It travels to a pool's workers with every task, so it keeps the domain only if it must.
        nested = domain.arrangements and not domain.alone
        self._genes_of = partial(snapshot, domain=domain) if nested else genes_of

    def __call__(self, individual: Any, *args: Any, **kwargs: Any) -> tuple[float, ...]:
        if not hasattr(individual, "fitness"):  # a decorator's own copy, as a plain list or array
            returned = _carried(self._evaluate(individual, *args, **kwargs), self._tolerance)
            return returned if isinstance(returned, tuple) else tuple(np.ravel(returned).tolist())
        genes = self._genes_of(individual)
        returned = self._evaluate(individual, *args, **kwargs)
        if self._genes_of(individual) != genes:
            set_genes(individual, genes)
        return _fitness_values(individual, returned, self._tolerance)


def _carried(returned: Any, tolerance: float | None) -> Any:
    """An ``Outcome`` as a tuple of values, the first of which carries the rest."""
    if not isinstance(returned, Outcome):
        return returned
    first, *rest = numbers_in(returned.value, "The objective's values").ravel().tolist()
    return (WithLimits.of(first, limits_of(returned, tolerance)), *rest)


def _fitness_values(individual: Any, returned: Any, tolerance: float | None) -> tuple[float, ...]:
    objectives, returned = len(individual.fitness.weights), _carried(returned, tolerance)
    if isinstance(returned, tuple) and returned and type(first := returned[0]) is WithLimits:
        return (first, *np.ravel(read_objectives(returned, objectives))[1:].tolist())
    if objectives == 1 and isinstance(returned, tuple) and len(returned) == 1:
        if type(returned[0]) is float:
            return returned
        returned = returned[0]
    empty = returned is None or (isinstance(returned, tuple) and not returned)
    if empty and constraints_of(individual).violation:
        return ()  # a ConstrainedFitness that is violated needs no values
    values = read_objectives(returned, objectives)
    return (values,) if objectives == 1 else tuple(values.tolist())


@checks.spellchecked
def ea_harmony(
    toolbox: Any, *, halloffame: Any = None, stats: Any = None, verbose: bool = False
) -> tuple[list[Any], Any]:
    """Run a toolbox's strategy to its budget. Returns the memory, best first, and a logbook.

    The logbook gets a record, with ``stats`` of the memory, about every 100 evaluations. Only
    feasible individuals with a finite fitness enter ``halloffame``.
    """
    strategy = getattr(toolbox, "strategy", None)
    if not isinstance(strategy, Strategy):
        raise TypeError("toolbox.strategy must be an hs_adapters Strategy. Use make_toolbox.")
    if getattr(toolbox.map, "func", toolbox.map) is not map and strategy._search.run.batch == 1:
        warnings.warn(
            "toolbox.map gets one individual at a time, which leaves a pool idle. Give "
            "make_toolbox or Strategy a batch of at least the number of workers.",
            stacklevel=3,
        )
    if strategy.done:
        warnings.warn(
            "This toolbox's run is over, so its old result is returned. For another run, call "
            "make_toolbox again.",
            stacklevel=3,
        )
    strategy._begin()
    logbook = tools.Logbook()
    strategy._silent = -1  # nothing is lost in this loop
    logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
    while not strategy.done:
        evaluated = _generation(toolbox, strategy, halloffame)
        valued = [
            i
            for i in strategy.population
            if i.fitness.valid and all(map(isfinite, i.fitness.wvalues))
        ]
        record = stats.compile(valued) if stats is not None and valued else {}
        logbook.record(gen=len(logbook), nevals=evaluated, **record)
        if verbose:
            print(logbook.stream)
    return strategy.population, logbook


def _evaluate(toolbox: Any, batch: list[Any]) -> None:
    if batch and hasattr(batch[0].fitness, "constraint_violation"):
        results = []
        pairs = toolbox.map(partial(_with_violation, toolbox.evaluate), batch)
        for individual, (returned, violation) in zip(batch, pairs, strict=True):
            individual.fitness.constraint_violation = violation
            results.append(returned)
    else:
        results = toolbox.map(toolbox.evaluate, batch)
    for individual, returned in zip(batch, results, strict=True):
        if values := _fitness_values(individual, returned, toolbox.strategy._constraints.tolerance):
            individual.fitness.values = values


def _with_violation(evaluate: Callable[[Any], Any], individual: Any) -> tuple[Any, Any]:
    """A process pool evaluates a copy of the individual, and sends back only what is returned."""
    return evaluate(individual), individual.fitness.constraint_violation


def _generation(toolbox: Any, strategy: Strategy, halloffame: Any) -> int:
    run = strategy._search.run
    start, end = run.spent, min(run.spent + GENERATION, run.budget)
    try:
        while (spent := run.spent) < end and not strategy.done:
            strategy._grouped = end - spent if run.batch == 1 else 0
            batch = toolbox.generate()
            if not batch and strategy.done:
                break
            _evaluate(toolbox, batch)
            toolbox.update(batch)
            if run.spent == spent:
                raise ValueError("toolbox.update told the strategy nothing, so the run cannot end.")
            if halloffame is not None:
                halloffame.update(strategy._sound)
    finally:
        strategy._grouped = 0
    return run.spent - start
