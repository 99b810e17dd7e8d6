"""Our variants, run directly or handed to a host."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hs_adapters.compare.contenders.common import Contender, Shared
from hs_adapters.compare.meter import Meter
from hs_adapters.compare.task import Task
from hs_adapters.core import checks
from hs_adapters.core.result import Result
from hs_adapters.core.search import check_batch
from hs_adapters.core.variant import Variant
from hs_adapters.direct.minimize import minimize

CURVE_POINTS = 100


def contender(
    variant_class: type[Variant],
    options: dict[str, Any],
    host: str = "",
    search: Callable[[Variant, int, Meter, int], None] | None = None,
) -> Contender:
    """A variant with options, among which may be ``batch``."""
    name = f"{host}:{variant_class.__name__}".lstrip(":")
    own = [field.name for field in dataclasses.fields(variant_class)]
    checks.keywords(name, options, [*own, "batch", "label", "budget", "runs", "grid", "where"])
    variant = variant_class(**{key: value for key, value in options.items() if key != "batch"})
    return Contender(
        name,
        partial(search or _direct, variant, check_batch(options.get("batch", 1))),
        options,
        takes_start=host != "nevergrad",
        check=partial(_check, variant),
    )


def _check(variant: Variant, task: Task) -> None:
    variant.check(task.source.space())


def _direct(variant: Variant, batch: int, meter: Meter, seed: int) -> None:
    task, curve = meter.task, meter.memory_curve

    def watch(result: Result) -> None:
        assert curve is not None
        if meter.count * CURVE_POINTS >= len(curve) // 4 * meter.budget and len(result.memory) > 1:
            memory = result.memory
            curve.extend((meter.count, memory.best, memory.mean, memory.diversity))

    shared = Shared(meter, np.asarray, keep=1)
    minimize(
        shared.value if task.constrained else meter.value,
        task.bounds,
        constraints=shared.limits if task.constrained else None,
        method=variant,
        budget=meter.remaining,
        seed=seed,
        batch=batch,
        init_bounds=task.init_bounds,
        callback=None if curve is None else watch,
    )
