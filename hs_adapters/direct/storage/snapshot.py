"""A search as plain data: its lasting record, and beside that each strategy's state.

The record opens in every later release. A strategy's state is taken over if the strategy still has
its name and revision. Otherwise that strategy starts from the stored harmonies.
"""

from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hs_adapters.core.harmony import UNCONSTRAINED, Evaluation
from hs_adapters.core.memory_view import population
from hs_adapters.core.outcomes.evaluations import Evaluations
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array
from hs_adapters.core.strategy import Saved, Strategy
from hs_adapters.direct.storage.packing import storable

#: The attributes of ``Run`` that are stored.
_RUN = (
    *("budget", "spent", "failed", "given", "noise", "guess", "learnt", "unpaired", "redraw"),
    *("skipped", "repeats", "known"),
)

#: Points that were asked for and not told, with their notes.
Redo = Sequence[tuple[Array, Any]]


def snapshot(search: Search, redo: Redo) -> dict[str, Any]:
    """The state of a search. Once restored, it asks for ``redo`` first."""
    run, strategies = search.run, {role: s.save() for role, s in _strategies(search).items()}
    evaluations = search.evaluations
    if redo:
        first = search.first
        points = np.array([*(point for point, _ in redo), *first.points[first.taken :]])
        notes = [*(note for _, note in redo), *first.notes[first.taken :]]
        state = {"points": points, "notes": notes, "taken": 0, "given": -1}
        strategies["first"] = Saved(first.name, first.revision, (first.save().state or {}) | state)
    return {
        **{name: getattr(run, name) for name in _RUN},
        "rng": run.rng.bit_generator.state,
        "range": (run.space.left, run.space.right),
        "memory": run.memory.harmonies,
        "ranking": run.memory.ranking,
        "revision": run.memory.revision,
        # A strategy that keeps memories of its own may not open later.
        "held": held if (held := search.strategy.held()) != run.memory.ranked() else None,
        "incumbent": vars(search.incumbent),
        "cache": _cache(search),
        "strategies": strategies,
        "first limits": search.first_limits,
        "gains": search.gains,
        "seed": search.seed,
        "evaluations": None if evaluations.read else _rows(evaluations),
        "moved": evaluations.moved,
        "known entries": _columns(evaluations.known),
    }


def restore(search: Search, state: dict[str, Any]) -> list[str]:
    """Put a new search in a stored state. Returns the names of the strategies that start anew."""
    run, wanted = search.run, search.run.budget
    vars(search.incumbent).update(state["incumbent"])
    if search.incumbent.history is not None:
        search.incumbent.history = array("d", search.incumbent.history)
    run.space.set_range(*state["range"])
    for name in ("budget", "spent", "given", "noise", "known"):
        setattr(run, name, state[name])
    if state["held"]:
        run.memory.refill(state["held"])
    else:
        run.memory.refill(state["memory"], state["ranking"])
    if run.memory.harmonies:
        search.strategy.begin()
    saved = state["strategies"]
    anew = [name for role, s in _strategies(search).items() for name in s.restore(saved[role])]
    if anew:  # the notes of the points to redo may be theirs
        search.first.notes = [None] * len(search.first.notes)
    # Those that start anew keep the memory that was shown, and what ``begin`` has made of it.
    if not anew:
        run.memory.refill(state["memory"], state["ranking"])
    elif run.memory.harmonies and (best := population(search)[0]) not in run.memory.harmonies:
        search.strategy.observe(best)
    for name in _RUN:
        setattr(run, name, state[name])
    run.rng.bit_generator.state, run.memory.revision = state["rng"], state["revision"]
    _restore_evaluations(search, state)
    if search.skipper is not None and state["cache"] is not None:
        for point, value, constraints in zip(*state["cache"], strict=True):
            search.skipper.remember(
                Evaluation(point, search.sign * value, constraints, value=value)
            )
    search.set_budget(wanted)
    return anew


def _restore_evaluations(search: Search, state: dict[str, Any]) -> None:
    evaluations, search.first_limits = search.evaluations, state["first limits"]
    if state["evaluations"]:
        evaluations.restore(state["evaluations"])
    # Version 3 kept all the evaluations of a short run, and a sample of a long one.
    kept = dict(enumerate(_entries(state.get("entries") or (), search.sign), 1))
    for harmony in (
        h for key in ("firsts", "bests") for h in (state.get("sample") or {}).get(key, ())
    ):
        kept |= {harmony.nfev: harmony} if harmony.nfev and not harmony.constraints.skipped else {}
    for number in sorted(kept):
        evaluations.count = number - 1
        evaluations.add(kept[number])
    evaluations.count, evaluations.moved = search.run.spent, state["moved"]
    search.seed = state["seed"]
    search.keep_known(list(_entries(state["known entries"] or (), search.sign)))
    if search.gains is not None:
        search.gains = state["gains"] or search.gains
        for harmony in () if state["gains"] else search.incumbent.result(quick=True):
            search.gains.observe(harmony)


def _rows(evaluations: Evaluations) -> dict[str, Any]:
    saved = evaluations.save()
    details = saved["details"].items()
    return saved | {"details": {n: (g, storable(outputs), e) for n, (g, outputs, e) in details}}


def _columns(known: list[Evaluation]) -> list[Any] | None:
    """As columns, which take a fraction of the time to store."""
    if not known:
        return None
    rows = ((e.point, e.value, e.seconds, e.constraints, e.error, e.outputs) for e in known)
    points, values, seconds, limits, errors, outputs = map(list, zip(*rows, strict=True))
    own = [None if item is UNCONSTRAINED else item for item in limits]
    return [np.array(points), np.array(values), own, np.array(seconds), errors, storable(outputs)]


def _entries(columns: Sequence[Any], sign: Any) -> Iterator[Evaluation]:
    for point, value, limits, seconds, error, outputs in zip(*columns, strict=True):
        value, limits = value if value.ndim else float(value), limits or UNCONSTRAINED
        yield Evaluation(point, sign * value, limits, outputs, float(seconds), error, value)


def _strategies(search: Search) -> dict[str, Strategy]:
    roles = {"first": search.first, "main": search.strategy, "retrials": search.retrials}
    return {role: strategy for role, strategy in roles.items() if strategy is not None}


def _cache(search: Search) -> tuple[Array, list[Any], list[Any]] | None:
    """The points, their values and their constraints."""
    if search.skipper is None or not search.skipper.caches:
        return None
    told = {key: known for key, known in search.skipper.cache.items() if known}
    points = np.frombuffer(b"".join(told)).reshape(-1, search.run.space.dimension)
    return points, [own.value for own in told.values()], [own.constraints for own in told.values()]
