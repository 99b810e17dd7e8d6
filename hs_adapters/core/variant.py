"""What a variant is: checked options, and a rule in the form that the search asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.dice import Dice
from hs_adapters.core.memory import Harmony
from hs_adapters.core.run import Run
from hs_adapters.core.sampling import SAMPLERS
from hs_adapters.core.space import Array, Space


def check_size(name: str, value: Any) -> int:
    """A number of harmonies."""
    return checks.count(name, value, 1, checks.MAX_MEMORY)


def _check_bandwidth(name: str, value: Any) -> float | tuple[float, ...] | None:
    if value is None:
        return None
    if np.ndim(value) == 0:
        return checks.positive(name, value.item() if isinstance(value, np.ndarray) else value)
    return tuple(checks.positive(name, item) for item in value)


def _check_init(name: str, value: Any) -> str:
    return checks.choice(name, value, SAMPLERS)


# An option's annotation carries its check.
Size = Annotated[int, check_size]
Count = Annotated[int, checks.count]
Rate = Annotated[float, checks.rate]
Number = Annotated[float, checks.number]
Flag = Annotated[bool, checks.flag]
Bandwidth = Annotated[float | Sequence[float] | None, _check_bandwidth]
Init = Annotated[str, _check_init]


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A harmony search method with its options. It holds no state, so runs can share it."""

    init: Init = "random"

    def __new__(cls, *_: Any, **options: Any) -> Self:
        checks.keywords(cls.__name__, options, [field.name for field in fields(cls)])
        return super().__new__(cls)

    def __post_init__(self) -> None:
        for field in fields(self):
            for check in getattr(field.type, "__metadata__", ()):
                object.__setattr__(self, field.name, check(field.name, getattr(self, field.name)))
        for name in ("par", "bw"):
            low, high = getattr(self, f"{name}_min", None), getattr(self, f"{name}_max", None)
            if low is None or high is None or 1 < np.size(low) != np.size(high) > 1:
                continue  # `check` knows the number of variables, and reports a wrong length
            if np.greater(low, high).any():
                raise ValueError(f"{name}_min={low} is above {name}_max={high}. Swap them.")

    def check(self, space: Space) -> None:
        """Refuse options that do not fit the space."""
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type is Bandwidth and np.ndim(value) and len(value) != space.dimension:
                raise ValueError(
                    f"{field.name} has {len(value)} values for {space.dimension} variables. "
                    "Give one number, or one per variable."
                )

    def first_size(self, run: Run) -> int:
        """The number of harmonies in the first memory."""
        raise NotImplementedError

    def begin(self, run: Run) -> None:
        """Set up ``run.learnt``, once the first memory is full."""

    def compose(self, run: Run) -> tuple[Array, Sequence[Any]]:
        """Some new points, and for each a note other than None that ``learn`` will get back.

        Those not yet asked for are dropped when the memory changes.
        """
        raise NotImplementedError

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        """Take in an evaluated harmony. ``note`` is None if this variant did not make it."""
        run.memory.offer(harmony)


@dataclass(frozen=True, kw_only=True)
class StepVariant(Variant):
    """A variant that improvises one step at a time from the memory as it then is.

    Its rule comes in two parts, and the core composes for it. ``draw`` throws the dice, which
    need no memory. ``improvise`` applies them to the memory, and throws none.
    """

    hms: Size = 5

    #: The points that one step makes.
    points_per_step: ClassVar[int] = 1
    #: Whether every step changes the memory, so that improvising ahead is of no use.
    always_replaces: ClassVar[bool] = False
    #: The most steps worth drawing at once.
    draw_limit: ClassVar[int] = 256

    def first_size(self, run: Run) -> int:
        return self.hms

    def draw(self, run: Run, dice: Dice, t: Array) -> tuple[Array, ...]:
        """Arrays with a row per step. ``t`` is a column: each step's share of the budget used."""
        raise NotImplementedError

    def improvise(self, run: Run, drawn: Sequence[Array]) -> Array:
        """New pitches from one row, or several rows, of each array that ``draw`` made.

        A step that makes two points puts them side by side along the last axis.
        """
        raise NotImplementedError

    def notes(self, drawn: Sequence[Array], serials: range) -> Sequence[Any]:
        """What ``learn`` needs to know of each point. By default, its serial number."""
        return serials
