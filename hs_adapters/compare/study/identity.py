"""What a user's object is made of, in named parts, so that a change can be named."""

import dataclasses
import dis
import functools
import re
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from hs_adapters.compare.study import modules
from hs_adapters.direct.evaluators.causes import is_users

#: How the keys of two kinds of part begin. The others are names of files.
OPTION, DEFINITION = "option ", "definition of "
DEPTH = 30
#: What users set on our pymoo objects. Their other attributes may change between releases.
_OUR_OPTIONS = (
    "variant",
    "budget",
    "batch",
    "sampling",
    "repair",
    "init_bounds",
    "source",
    "patience",
)


def parts(thing: Any) -> dict[str, str]:
    """A text for each of an object's options, and for the user's files and definitions in it.

    A script or a notebook counts only by the definitions that the object reaches, as the rest of
    it holds the study's own settings.
    """
    walk = _Walk()
    options = {}
    if isinstance(thing, type | types.FunctionType):
        walk.text(thing)
        if thing.__qualname__.endswith("<lambda>") or "<locals>" in thing.__qualname__:
            walk.definitions[thing.__name__] = walk.text(thing)
    else:
        walk.text(type(thing))
        options = {OPTION + str(k): walk.text(v) for k, v in _attributes(thing).items()}
    definitions = {DEFINITION + name: text for name, text in walk.definitions.items()}
    return modules.of_modules(sorted(walk.modules)) | definitions | options


def text_of(thing: Any) -> str:
    """A number or a word as it is, and anything else as a digest."""
    return _Walk().text(thing)


def _attributes(thing: Any) -> Mapping[Any, Any]:
    if isinstance(thing, Mapping):
        return thing
    if isinstance(thing, functools.partial):
        return {"function": thing.func, "arguments": thing.args, **thing.keywords}
    if isinstance(thing, types.MethodType):
        return {"method": thing.__func__, "object": thing.__self__}
    if isinstance(thing, property):
        return {"getter": thing.fget}
    if hasattr(thing, "__wrapped__"):  # a cache, a static method or a compiled function
        return {"function": thing.__wrapped__}
    package = str(type(thing).__module__).partition(".")[0]
    if package == "hs_adapters":  # so that an option added in a later release changes nothing
        if dataclasses.is_dataclass(thing):
            values = ((f, getattr(thing, f.name)) for f in dataclasses.fields(thing))
            return {f.name: v for f, v in values if repr(v) != repr(f.default)}
        return {k: v for k in _OUR_OPTIONS if (v := getattr(thing, k, None)) is not None}
    slots = (name for kind in type(thing).__mro__ for name in vars(kind).get("__slots__", ()))
    state = {name: getattr(thing, name, None) for name in slots if not name.startswith("__")}
    state |= getattr(thing, "__dict__", {})
    state.pop("cache", None)  # pymoo's problems keep their fronts there
    if package in sys.stdlib_module_names - {"types"} or not (state or hasattr(thing, "__dict__")):
        return {"value": re.sub(r" at 0x\w+", "", repr(thing))}
    return state


class _Walk:
    """Follows everything that an object refers to, and notes the user's code on the way."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.definitions: dict[str, str] = {}
        self._seen: dict[int, tuple[Any, str]] = {}  # the object is kept, and with it its id
        self._depth = 0

    def text(self, thing: Any) -> str:
        if isinstance(thing, np.generic):
            thing = thing.item()
        if isinstance(thing, int | float | complex | str | bytes | None):
            shown = repr(thing)
            return shown if len(shown) <= 40 else "#" + modules.digest(shown.encode())
        if id(thing) not in self._seen and self._depth < DEPTH:
            self._seen[id(thing)] = thing, "itself"
            self._depth += 1
            made = "#" + modules.digest(*(part.encode() for part in self._contents(thing)))
            self._depth -= 1
            self._seen[id(thing)] = thing, made
        return self._seen.get(id(thing), (None, "too deep"))[1]

    def _contents(self, thing: Any) -> Iterator[str]:
        if isinstance(thing, list | tuple):
            yield from map(self.text, thing)
        elif isinstance(thing, set | frozenset):
            yield from sorted(map(self.text, thing))
        elif isinstance(thing, types.ModuleType):
            self.modules.add(thing.__name__)
            yield thing.__name__
        elif isinstance(thing, types.CodeType):
            yield from (thing.co_code.hex(), *thing.co_names, self.text(thing.co_consts))
        elif isinstance(thing, type | types.FunctionType):
            yield thing.__qualname__
            yield from self._definition(thing)
        elif hasattr(type(thing), "__array__"):
            array = np.asarray(thing)
            yield str(array.shape)
            yield (
                self.text(array.tolist())
                if array.dtype.hasobject
                else modules.digest(array.tobytes())
            )
        else:
            yield self.text(type(thing))
            yield from sorted(self.text(k) + self.text(v) for k, v in _attributes(thing).items())

    def _definition(self, thing: Any) -> Iterator[str]:
        """The text of a class or a function. A library's has only what it was made with."""
        home = str(thing.__module__)
        file = getattr(sys.modules.get(home), "__file__", None)
        script = home in ("__main__", "__mp_main__") or home not in sys.modules
        users = script or (file is not None and is_users(file))
        if users:
            self.modules.add(home)
        if isinstance(thing, type):
            internal = ("__", "_abc_")
            members = {
                k: v for k, v in vars(thing).items() if callable(v) or not k.startswith(internal)
            }
            made = self.text([thing.__bases__, members]) if users else ""
        else:
            cells = []
            for cell in thing.__closure__ or ():
                with suppress(ValueError):  # a cell may be empty
                    cells.append(cell.cell_contents)
            own = [thing.__code__, thing.__defaults__, thing.__kwdefaults__] if users else []
            made = self.text([*own, *cells, *(self._globals(thing, script) if users else ())])
        if script and thing.__qualname__.isidentifier():
            self.definitions[thing.__qualname__] = made
        yield made

    def _globals(self, function: types.FunctionType, script: bool) -> Iterator[str]:
        codes = [function.__code__]
        for code in codes:
            codes += [const for const in code.co_consts if isinstance(const, types.CodeType)]
            for step in dis.get_instructions(code):
                if step.opname == "IMPORT_NAME":
                    self.modules.add(step.argval)
                elif step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
                    value = function.__globals__[step.argval]
                    # A module's file says how its lists begin. What they gain is a log or a cache.
                    if script or not isinstance(value, list | dict | set):
                        made = self.text(value)
                        if script and not callable(value):
                            self.definitions[step.argval] = made
                        yield made
