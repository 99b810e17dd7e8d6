"""Contenders that run through ``pymoo.optimize.minimize``."""

import inspect
import pickle
from collections.abc import Callable
from functools import partial
from typing import Any

import cloudpickle
import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.mixed import MixedVariableGA, MixedVariableSampling
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling
from pymoo.optimize import minimize

from hs_adapters.compare.contenders.common import Box, Contender
from hs_adapters.compare.meter import Meter
from hs_adapters.core import checks
from hs_adapters.core.domain import Domain
from hs_adapters.core.space import Array, Kind
from hs_adapters.core.variant import Variant
from hs_adapters.direct.fingerprint import fingerprint
from hs_adapters.pymoo import HarmonySearch
from hs_adapters.pymoo.problem import PointProblem


class _Metered(Problem):
    """The meter as a pymoo problem, with G and H apart."""

    def __init__(self, meter: Meter, point: Callable[[Any], Array], **layout: Any) -> None:
        task = meter.task
        super().__init__(n_ieq_constr=task.inequalities, n_eq_constr=task.equalities, **layout)
        self._measure = lambda x: meter.measure(point(x))  # copies share a function, so one meter

    def _evaluate(self, xs: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        for key, column in zip("FGH", zip(*map(self._measure, xs), strict=True), strict=True):
            out[key] = np.array(column)


def _in_box(meter: Meter) -> _Metered:
    box = Box(meter.task)
    return _Metered(meter, box.point, n_var=len(box.low), xl=box.low, xu=box.high)


def _typed(meter: Meter) -> _Metered:
    """With each variable in its own type."""
    layout = PointProblem(Domain(meter.task.bounds))
    if hasattr(layout, "vars"):
        return _Metered(meter, layout.point, vars=layout.vars)
    return _Metered(meter, layout.point, n_var=layout.n_var, xl=layout.xl, xu=layout.xu)


def _run(problem: _Metered, algorithm: Any, meter: Meter, seed: int) -> None:
    minimize(problem, algorithm, ("n_eval", meter.remaining), seed=seed)


def harmony(variant: Variant, batch: int, meter: Meter, seed: int) -> None:
    """One of our variants in pymoo."""
    algorithm = HarmonySearch(variant, batch=batch, init_bounds=meter.task.init_bounds)
    _run(_typed(meter), algorithm, meter, seed)


def contender(name: str, options: dict[str, Any]) -> Contender:
    """One of pymoo's own."""
    known = {
        key
        for base in _class(name).__mro__
        if base.__name__ not in ("Algorithm", "object")
        for key in inspect.signature(base).parameters
    }
    if name == "DE":
        known |= {"CR", "F", "jitter"}  # it hands these to its mating
    what, known = f"option of pymoo:{name}", known - {"kwargs"}
    options = {checks.choice(what, key, sorted(known)): value for key, value in options.items()}
    takes = {"GA": Kind.CATEGORY, "CMAES": Kind.REAL}.get(name, Kind.WHOLE)
    return Contender(f"pymoo:{name}", partial(_own, name, options), options, takes)


def _class(name: str) -> Any:
    if name == "CMAES":  # its import is slow
        from pymoo.algorithms.soo.nonconvex.cmaes import CMAES

        return CMAES
    return {"GA": GA, "PSO": PSO, "DE": DE}[name]


def _own(name: str, options: dict[str, Any], meter: Meter, seed: int) -> None:
    if name == "GA" and meter.task.source.kinds.max() >= Kind.WHOLE:
        _run(*_discrete_ga(meter, options), meter, seed)
    else:
        _run(_in_box(meter), _class(name)(**options), meter, seed)


def _discrete_ga(meter: Meter, options: dict[str, Any]) -> tuple[_Metered, Any]:
    """The GA as pymoo's manual sets it up for binary, for integer and for mixed variables."""
    source = meter.task.source
    point = partial(np.array, dtype=float)
    layout = {"n_var": len(source.low), "xl": source.low, "xu": source.high}
    if (source.kinds >= Kind.WHOLE).all() and (source.low == 0).all() and (source.high == 1).all():
        operators = {
            "sampling": BinaryRandomSampling(),
            "crossover": TwoPointCrossover(),
            "mutation": BitflipMutation(),
        }
        return _Metered(meter, point, vtype=bool, **layout), GA(**operators | options)
    if (source.kinds == Kind.WHOLE).all():
        rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
        operators = {
            "sampling": IntegerRandomSampling(),
            "crossover": SBX(**rounded),
            "mutation": PM(**rounded),
        }
        return _Metered(meter, point, vtype=int, **layout), GA(**operators | options)
    return _typed(meter), MixedVariableGA(**options)


def from_object(algorithm: Any) -> Contender:
    """The user's own Algorithm object. Each run gets a fresh copy."""
    if isinstance(algorithm, type) or algorithm.problem is not None:
        raise ValueError(f"Give a new Algorithm object that is not yet set up, not {algorithm!r}.")
    sampling = getattr(getattr(algorithm, "initialization", None), "sampling", None)
    typed = isinstance(algorithm, HarmonySearch) or isinstance(sampling, MixedVariableSampling)
    return Contender(
        f"pymoo:{type(algorithm).__name__}",
        partial(_object, cloudpickle.dumps(algorithm), typed),
        {"object": fingerprint(algorithm, containers=True)},
        Kind.CATEGORY if typed else Kind.WHOLE,
    )


def _object(pickled: bytes, typed: bool, meter: Meter, seed: int) -> None:
    _run((_typed if typed else _in_box)(meter), pickle.loads(pickled), meter, seed)
