"""Contenders that run in pygmo. Its algorithms stop after one generation unless told otherwise."""

import ast
import math
import re
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any, Self

import pygmo as pg

from hs_adapters.compare.contenders.contender import Contender
from hs_adapters.compare.contenders.options import checked, cma_population, defaults_of
from hs_adapters.compare.contenders.view import View
from hs_adapters.core.harmony import EQUALITY_TOLERANCE
from hs_adapters.core.space import Array

NAMES = (
    *("sade", "de", "de1220", "pso", "pso_gen", "sga", "sea", "cmaes", "xnes", "gwo", "gaco"),
    *("bee_colony", "ihs", "simulated_annealing", "compass_search", "nlopt"),
)
_COMPILED = (*NAMES, "mbh", "cstrs_self_adaptive")
#: pygmo has no default size of a population.
POPULATION = 20
_POPULATIONS = {"gaco": 100, "simulated_annealing": 1, "compass_search": 1, "nlopt": 1}
#: Its own 1e-6 would stop a run short of the targets.
TOLERANCE = 1e-11


class _Problem:
    """The view as a pygmo problem, which lists its equalities first."""

    def __init__(self, view: View, leaves_box: bool) -> None:
        self.view, self.leaves_box = view, leaves_box

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # copies share one meter

    def fitness(self, x: Array) -> Any:
        value, g, h = self.view.measure(x)
        return [self.view.sloped(value, x) if self.leaves_box else value, *h.tolist(), *g.tolist()]

    def get_bounds(self) -> tuple[Array, Array]:
        return self.view.low, self.view.high

    def get_nic(self) -> int:
        return self.view.task.inequalities

    def get_nec(self) -> int:
        return self.view.task.equalities


def named(name: str, options: dict[str, Any]) -> Contender:
    """One of pygmo's own, set up to span the budget."""
    return given(getattr(pg, name), options)


def given(source: Any, options: dict[str, Any]) -> Contender:
    """The user's algorithm: a class, an object with ``evolve``, or a ``pygmo.algorithm``."""
    essence = None
    if isinstance(source, type):
        name, defaults = source.__name__, _defaults(source)
    else:
        source = _seeded(source, 0)  # unlike what is inside it, this can be pickled
        name, defaults, essence = _name(source), {}, source.extract(object)
        if name in _COMPILED:
            lines = (line.partition(":") for line in source.get_extra_info().splitlines())
            essence = {key.strip(): value.strip() for key, _, value in lines}
    options = checked(f"pygmo:{name}", options, {"pop_size": None} | defaults)
    own = {key: value for key, value in options.items() if key != "pop_size"}
    stock = name in NAMES and source is getattr(pg, name)
    spans = stock and "gen" not in own

    def keywords(dim: int, size: int, budget: int) -> dict[str, Any]:
        fitted = _fitted(name, dim, size, budget) if stock else {}
        return {key: v for key, v in fitted.items() if key in defaults} | own

    def make(dim: int, size: int, budget: int) -> Any:
        return source(**keywords(dim, size, budget)) if isinstance(source, type) else source

    def population(view: View) -> int:
        return options.get("pop_size") or _population(name, view.size)

    def parameters(view: View) -> dict[str, Any]:
        size = population(view)
        held = essence if isinstance(essence, dict) else getattr(essence, "__dict__", {})
        shown = {key: v for key, v in held.items() if key not in ("Seed", "Verbosity", "")}
        return {"pop_size": size} | shown | defaults | keywords(view.size, size, view.meter.budget)

    try:
        sample = make(2, POPULATION, 1000)
    except (ValueError, TypeError) as error:
        reason = str(error).rpartition("what: ")[2].strip()
        raise ValueError(f"pygmo:{name} cannot run with {own}. {reason}") from None
    return Contender(
        f"pygmo:{name}",
        partial(_search, name, make, population, spans),
        options,
        takes_constraints=_takes_constraints(sample),
        stock=stock,
        essence=essence,
        portable=source,
        population=population,
        parameters=parameters,
    )


def _name(algorithm: Any) -> str:
    """The class of what is inside a ``pygmo.algorithm``."""
    inside = (name for name in _COMPILED if algorithm.is_(getattr(pg, name)))
    return next(inside, type(algorithm.extract(object) or algorithm).__name__)


def _defaults(kind: type) -> dict[str, Any]:
    """A compiled class has its signature in its docstring."""
    if not kind.__module__.startswith("pygmo"):
        return defaults_of(kind)
    defaults: dict[str, Any] = {}
    for key, value in re.findall(r"(\w+) ?= ?([^,)]+)", (kind.__doc__ or "").partition(")")[0]):
        defaults[key] = None
        with suppress(ValueError, SyntaxError):
            defaults[key] = ast.literal_eval(value)
    return {key: value for key, value in defaults.items() if key != "seed"}


def _fitted(name: str, dim: int, size: int, budget: int) -> dict[str, Any]:
    """Values for the options that end a run or lay out its schedule."""
    cost = {"ihs": 1, "sea": 1, "bee_colony": 2 * size}.get(name, size)
    return {
        "gen": max(1, math.ceil((budget - size) / cost)),
        "ftol": TOLERANCE,
        "xtol": TOLERANCE,
        "force_bounds": name == "cmaes",  # xnes would not learn that its points were moved
        "limit": size * dim,  # Karaboga's; with pygmo's 1 no food source is ever refined
        "n_T_adj": max(1, budget // (100 * dim)),
        "max_fevals": budget,
        "stop_range": TOLERANCE,
    }


def _population(name: str, dim: int) -> int:
    usual = max(5, cma_population(dim)) if name in ("cmaes", "xnes") else POPULATION
    return _POPULATIONS.get(name, usual)


def _seeded(algorithm: Any, seed: int) -> Any:
    copy = deepcopy(algorithm) if isinstance(algorithm, pg.algorithm) else pg.algorithm(algorithm)
    if copy.has_set_seed():
        copy.set_seed(seed)
    return copy


def _takes_constraints(algorithm: Any) -> bool:
    """pygmo tells only by refusing. An empty population costs no evaluation."""
    wrapped = _seeded(algorithm, 0)
    if _name(wrapped) not in _COMPILED:
        return True
    try:
        wrapped.evolve(pg.population(pg.hock_schittkowski_71()))
    except ValueError as error:
        return "constrain" not in str(error).rpartition("what: ")[2].lower()
    return True


def _search(
    name: str,
    make: Callable[..., Any],
    size_in: Callable[[View], int],
    spans: bool,
    view: View,
    seed: int,
) -> None:
    """One that ``spans`` the budget has converged if it returns. Any other goes on evolving."""
    meter, problem = view.meter, pg.problem(_Problem(view, name in ("xnes", "cmaes")))
    problem.c_tol = [EQUALITY_TOLERANCE] * view.task.equalities + [0] * view.task.inequalities
    size = size_in(view)
    algorithm = _seeded(make(view.size, size, meter.remaining), seed)
    population, before = pg.population(problem, size, seed=seed), -1
    while size == 1 and population.champion_f[0] >= view.no_value:  # as in ``View.start``
        population = pg.population(problem, 1, seed=seed + meter.count)
    while meter.count > before:
        before = meter.count
        population = algorithm.evolve(population)
        if spans:
            return
