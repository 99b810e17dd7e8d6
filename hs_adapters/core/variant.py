"""What a variant is: checked options, and a rule.

``Variant`` is the public form, in which the rule is one step as a paper gives it.
``StepVariant`` is the faster two-part form. It has the public methods too, for its subclasses.
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from hs_adapters.core import checks
from hs_adapters.core.harmony import Harmony
from hs_adapters.core.memory import Memory
from hs_adapters.core.rules.choices import Choices
from hs_adapters.core.rules.options import Init, Rate, Size, check_bandwidth, checks_of
from hs_adapters.core.rules.views import HarmonyMemory, SearchSpace
from hs_adapters.core.run import Run
from hs_adapters.core.space import Array, Space
from hs_adapters.core.strategy import MainStrategy

__all__ = ["PairVariant", "Rate", "StepVariant", "Variant"]

#: The methods of the public form, each with its number of arguments.
HOOKS = {"improvise": 4, "memory_size": 3, "start": 3, "replace": 4, "adapt": 5}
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

    def _strategy(self, run: Run) -> MainStrategy | None:
        """The strategy of a variant that is not a rule for one step."""
        return None

    def __init_subclass__(cls) -> None:
        for mixin in filter(_is_users, cls.__mro__):
            for name in (name for name, own in vars(mixin).items() if inspect.isfunction(own)):
                if name[0] != "_" and not _is_users(_owner(cls, name)):
                    warnings.warn(
                        f"{cls.__name__} never calls {mixin.__name__}.{name}, as an earlier base "
                        f"class has that method. List {mixin.__name__} first.",
                        stacklevel=2,
                    )
        if _is_users(cls):
            _warn_of_misspelt_hooks(cls)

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


def _is_users(owner: type) -> bool:
    return not owner.__module__.startswith("hs_adapters.")


def _owner(variant: type, name: str) -> type:
    return next(owner for owner in variant.__mro__ if name in vars(owner))


def _takes(owner: type, name: str, count: int) -> bool:
    """Whether a class's own method can be called with so many arguments."""
    try:
        signature = inspect.signature(getattr(owner, name))
        signature.bind(*range(count + inspect.isfunction(vars(owner)[name])))
    except (TypeError, ValueError):
        return False
    return True


def _warn_of_misspelt_hooks(variant: type) -> None:
    import difflib  # here, to keep our own import short

    own = vars(variant).keys()
    for name in own - HOOKS.keys():
        for hook in difflib.get_close_matches(name, HOOKS.keys() - own, 1, 0.8):
            if name[0] != "_" and _takes(variant, name, HOOKS[hook]):
                message = f"A run never calls {variant.__name__}.{name}. Did you mean {hook!r}?"
                warnings.warn(message, stacklevel=3)


def _is_hook(owner: type, name: str) -> bool:
    """Whether a method is the user's, and in the public form."""
    return _is_users(owner) and _takes(owner, name, HOOKS[name])


def own_hooks(variant: type) -> frozenset[str]:
    """The methods of the public form that a variant has from the user's classes."""
    return frozenset(name for name in HOOKS if _is_hook(_owner(variant, name), name))


