"""What a variant's rule may see and change of a run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hs_adapters.core.memory import Memory
from hs_adapters.core.space import Space


class Learnt:
    """Base of the dataclasses in which variants keep what they learn.

    Their fields hold plain data. Checkpoints store them by class and field name, so renaming
    either changes the checkpoint format.
    """


@dataclass(slots=True)
class Run:
    """The state that the core shares with a variant. The variant itself holds only options."""

    space: Space
    rng: np.random.Generator
    memory: Memory
    budget: int
    batch: int
    spent: int = 0
    #: The variant's own state.
    learnt: Any = None
    #: Raised when something that ``StepVariant.draw`` reads has changed.
    redraw: bool = False

    def whole_batches(self, evaluations: int) -> int:
        """So many evaluations, rounded up to whole batches."""
        return -(-evaluations // self.batch) * self.batch
