"""Telling from an objective's code whether it may return an ``Outcome``.

Hosts and studies need the number of constraints before a run. Only a call can show those of an
``Outcome``, and an objective that returns none must not pay for that call.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from hs_adapters.core.outcomes.outcome import Outcome

MOST = 2000  # objects looked at


def may_return_outcome(fun: Any) -> bool:
    """Whether it, or any function or object that it refers to, names that class."""
    things, seen = [fun], {id(fun)}
    for thing in things:
        if thing is Outcome:
            return True
        for part in _parts(thing) if len(things) < MOST else ():
            if id(part) not in seen and not isinstance(part, int | float | str | None):
                seen.add(id(part))
                things.append(part)
    return False


def _parts(thing: Any) -> Iterator[Any]:
    if isinstance(thing, FunctionType):
        if not str(thing.__module__).startswith("hs_adapters."):  # we name it only to read it
            yield from _named_in(thing)
        for cell in thing.__closure__ or ():
            with suppress(ValueError):  # a cell may be empty
                yield cell.cell_contents
        yield from (*(thing.__defaults__ or ()), *vars(thing).values())
    elif isinstance(thing, partial):
        yield from (thing.func, *thing.args, *thing.keywords.values())
    elif isinstance(thing, MethodType):
        yield from (thing.__func__, thing.__self__)
    elif isinstance(thing, type):
        yield from (*thing.__bases__, *(v for v in vars(thing).values() if callable(v)))
    elif not isinstance(thing, ModuleType):
        yield from (type(thing), *getattr(thing, "__dict__", {}).values())


def _named_in(function: FunctionType) -> Iterator[Any]:
    codes, names = [function.__code__], set[str]()
    for code in codes:
        codes += [const for const in code.co_consts if isinstance(const, CodeType)]
        names.update(code.co_names)
    if "Outcome" in names:
        yield Outcome
    for found in (function.__globals__[name] for name in names if name in function.__globals__):
        if isinstance(found, ModuleType):
            yield from (vars(found)[name] for name in names if name in vars(found))
        else:
            yield found