@dataclass(frozen=True, kw_only=True)
class StepVariant(Variant):
    """A variant whose step comes in two parts, so that the core can draw for many steps at once.

    ``draw`` makes the random choices, which need no memory. ``apply`` applies them to the memory,
    and makes none. ``improvise(self, run, drawn)`` is another name for ``apply``.
    """

    #: The points that one step makes.
    points_per_step: ClassVar[int] = 1
    #: Whether a step's harmony replaces the worst one even when it is worse.
    always_replaces: ClassVar[bool] = False
    #: The most steps worth drawing at once.
    draw_limit: ClassVar[int] = 256
    #: After how many steps ``review`` may change what ``draw`` does; 0 if it is never to be called.
    review_period: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        for name in HOOKS.keys() - own_hooks(cls):
            owner = _owner(cls, name)
            if _is_users(owner) and not (name == "improvise" and _takes(owner, name, 2)):
                arguments = ", ".join(inspect.signature(getattr(Variant, name)).parameters)
                warnings.warn(
                    f"{owner.__name__}.{name} is no hook, as it must take ({arguments}).",
                    stacklevel=2,
                )

    def first_size(self, run: Run) -> int:
        """The number of harmonies in the first memory."""
        return self.hms

    def begin(self, run: Run) -> None:
        """Set up ``run.learnt``, once the first memory is full."""

    def draw(self, run: Run, choices: Choices, t: Array) -> tuple[Array, ...]:
        """Arrays with a row per step. ``t`` is a column: each step's share of the budget used."""
        raise NotImplementedError

    def apply(self, run: Run, drawn: Sequence[Array]) -> Array:
        """New pitches from one row, or several rows, of each array that ``draw`` made.

        A step that makes two points puts them side by side along the last axis.
        """
        raise NotImplementedError

    def notes(self, drawn: Sequence[Array], serials: range) -> Sequence[Any]:
        """What ``learn`` needs to know of each point. By default, its serial number."""
        return serials

    def select(self, memory: Memory, *new: Harmony) -> Any:
        """Let a step's better harmony into the memory. For ``review``, say whether it entered."""
        better = new[0] if len(new) == 1 else memory.better_of(*new)
        if not self.always_replaces:
            return memory.offer(better)
        memory.replace_worst(better)
        return True

    def review(self, run: Run, steps: int, successes: Sequence[Any]) -> None:
        """Learn from some steps of one period, given the notes of those that entered the memory."""

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        """Take in an evaluated harmony. ``note`` is None if this variant did not make it."""
        if note is None:
            run.memory.offer(harmony)
        elif self.review_period:
            self.review(run, 1, (note,) if self.select(run.memory, harmony) else ())
        else:
            self.select(run.memory, harmony)

    def improvise(self, memory: Any, space: Any, rng: Any = None, t: float = 0.0) -> Any:
        """The pitches of one new harmony. A step that makes two gives them in two calls."""
        if rng is None:  # it was called as improvise(run, drawn)
            return self.apply(memory, space)
        return memory._hooks.step(rng, t)

    def replace(
        self, memory: HarmonyMemory, new: Harmony, rng: np.random.Generator, t: float
    ) -> int | None:
        """The row that a new harmony replaces, or None."""
        return memory.ranking[-1] if self.always_replaces else memory.loser(new)

    def adapt(
        self,
        memory: HarmonyMemory,
        new: Harmony,
        old: Harmony | None,
        rng: np.random.Generator,
        t: float,
    ) -> None:
        """Learn from a step, in which ``new`` replaced ``old``, or else ``old`` is None."""
        memory._hooks.review(old is not None)

    @property
    def _second_part(self) -> Callable[[Run, Sequence[Array]], Array]:
        """``apply``, under whichever of its names the class has it."""
        for owner in type(self).__mro__:
            if "apply" in vars(owner):
                break
            if "improvise" in vars(owner) and not _is_hook(owner, "improvise"):
                return vars(owner)["improvise"].__get__(self)  # type: ignore[no-any-return]
        return self.apply


@dataclass(frozen=True, kw_only=True)
class PairVariant(StepVariant):
    """A step variant whose step makes two points. ``select`` gets them when both are told."""

    points_per_step: ClassVar[int] = 2

    def learn(self, run: Run, harmony: Harmony, note: Any) -> None:
        if note is None:
            run.memory.offer(harmony)
        elif pair := paired(run, harmony, note):
            self.select(run.memory, *pair)


def paired(run: Run, harmony: Harmony, serial: int) -> tuple[Harmony, Harmony] | None:
    """Both harmonies of a step in their order, once the second is told."""
    unpaired = run.unpaired
    if (partner := unpaired.pop(serial ^ 1, None)) is not None:
        return (partner, harmony) if serial % 2 else (harmony, partner)
    unpaired[serial] = harmony
    if len(unpaired) > run.batch + 2:  # the oldest partner may never come
        run.memory.offer(unpaired.pop(next(iter(unpaired))))
    return None
