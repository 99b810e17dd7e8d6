"""A variant's options as the variables that pymoo's ``get_params`` and ``set_params`` look for."""

import dataclasses
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

from pymoo.core import variable

from hs_adapters.core import checks
from hs_adapters.core.rules.options import checks_of
from hs_adapters.core.space.sampling import SAMPLERS
from hs_adapters.core.variant import Variant

MOST_HMS = 50  # that tuning tries, unless the variant has more


def parameters(variant: Variant, names: Collection[str]) -> dict[str, Any]:
    """All can be set. Those with a natural range are active, so that ``get_params`` lists them."""
    found = {}
    for name in (field.name for field in dataclasses.fields(variant) if field.name in names):
        found[name] = own = _variable(variant, name, value := getattr(variant, name))
        own.given = value
    return found


def is_untouched(attribute: Any) -> bool:
    """Whether it is one of those, and still has its first value."""
    if not (isinstance(attribute, variable.Variable) and hasattr(attribute, "given")):
        return False
    value, given = attribute.value, attribute.given
    is_number = type(value) is type(given) and isinstance(value, int | float)
    return bool(value == given if is_number else value is given)  # a pickle copies numbers


def _variable(variant: Variant, name: str, value: Any) -> Any:
    if name == "hms" and (sizes := _allowed(variant, name, range(2, MOST_HMS + 1))):
        if sizes[-1] - sizes[0] >= len(sizes):
            return variable.Choice(value, options=sizes)
        return variable.Integer(value, bounds=(sizes[0], max(sizes[-1], value or 0)))
    if name == "init":
        return variable.Choice(value, options=list(SAMPLERS))
    is_rate = checks.rate in checks_of(type(variant))[name] or name.startswith(("hmcr", "par"))
    if not (is_rate and isinstance(value, float) and 0 <= value <= 1):
        return variable.Variable(value, active=False)
    rates = [value, *_allowed(variant, name, [step / 20 for step in range(21)])]
    low, high, (stem, _, end) = min(rates), max(rates), name.rpartition("_")
    other = getattr(variant, stem + {"min": "_max", "max": "_min"}.get(end, "?"), None)
    if isinstance(other, float):  # the two ends of a schedule each keep to their own side
        middle = (value + other) / 2
        low, high = (low, middle) if value < other else (middle, high)
    return variable.Real(value, bounds=(low, high))


def _allowed(variant: Variant, name: str, values: Iterable[Any]) -> list[Any]:
    """Those that the variant takes for one option."""
    found = []
    for value in values:
        with suppress(TypeError, ValueError):
            found.append(getattr(dataclasses.replace(variant, **{name: value}), name))
    return found
