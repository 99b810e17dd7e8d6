"""Our problems as pymoo's, and a check on pymoo's own."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem

from hs_adapters.core.harmony import ConstraintValues
from hs_adapters.core.space import Array, Kind
from hs_adapters.core.space.arrangements import Permutation
from hs_adapters.core.space.domain import Domain

if TYPE_CHECKING:
    from hs_adapters.problems import Problem


class PointProblem(ElementwiseProblem):
    """A pymoo problem over a domain: an array if all is real, and otherwise ``vars``.

    pymoo has no ordered catalogue and no log scale. So ``X`` holds a position in a catalogue, as
    an Integer, and the logarithm of a log-scaled value. A permutation, a subset or shares
    are a random key for each item. For one that stands alone, ``X`` may also be an order of
    positions, or a mask.
    """

    def __init__(self, domain: Domain, **kwargs: Any) -> None:
        self.domain = domain
        self._logs = np.flatnonzero(domain.kinds == Kind.LOG)
        low, high = domain.low.copy(), domain.high.copy()
        low[self._logs], high[self._logs] = np.log(low[self._logs]), np.log(high[self._logs])
        if domain.alone:
            size = len(domain.arrangements[0].items)
            #: What our own algorithms take as ``variables``.
            self.hs_variables: Any = domain.arrangements[0].numbered()
            super().__init__(n_var=size, xl=0, xu=1, **kwargs)
            return
        if (domain.kinds < Kind.WHOLE).all():
            super().__init__(n_var=len(low), xl=low, xu=high, **kwargs)
            return
        variables, self.hs_variables = {}, {}
        for j, span in enumerate(domain.spans):
            name, at = f"x{j}" if domain.names is None else domain.names[j], span.start
            if j in domain.arrangements:
                for item in range(len(domain.arrangements[j].items)):
                    variables[f"{name}[{item}]"] = variable.Real(bounds=(0, 1))
            elif domain.kinds[at] == Kind.CATEGORY:
                variables[name] = variable.Choice(options=list(range(int(high[at]) + 1)))
            elif domain.kinds[at] == Kind.WHOLE:
                variables[name] = variable.Integer(bounds=(int(low[at]), int(high[at])))
                if getattr(domain.variables[j], "log", False):
                    self.hs_variables[name] = domain.variables[j]
            else:
                variables[name] = variable.Real(bounds=(low[at], high[at]))
        super().__init__(vars=variables, **kwargs)

    def point(self, x: Any) -> Array:
        """An ``X`` as a new point."""
        domain = self.domain
        if domain.alone and isinstance(self.hs_variables, Permutation) and x.dtype.kind in "iu":
            return domain.arrangements[0].columns(x).astype(float)
        point = np.array([x[name] for name in self.vars] if isinstance(x, dict) else x, float)
        point = domain.from_keys(point)
        if len(logs := self._logs):
            point[logs] = np.clip(np.exp(point[logs]), domain.low[logs], domain.high[logs])
        return point

    def solution(self, x: Any) -> Any:
        """An ``X`` as the objective gets it, with the catalogues' own values."""
        return self.domain.solution(self.point(x))


class _Translated(PointProblem):
    def __init__(self, problem: "Problem", **kwargs: Any) -> None:
        self.source, self.hs_negated = problem, problem.maximize
        self._constraints = problem._constraints
        sizes = {"n_obj": problem.objectives, "n_ieq_constr": problem.n_constraints}
        self._has_outputs = problem._returns != {float}
        super().__init__(Domain(problem.bounds), **sizes, **kwargs)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if self._constraints.kept and (
            violation := self._constraints.kept_violation(self.solution(x))
        ):
            out["F"] = np.full(self.n_obj, np.inf)
            out["G"] = np.full(self.n_ieq_constr, ConstraintValues.skipping(violation).violation)
            out |= {"outputs": {}} if self._has_outputs else {}
            return
        out["F"], g, outputs = self.source._evaluate(self.solution(x), self.n_ieq_constr)
        if self.n_ieq_constr:
            out["G"] = g
        if self._has_outputs:
            out["outputs"] = outputs or {}

    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Any:
        source = self.source
        best = source.front if source.optimum is None else np.array([source.optimum])
        return None if best is None else source._sign * best

    def name(self) -> str:
        return self.source.name


def as_problem(problem: "Problem", **kwargs: Any) -> PointProblem:
    """One of ``hs_adapters.problems`` as a pymoo problem, for any pymoo algorithm.

    Its ``solution(res.X)`` gives the design in the problem's own values. Keywords, such as
    ``elementwise_runner``, go to pymoo. A value to maximise is negated in ``F``, as pymoo expects.
    An individual has the outputs of an ``Outcome`` as ``get("outputs")``.
    """
    return _Translated(problem, **kwargs)


@contextmanager
def refusing_none(problem: Any) -> Iterator[None]:
    """Within this block, an ``out["F"]`` that is missing or None is an error.

    pymoo turns those into inf and NaN before any algorithm sees them, and a run would spend its
    whole budget on what look like failed evaluations. Only its formatting step sees the original.
    """
    if hasattr(type(problem), "_format_dict"):
        problem._format_dict = partial(_format_checked, problem)
    try:
        yield
    finally:
        vars(problem).pop("_format_dict", None)


def _format_checked(problem: Any, out: dict[str, Any], *args: Any) -> Any:
    values = out.get("F")
    if values is None or (
        getattr(values, "dtype", None) == "O" and None in values.ravel().tolist()
    ):
        raise TypeError('The problem\'s out["F"] is None. Its _evaluate must set it to numbers.')
    return type(problem)._format_dict(problem, out, *args)
