"""Contenders that run in nevergrad."""

from functools import partial
from typing import Any

import nevergrad as ng
import numpy as np

from hs_adapters.compare.contenders.common import Contender
from hs_adapters.compare.meter import Meter
from hs_adapters.core import checks
from hs_adapters.core.variant import Variant
from hs_adapters.nevergrad import HarmonySearch, as_parametrization


def harmony(variant: Variant, batch: int, meter: Meter, seed: int) -> None:
    """One of our variants in nevergrad."""
    _run(HarmonySearch(method=variant, seed=seed), batch, meter, seed)


def contender(name: str, options: dict[str, Any]) -> Contender:
    """Any optimizer in nevergrad's registry."""
    name = checks.choice("nevergrad optimizer", name, ng.optimizers.registry)
    _configured(name, options)
    return Contender(f"nevergrad:{name}", partial(_own, name, options), options)


def _configured(name: str, options: dict[str, Any]) -> Any:
    optimizer = ng.optimizers.registry[name]
    if not options:
        return optimizer
    config = optimizer.config() if hasattr(optimizer, "config") else {}
    what = f"option of nevergrad:{name}"
    changed = {checks.choice(what, key, config): value for key, value in options.items()}
    return type(optimizer)(**config | changed)


def _own(name: str, options: dict[str, Any], meter: Meter, seed: int) -> None:
    _run(_configured(name, options), 1, meter, seed)


def _run(optimizer_class: Any, batch: int, meter: Meter, seed: int) -> None:
    parametrization = as_parametrization(meter.task.bounds)
    parametrization.random_state = np.random.RandomState(seed)
    optimizer = optimizer_class(parametrization, budget=meter.remaining, num_workers=batch)
    while meter.remaining:
        try:
            candidates = [optimizer.ask() for _ in range(min(batch, meter.remaining))]
        except ng.errors.NevergradEarlyStopping:
            return
        for candidate in candidates:
            value, limits = meter.value_and_limits(np.array(candidate.value, float))
            optimizer.tell(candidate, value, limits if len(limits) else None)
