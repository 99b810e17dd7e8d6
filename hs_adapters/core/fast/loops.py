"""``ask`` and ``tell`` in tight loops, for one objective without constraint functions or noise.

Most harmonies of a plain HS are rejected, and these loops skip them without a ``tell``.
They change no point.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, repeat
from math import inf, nan
from time import perf_counter
from typing import Any

from hs_adapters.core.fast.lookahead import Lookahead
from hs_adapters.core.harmony import UNCONSTRAINED, ConstraintValues
from hs_adapters.core.outcomes.evaluations import Entry
from hs_adapters.core.outcomes.outcome import Reader
from hs_adapters.core.rules.hooks import Hooks
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array
from hs_adapters.core.variant import StepVariant

Read = Callable[[Any], tuple[Any, ...]]
Limits = list[ConstraintValues]


def spend(search: Search, fun: Callable[[Array], Any], reader: Reader) -> None:
    """Spend the whole budget of a new search, one point at a time."""
    read: Read = reader.read
    if search.evaluations.entries is not None or reader.sign < 0:
        fun, read = _recording(fun, reader, search.evaluations.entries), tuple
    run, memory, tell = search.run, search.run.memory, search.tell
    only_offers, review = _only_offers(search), _review(search)
    while run.spent < run.budget:
        source = search.source
        if isinstance(source, Hooks):
            _one_by_one(search, fun, read, iter(source.improvised, None))
            return
        if isinstance(source, Lookahead) and source.variant.always_replaces:
            _one_by_one(search, fun, read, source.one_by_one())
            return
        count = min(source.ready(1), run.budget - run.spent)
        points, revision = source.points, memory.revision
        rejected = _rejected(search) if only_offers else nan
        for point in points[source.taken : source.taken + count].copy():
            value, limits = fun(point), UNCONSTRAINED
            if type(value) is not float:
                value, limits = read(value)
            row = source.taken
            source.taken = row + 1
            if rejected <= value < inf and limits is UNCONSTRAINED:
                run.spent += 1
                if review is not None and source.notes[row] is not None:
                    review(run, 1, ())
                    if run.redraw:
                        break
                continue
            tell(points[row], value, limits, source.notes[row])
            if memory.revision != revision or run.redraw:
                break


def _one_by_one(
    search: Search, fun: Callable[[Array], Any], read: Read, asked: Iterator[tuple[Array, Any]]
) -> None:
    tell = search.tell
    for point, note in islice(asked, search.remaining):
        value, limits = fun(point.copy()), UNCONSTRAINED
        if type(value) is not float:
            value, limits = read(value)
        tell(point, value, limits, note)


def _recording(fun: Callable[[Array], Any], reader: Reader, entries: Any) -> Callable[[Array], Any]:
    """The objective, read and kept in ``entries``. It gives a float, or a pair with constraints."""
    keep, sign, new = (
        (deque[Any](maxlen=0) if entries is None else entries).append,
        reader.sign,
        tuple.__new__,
    )

    def call(x: Array) -> Any:
        point, began = x.copy(), perf_counter()
        value = fun(x)
        if isinstance(value, float):
            value = sign * float(value)
            keep(new(Entry, (point, value, UNCONSTRAINED, perf_counter() - began, "")))
            return value
        read = reader.read(value)
        keep(Entry(point, *read, perf_counter() - began))
        return read

    return call


def spend_in_batches(
    search: Search, evaluate: Callable[[Array], tuple[list[float], Limits]]
) -> None:
    """Spend the whole budget of a new search, with one call for each batch."""
    entries = search.evaluations.entries
    while search.remaining:
        (points, notes), began = search.ask(search.next_batch()), perf_counter()
        values, limits = evaluate(points)
        if entries is not None:
            entries += map(
                Entry, points, values, limits, repeat((perf_counter() - began) / len(points))
            )
        _tell_all(search, points, values, limits, notes)


def _tell_all(
    search: Search, points: Array, values: list[float], limits: Limits, notes: Sequence[Any]
) -> None:
    run, spent, tell = search.run, search.run.spent, search.tell
    if not _only_offers(search) or _review(search):
        for row, value in enumerate(values):
            tell(points[row], value, limits[row], notes[row])
        return
    rejected = _rejected(search)
    for row, value in enumerate(values):
        if not rejected <= value < inf or limits[row] is not UNCONSTRAINED:
            run.spent = spent + row
            tell(points[row], value, limits[row], notes[row])
            rejected = _rejected(search)
    run.spent = spent + len(values)


def _only_offers(search: Search) -> bool:
    """Whether nothing is done with a harmony but to offer it to the memory."""
    if not isinstance(search.strategy, Lookahead):
        return False
    kind = type(search.strategy.variant)
    usual = kind.learn is StepVariant.learn and kind.select is StepVariant.select
    return usual and not kind.always_replaces


def _review(search: Search) -> Callable[..., None] | None:
    """The variant's ``review``, which must be called for a rejected step too."""
    rule = search.variant
    return rule.review if isinstance(rule, StepVariant) and rule.review_period else None


def _rejected(search: Search) -> float:
    """The memory rejects values from this up."""
    ranking = search.run.memory.ranking
    return nan if not ranking or ranking[-1][0][0] else ranking[-1][0][1]
