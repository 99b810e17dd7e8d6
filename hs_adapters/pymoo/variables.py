"""A pymoo problem's variables, and the ``X`` of its individuals."""

from typing import Any

import numpy as np
from pymoo.core import variable

from hs_adapters.core.domain import Domain
from hs_adapters.core.space import Array
from hs_adapters.core.variables import Categorical, Integer


class Variables:
    """Translates between the core's points and ``X``: an array, or a dict for ``vars=``."""

    def __init__(self, problem: Any) -> None:
        self.dtype: type = float
        if getattr(problem, "vars", None) is not None:
            self.domain = Domain({name: _variable(name, v) for name, v in problem.vars.items()})
            return
        kind = "f" if problem.vtype is None else np.dtype(problem.vtype).kind
        self.dtype = {"b": bool, "i": int, "u": int}.get(kind, float)
        low, high = problem.xl, problem.xu
        if self.dtype is bool:
            low, high = 0 if low is None else low, 1 if high is None else high
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        if problem.n_var < 1 or {np.size(low), np.size(high)} - {1, problem.n_var}:
            raise ValueError(
                f"The problem has n_var={problem.n_var}, but {np.size(low)} values in xl and "
                f"{np.size(high)} in xu."
            )
        ends = (np.broadcast_to(np.ravel(end), problem.n_var).tolist() for end in (low, high))
        pairs = list(zip(*ends, strict=True))
        if self.dtype is float:
            self.domain = Domain(pairs)
        else:
            self.domain = Domain([Integer(np.ceil(a), np.floor(b)) for a, b in pairs])

    def x(self, point: Array) -> Any:
        """A point as a new ``X``."""
        if self.domain.names is None:
            return point.astype(self.dtype)
        return self.domain.solution(point)

    def point(self, x: Any) -> Array:
        """An ``X`` as a new point, with integers rounded."""
        domain = self.domain
        if domain.names is None and self.dtype is float and np.shape(x) == domain.low.shape:
            return np.array(x, float)
        if domain.names is not None and isinstance(x, dict):
            x = dict(x)
            for j, options in domain.tables.items():
                # pymoo's sampler turns the options of a mixed Choice into strings.
                if isinstance(value := x.get(domain.names[j]), str) and value not in options:
                    x[domain.names[j]] = {str(o): o for o in options}.get(value, value)
        point = domain.point(x, "An individual's X")
        point[domain.integers] = np.rint(point[domain.integers])
        return point


def _variable(name: str, given: Any) -> Any:
    if isinstance(given, variable.Binary):
        return Categorical([False, True])
    if isinstance(given, variable.Choice):
        return Categorical(given.options)
    if not isinstance(given, variable.Real | variable.Integer):
        raise TypeError(
            f"vars[{name!r}] must be pymoo's Real, Integer, Binary or Choice: {given!r}."
        )
    if isinstance(given, variable.Integer) and any(end is None for end in given.bounds):
        raise ValueError(f"vars[{name!r}] has bounds={given.bounds}. Give both ends.")
    return Integer(*given.bounds) if isinstance(given, variable.Integer) else tuple(given.bounds)
