"""L-SHADE, the CEC winners that followed it, and the rest of minionpy's optimizers."""

import ast
import inspect
import re
from contextlib import suppress
from functools import cache, partial
from typing import Any

import minionpy
import numpy as np

from hs_adapters.compare.contenders.contender import Contender
from hs_adapters.compare.contenders.options import checked
from hs_adapters.compare.contenders.view import View, finite
from hs_adapters.core import checks
from hs_adapters.core.space import Kind

#: Their populations shrink over the whole budget, and their papers have no other stopping rule.
_SCHEDULED = (
    *("LSHADE", "jSO", "LSHADE_cnEpSin", "NLSHADE_RSP", "NLSHADE_LBC", "LSRTDE", "RDEX"),
    *("IMODE", "AGSK"),
)
_FROM_A_POINT = ("NelderMead", "DA", "L_BFGS_B", "L_BFGS")
NAMES = (
    *_SCHEDULED,
    *("JADE", "j2020", "ARRDE", "DE", "ABC", "PSO", "SPSO2011", "DMSPSO"),
    *("CMAES", "ACMAES", "RCMAES", "BIPOP_aCMAES"),
    *_FROM_A_POINT,
)
_CLASSES = {"DE": "Differential_Evolution", "DA": "Dual_Annealing", "NLSHADE_LBC": "ARRDE"}
#: minionpy's 1e-8 is absolute, and meant for the CEC suites' box, which is 20 times the view's.
X_TOLERANCE = 1e-8 / 20


def named(name: str, options: dict[str, Any]) -> Contender:
    """One of minionpy's. It would ignore an option with a wrong name, type or word."""
    owner, defaults = f"minion:{name}", _defaults(name)
    options = checked(owner, options, defaults)
    typed = {"x_tol": -1.0 if name in _SCHEDULED else X_TOLERANCE}
    for key, value in options.items():
        what, default = f"{key} of {owner}", defaults[key]
        if isinstance(default, str):
            value = checks.choice(what, value, _words())
        elif key.endswith("population_size") and value:
            value = checks.count(what, value, 4)  # a mutation needs four members
        elif type(default) is int:
            value = checks.count(what, value, -1, 2**31 - 1)
        typed[key] = type(default)(value)
    takes = Kind.REAL if name in _FROM_A_POINT[2:] else Kind.WHOLE
    return Contender(owner, partial(_search, name, typed), options, takes, takes_constraints=False)


@cache
def _defaults(name: str) -> dict[str, Any]:
    """The options of an optimizer, which only its docstring lists."""
    text = inspect.getdoc(getattr(minionpy, _CLASSES.get(name, name)).__init__) or ""
    kinds = {"int": 0, "float": 0.0, "bool": False, "str": ""}
    listed = re.findall(r"\*\*(\w+)\*\* \(\W*(int|float|bool|str)", text)
    defaults = {"population_size": 0, "x_tol": 0.0, "f_tol": 0.0, "bound_strategy": ""}
    defaults |= {key: kinds[kind] for key, kind in listed}
    for key, value in re.findall(r'"(\w+)"\s*:\s*([^,\s}]+)', text):
        with suppress(ValueError, SyntaxError):
            defaults[key] = ast.literal_eval(value)
    return defaults


@cache
def _words() -> list[str]:
    """Every word that its docs quote, among which are the values of its options."""
    return sorted(set(re.findall(r'"([\w-]+)"', inspect.getsource(minionpy.algorithms))))


def _search(name: str, options: dict[str, Any], view: View, seed: int) -> None:
    meter = view.meter

    def values(xs: list[list[float]]) -> list[float]:
        places = np.reshape(xs, (-1, view.size))
        if name in _FROM_A_POINT:  # these print a complaint if stopped, and soon end by themselves
            return [view.value(x) if meter.remaining else 0.0 for x in places]
        # The meter must stop the others: some crash in the generation that passes a small budget.
        return [finite(meter.measure(point)[0]) for point in view.points(places)]

    start = view.start if name in _FROM_A_POINT else view.uniform if "CMAES" in name else None
    minionpy.Minimizer(
        values,
        view.bounds,
        x0=start and [start(seed).tolist()],
        algo=name,
        maxevals=meter.remaining,
        seed=seed,
        options=options,
    ).optimize()
