"""Choosing an evaluator from the arguments of ``hs.minimize``."""

import numbers
import warnings
from typing import Any

from hs_adapters.core import checks
from hs_adapters.core.search import PARALLEL_BATCH
from hs_adapters.core.space.domain import Domain
from hs_adapters.direct.evaluators.evaluator import Evaluator, Vectorized
from hs_adapters.direct.evaluators.objective import Objective


class EvaluatorChoice:
    """The way to evaluate that the arguments of ``hs.minimize`` ask for, which this checks."""

    def __init__(
        self, batch: Any, vectorized: Any, workers: Any, asynchronous: Any, timeout: Any
    ) -> None:
        self.vectorized = checks.flag("vectorized", vectorized)
        self.asynchronous = checks.flag("asynchronous", asynchronous)
        self._timeout = None if timeout is None else checks.positive("timeout", timeout)
        self._given, self._on_executor = workers, hasattr(workers, "submit")
        if not (self._on_executor or isinstance(workers, numbers.Real | None)):
            raise TypeError(
                f"workers must be a count, -1 for all cores, or an Executor: {workers!r}."
            )
        if vectorized and (workers not in (None, 1) or asynchronous or timeout):
            raise ValueError(
                "vectorized=True makes one call per batch in this process, so it cannot use "
                "workers, asynchronous or timeout."
            )
        if asynchronous and workers is None:
            raise ValueError("asynchronous=True needs workers: a count, or an Executor.")
        if timeout and self._on_executor:
            raise ValueError(
                f"timeout={timeout!r} cannot be kept on a {type(workers).__name__}, as an executor "
                "cannot end a call that is running. Give workers a number of processes, or set a "
                "limit within the objective, as with subprocess.run(..., timeout=)."
            )
        self._count = self._width()
        if batch is None and asynchronous and not self._count:
            raise ValueError(
                f"asynchronous=True needs to know how many workers this {type(workers).__name__} "
                "has, and it shows none. Give their number as batch."
            )
        usual = self._count if asynchronous else PARALLEL_BATCH if vectorized or workers else 1
        self.batch = usual if batch is None else batch

    def evaluator(self, objective: Objective, domain: Domain, batch: int) -> Evaluator:
        """The evaluator, whose processes live until it is closed."""
        own = not self._on_executor
        if own and self._count > batch and self._given != -1:
            warnings.warn(
                f"Only {batch} of workers={self._count} can be busy with batch={batch}. "
                "Raise batch.",
                stacklevel=4,
            )
        # One worker is a process only where that is of use, as it hides the objective's effects.
        isolated = self._given is not None and objective.tolerant and not self.vectorized
        if own and not (self._count > 1 or self._timeout or self.asynchronous or isolated):
            return (Vectorized if self.vectorized else Evaluator)(objective, domain)
        from hs_adapters.direct.evaluators.parallel import (
            OnDask,
            OnExecutor,
            OnProcesses,
            dask_client,
        )

        if own:
            return OnProcesses(objective, domain, min(self._count, batch), self._timeout)
        return (OnDask if dask_client(self._given) else OnExecutor)(objective, domain, self._given)

    def _width(self) -> int:
        if self._given is None:
            return 1
        from hs_adapters.direct.evaluators import parallel, pool  # to keep our import short

        if self._on_executor:
            return parallel.width_of(self._given) if self.asynchronous else 0
        return pool.worker_count(self._given)
