"""The digest of a user's object in version 1 of a study's file. It must never change."""

import functools
import types
from collections.abc import Iterator
from contextlib import suppress
from hashlib import blake2b
from typing import Any

import numpy as np

from hs_adapters.core.space.variables import Choice, Integer

DEPTH = 5


def first_digest(thing: Any) -> str:
    """A digest of an object's code, and of the data that it refers to."""
    digest = blake2b(digest_size=12)
    for part in _parts(thing, DEPTH):
        digest.update(part)
    return digest.hexdigest()


def _parts(thing: Any, depth: int) -> Iterator[bytes]:
    if isinstance(thing, int | float | str | bytes | np.number | None):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield thing.tobytes()
    elif isinstance(thing, types.CodeType):
        yield thing.co_code + repr(thing.co_names).encode()
        yield from _parts(thing.co_consts, depth)
    elif isinstance(thing, tuple):
        for item in thing:
            yield from _parts(item, depth)
    else:
        yield str(getattr(thing, "__qualname__", type(thing).__qualname__)).encode()
        if depth:
            yield from _parts(_references(thing), depth - 1)


def _references(thing: Any) -> tuple[Any, ...]:
    if isinstance(thing, list | dict):
        return tuple(thing.items() if isinstance(thing, dict) else thing)
    if isinstance(thing, functools.partial):
        return thing.func, thing.args, tuple(thing.keywords.items())
    if isinstance(thing, types.MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, types.FunctionType):
        found = []
        if str(thing.__module__).partition(".")[0] not in ("hs_adapters", "pymoo"):
            named = map(thing.__globals__.get, thing.__code__.co_names)
            found += [thing.__code__, *(g for g in named if not isinstance(g, list | dict))]
        for cell in thing.__closure__ or ():
            with suppress(ValueError):  # a cell may be empty
                found.append(cell.cell_contents)
        return thing.__defaults__, *found
    if isinstance(thing, type | types.ModuleType):
        return ()
    attributes = dict(getattr(thing, "__dict__", {}))
    if isinstance(thing, Choice):  # it may have cached more
        attributes = dict([next(iter(attributes.items()))])
    if isinstance(thing, Integer) and not thing.log:
        del attributes["log"]  # that version had no such field
    methods = (getattr(type(thing), name, None) for name in ("__call__", "_evaluate"))
    return *attributes.values(), *methods
