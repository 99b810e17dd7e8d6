"""Our ``bounds`` as a nevergrad parametrization."""

from typing import Any

import nevergrad as ng
import numpy as np

from hs_adapters.core.space import Kind
from hs_adapters.core.space.arrangements import Arrangement
from hs_adapters.core.space.domain import Domain
from hs_adapters.core.space.variables import Categorical, Discrete, Integer
from hs_adapters.nevergrad.leaves import Arranged, Constants, Exact


def as_parametrization(bounds: Any) -> Any:
    """The ``bounds`` of ``hs.minimize``, or of a problem, for any nevergrad optimizer.

    It is an Array if all variables are plain reals, a Dict if they have names, and else a Tuple.
    A permutation, a subset or shares are an Array of random keys, with the usual value.
    """
    domain = Domain(bounds)
    plain = (domain.kinds == Kind.REAL) & (domain.low < domain.high)
    if domain.solutions_are_points and plain.all() and np.isfinite(domain.high - domain.low).all():
        return ng.p.Array(shape=domain.low.shape, lower=domain.low, upper=domain.high)
    parameters = [_parameter(variable) for variable in domain.variables]
    if domain.alone:
        return parameters[0]
    if domain.names is None:
        return ng.p.Tuple(*parameters)
    return ng.p.Dict(**dict(zip(domain.names, parameters, strict=True)))


def _parameter(variable: Any) -> Any:
    if isinstance(variable, Arrangement):
        return Arranged.parameter(variable)
    if isinstance(variable, Discrete):
        return Constants.shared_in(ng.p.TransitionChoice(variable.values))
    if isinstance(variable, Categorical):
        return Constants.shared_in(ng.p.Choice(variable.options))
    low, high = variable.low, variable.high
    if low == high:
        return ng.p.Constant(low)
    if isinstance(variable, Integer):
        return (ng.p.Log if variable.log else ng.p.Scalar)(
            lower=low, upper=high
        ).set_integer_casting()
    ends = {"lower": None if np.isinf(low) else low, "upper": None if np.isinf(high) else high}
    init = None if np.isfinite(high - low) else float(np.clip(float(variable.log), low, high))
    parameter = (ng.p.Log if variable.log else ng.p.Scalar)(init=init, **ends)
    return parameter.add_layer(Exact(low, high)) if variable.log and init is None else parameter
