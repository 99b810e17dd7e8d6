"""What a variant is: checked options, and a rule.

``Variant`` is the public form, in which the rule is one step as a paper gives it. The other two
forms trade that plainness for speed.
"""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.dice import Dice
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.memory import Memory
from hs_adapters.core.options import Init, Rate, Size, check_bandwidth, checks_of
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array, Space
from hs_adapters.core.views import HarmonyMemory, SearchSpace

__all__ = ["PairVariant", "Rate", "StepVariant", "SweepVariant", "Variant"]

_IN_HOSTS = (
    "A variant only describes a method. Pass it as method= to hs.minimize, to make_toolbox, or to "
    "HarmonySearch from hs_adapters.pymoo or hs_adapters.nevergrad, which also have ours by name."
)


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A harmony search method. Subclass it as a frozen dataclass, and write ``improvise``.

    Its fields are its options. It holds no state, so runs can share it: what a run learns goes in
    ``memory.state``. In all methods, ``rng`` is the run's generator, and ``t`` is the share of
    the budget used, from 0 to 1.
    """

    init: Init = "random"
    hms: Size = 5

    def improvise(
        self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator, t: float
    ) -> Any:
        """The pitches of one new harmony, which the core clips, rounds and evaluates.

        Return ``pitches, note`` to find ``note`` again as the harmony's ``note``.
        """
        raise NotImplementedError

    def memory_size(self, space: SearchSpace, budget: int, t: float) -> int:
        """The number of harmonies to hold. Where it falls, the worst ones go."""
        return self.hms

    def start(self, memory: HarmonyMemory, space: SearchSpace, rng: np.random.Generator) -> None:
        """Set up ``memory.state``, once the first memory is full."""

    def replace(
        self, memory: HarmonyMemory, new: Harmony, rng: np.random.Generator, t: float
    ) -> int | None:
        """The row that a new harmony replaces, or None. By default the worst, if it is worse."""
        return memory.loser(new)

    def adapt(
        self,
        memory: HarmonyMemory,
        new: Harmony,
        old: Harmony | None,
        rng: np.random.Generator,
        t: float,
    ) -> None:
        """Learn from a step, in which ``new`` replaced ``old``, or else ``old`` is None."""

    def __new__(cls, *given: Any, **options: Any) -> Self:
        if given and all(field.kw_only for field in fields(cls)):
            raise TypeError(
                f"{cls.__name__} takes its options by name, as in hms=10, but got {given[0]!r}. "
                f"{_IN_HOSTS}"
            )
        checks.keywords(cls.__name__, options, checks_of(cls))
        return super().__new__(cls)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            hint = f" {_IN_HOSTS}" if name in ("problem", "setup", "ask", "minimize") else ""
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.{hint}")

    def __post_init__(self) -> None:
        for name, own in checks_of(type(self)).items():
            for check in own:
                object.__setattr__(self, name, check(name, getattr(self, name)))
        for name in ("hmcr", "par", "bw"):
            low, high = getattr(self, f"{name}_min", None), getattr(self, f"{name}_max", None)
            if low is None or high is None or 1 < np.size(low) != np.size(high) > 1:
                continue  # `check` knows the number of variables, and reports a wrong length
            if np.greater(low, high).any():
                raise ValueError(f"{name}_min={low} is above {name}_max={high}. Swap them.")

    def check(self, space: Space) -> None:
        """Refuse options that do not fit the space."""
        for name, own in checks_of(type(self)).items():
            value = getattr(self, name)
            if check_bandwidth in own and np.ndim(value) and len(value) != space.dimension:
                raise ValueError(
                    f"{name} has {len(value)} values for {space.dimension} variables. "
                    "Give one number, or one per variable."
                )


@dataclass(frozen=True, kw_only=True)
class _Fast(Variant):
    """A variant that works on the run itself, in place of the public hooks."""

    def __init_subclass__(cls) -> None:
        for name in ("improvise", "memory_size", "start", "replace", "adapt"):
            own = vars(cls).get(name)
            if callable(own) and {"memory", "budget"} & set(inspect.signature(own).parameters):
                raise TypeError(
                    f"{cls.__name__}.{name} would never be called, as {cls.__mro__[1].__name__} "
                    "is written in another form, for speed. Subclass hs.Variant instead."
                )

    def first_size(self, run: Run) -> int:
        """The number of harmonies in the first memory."""
        return self.hms

    def begin(self, run: Run) -> None:
        """Set up ``run.learnt``, once the first memory is full."""

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        """Take in an evaluated harmony. ``note`` is None if this variant did not make it."""
        run.memory.offer(harmony)


@dataclass(frozen=True, kw_only=True)
class SweepVariant(_Fast):
    """A variant that makes a whole sweep of harmonies at a time."""

    def compose(self, run: Run) -> tuple[Array, Sequence[Any]]:
        """Some new points, and for each a note other than None that ``learn`` will get back.

        Those not yet asked for are dropped when the memory changes.
        """
        raise NotImplementedError

    def take_back(self, run: Run, notes: Sequence[Any]) -> None:
        """Hear which points were dropped."""


@dataclass(frozen=True, kw_only=True)
class StepVariant(_Fast):
    """A variant whose step comes in two parts, so that the core can draw for many steps at once.

    ``draw`` makes the random choices, which need no memory. ``improvise`` applies them to the
    memory, and makes none.
    """

    #: The points that one step makes.
    points_per_step: ClassVar[int] = 1
    #: Whether every step changes the memory, so that improvising ahead is of no use.
    always_replaces: ClassVar[bool] = False
    #: The most steps worth drawing at once.
    draw_limit: ClassVar[int] = 256
    #: After how many steps ``review`` may change what ``draw`` does; 0 if it is never to be called.
    review_period: ClassVar[int] = 0

    def draw(self, run: Run, dice: Dice, t: Array) -> tuple[Array, ...]:
        """Arrays with a row per step. ``t`` is a column: each step's share of the budget used."""
        raise NotImplementedError

    def improvise(self, run: Run, drawn: Sequence[Array]) -> Array:  # type: ignore[override]
        """New pitches from one row, or several rows, of each array that ``draw`` made.

        A step that makes two points puts them side by side along the last axis.
        """
        raise NotImplementedError

    def notes(self, drawn: Sequence[Array], serials: range) -> Sequence[Any]:
        """What ``learn`` needs to know of each point. By default, its serial number."""
        return serials

    def select(self, memory: Memory, *new: Harmony) -> Any:
        """Let a step's harmonies into the memory. For ``review``, say whether one entered."""
        return memory.offer(*new)

    def review(self, run: Run, steps: int, successes: Sequence[Any]) -> None:
        """Learn from some steps of one period, given the notes of those that entered the memory."""

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        if note is None:
            run.memory.offer(harmony)
        elif self.review_period:
            self.review(run, 1, (note,) if self.select(run.memory, harmony) else ())
        else:
            self.select(run.memory, harmony)


@dataclass(frozen=True, kw_only=True)
class PairVariant(StepVariant):
    """A step variant whose step makes two points. ``select`` gets them when both are told."""

    points_per_step: ClassVar[int] = 2

    def begin(self, run: Run) -> None:
        run.learnt = {}  # by serial number, the harmonies whose partner is not yet told

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        waiting: dict[int, Harmony] = run.learnt
        if note is None:
            run.memory.offer(harmony)
        elif (partner := waiting.pop(note ^ 1, None)) is None:
            waiting[note] = harmony
            if len(waiting) > run.batch + 2:  # the oldest partner may never come
                run.memory.offer(waiting.pop(next(iter(waiting))))
        elif note % 2:
            self.select(run.memory, partner, harmony)
        else:
            self.select(run.memory, harmony, partner)
