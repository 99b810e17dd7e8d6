"""Making and reading DEAP individuals: lists, dicts, ``array.array`` and numpy arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from deap import base

from hs_adapters.core.domain import Domain
from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.outcomes import read_constraints, several_objectives
from hs_adapters.core.space import Array, Kind


class FitnessMin(base.Fitness):
    """One value, minimised."""

    weights = (-1.0,)


class ListIndividual(list[Any]):
    """The default individual. A real class, unlike ``creator``'s, unpickles anywhere."""

    def __init__(self, genes: Any = ()) -> None:
        super().__init__(genes)
        self.fitness = FitnessMin()


class DictIndividual(dict[str, Any]):
    """The default individual when the variables have names."""

    def __init__(self, genes: Any = ()) -> None:
        super().__init__(genes)
        self.fitness = FitnessMin()


def genes_of(individual: Any) -> Any:
    """A snapshot of the genes, as a list or a dict."""
    if isinstance(individual, list):
        return individual[:]
    if isinstance(individual, dict):
        return dict(individual)
    return individual.tolist() if hasattr(individual, "tolist") else list(individual)


def set_genes(individual: Any, genes: Any) -> None:
    """Put a snapshot back."""
    if isinstance(individual, dict):
        individual.clear()
        individual.update(genes)
    elif hasattr(individual, "typecode"):
        del individual[:]
        individual.extend(genes)
    else:
        individual[:] = genes


def build(ind_init: Callable[[Any], Any], domain: Domain, point: Array) -> Any:
    """An individual that holds a point's values."""
    genes: Any = domain.values(point)
    if isinstance(ind_init, type) and issubclass(ind_init, dict):
        genes = dict(zip(domain.labels, genes, strict=True))
    try:
        individual = ind_init(genes)
    except (TypeError, OverflowError) as error:
        raise TypeError(
            f"{ind_init!r} cannot be made from the genes {genes!r}: {error}. An array of whole "
            "numbers needs hs.Integer bounds, and categories need a list."
        ) from error
    if getattr(individual, "typecode", None) == "f":
        _keep_inside(np.frombuffer(individual, np.float32), domain)
    return individual


def check(individual: Any, domain: Domain) -> None:
    """Refuse a kind of individual that cannot work, before any is evaluated."""
    if not hasattr(individual, "fitness"):
        raise TypeError(f"{type(individual)} has no fitness attribute. Use deap.creator's classes.")
    if len(individual.fitness.weights) != 1:
        raise ValueError(several_objectives(len(individual.fitness.weights)))
    if not domain.numeric and isinstance(individual, np.ndarray) and individual.dtype != object:
        raise TypeError("A numpy individual cannot hold these categories. Use a list.")


def _keep_inside(genes: Array, domain: Domain) -> None:
    """Step back where rounding to single precision has crossed a bound."""
    real = domain.kinds < Kind.WHOLE
    for outside, inward in ((genes < domain.low, np.inf), (genes > domain.high, -np.inf)):
        genes[outside & real] = np.nextafter(genes[outside & real], np.float32(inward))


def constraints_of(individual: Any) -> ConstraintValues:
    """The ``constraint_violation`` of a ``ConstrainedFitness``, in which True counts as 1."""
    violation = getattr(individual.fitness, "constraint_violation", None)
    return UNCONSTRAINED if violation is None else read_constraints(violation)
