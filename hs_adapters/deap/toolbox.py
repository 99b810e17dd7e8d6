"""A ready toolbox, and the loop that runs one to its budget."""

from collections.abc import Callable
from functools import partial
from typing import Any

from deap import base, tools

from hs_adapters.core import checks
from hs_adapters.core.outcomes import read_objectives
from hs_adapters.core.search import GENERATION
from hs_adapters.deap.individuals import (
    DictIndividual,
    ListIndividual,
    build,
    constraints_of,
    genes_of,
    set_genes,
)
from hs_adapters.deap.strategy import Strategy
from hs_adapters.variants.registry import DEFAULT, Method


@checks.spellchecked
def make_toolbox(
    evaluate: Callable[..., Any],
    bounds: Any,
    *,
    method: Method = DEFAULT,
    budget: int | None = None,
    seed: int | None = None,
    batch: int = 1,
    individual: Callable[[Any], Any] | None = None,
    objectives: int | None = None,
    constraints: Any = None,
    x0: Any = None,
    init_bounds: Any = None,
) -> Any:
    """A toolbox with ``generate``, ``evaluate``, ``update`` and the ``strategy`` behind them.

    ``evaluate`` returns a fitness as a tuple, or as a number. ``individual`` is a class such as
    ``creator.Individual``; by default a list, or a dict if ``bounds`` is one, which minimises
    ``objectives`` values.
    The other arguments are those of ``hs.minimize``.
    """
    if not callable(evaluate):
        raise TypeError(f"evaluate must be a function, not {evaluate!r}.")
    strategy = Strategy(
        bounds,
        method=method,
        budget=budget,
        seed=seed,
        batch=batch,
        constraints=constraints,
        x0=x0,
        init_bounds=init_bounds,
    )
    if individual is None:
        individual = ListIndividual if strategy._domain.names is None else DictIndividual
        if objectives is not None:
            count = checks.count("objectives", objectives, 1, checks.MAX_OBJECTIVES)
            individual = partial(individual, objectives=count)
    elif objectives is not None:
        weights = build(
            individual, strategy._domain, strategy._search.first.points[0]
        ).fitness.weights
        if len(weights) != objectives:
            raise ValueError(f"objectives={objectives}, but the individual has {weights=}.")
    toolbox = base.Toolbox()
    toolbox.strategy = strategy
    toolbox.register("generate", strategy.generate, individual)
    toolbox.register("evaluate", _Guarded(evaluate))
    toolbox.register("update", strategy.update)
    return toolbox


class _Guarded:
    """Evaluates, and undoes any change to the genes. Repairs belong in ``toolbox.decorate``."""

    def __init__(self, evaluate: Callable[..., Any]) -> None:
        self._evaluate = evaluate

    def __call__(self, individual: Any, *args: Any, **kwargs: Any) -> tuple[float, ...]:
        genes = genes_of(individual)
        returned = self._evaluate(individual, *args, **kwargs)
        if genes_of(individual) != genes:
            set_genes(individual, genes)
        return _fitness_values(individual, returned)


def _fitness_values(individual: Any, returned: Any) -> tuple[float, ...]:
    objectives = len(individual.fitness.weights)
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
    logbook = tools.Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
    while not strategy.done:
        evaluated = _generation(toolbox, strategy, halloffame)
        valued = [individual for individual in strategy.population if individual.fitness.valid]
        record = stats.compile(valued) if stats is not None and valued else {}
        logbook.record(gen=len(logbook), nevals=evaluated, **record)
        if verbose:
            print(logbook.stream)
    return strategy.population, logbook


def _generation(toolbox: Any, strategy: Strategy, halloffame: Any) -> int:
    run = strategy._search.run
    start, end = run.spent, min(run.spent + GENERATION, run.budget)
    try:
        while (spent := run.spent) < end:
            strategy._grouped = end - spent if run.batch == 1 else 0
            batch = toolbox.generate()
            for individual, returned in zip(
                batch, toolbox.map(toolbox.evaluate, batch), strict=True
            ):
                if values := _fitness_values(individual, returned):
                    individual.fitness.values = values
            toolbox.update(batch)
            if run.spent == spent:
                raise ValueError("toolbox.update told the strategy nothing, so the run cannot end.")
            if halloffame is not None:
                halloffame.update(strategy._sound)
    finally:
        strategy._grouped = 0
    return run.spent - start
