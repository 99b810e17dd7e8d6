"""Plain data as JSON and arrays, and back."""

import dataclasses
from typing import Any

import numpy as np

from hs_adapters.core.run import Learnt


def pack(data: Any, arrays: dict[str, Any]) -> Any:
    """``data`` in a form that JSON keeps exactly. Its arrays go into ``arrays``."""
    pools: dict[str, list[Any]] = {}

    def visit(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            pool = pools.setdefault(item.dtype.name, [0])
            pool[0] += item.size
            pool.append(item.ravel())
            return {"array": [item.dtype.name, pool[0] - item.size, item.shape]}
        if isinstance(item, list):
            return [visit(part) for part in item]
        if isinstance(item, tuple):
            return {"tuple": [visit(part) for part in item]}
        if isinstance(item, dict):
            return {"dict": [list(item), [visit(part) for part in item.values()]]}
        if isinstance(item, Learnt) and dataclasses.is_dataclass(item):
            fields = {f.name: visit(getattr(item, f.name)) for f in dataclasses.fields(item)}
            return {"learnt": [type(item).__name__, fields]}
        return item.item() if isinstance(item, np.generic) else item

    packed = visit(data)
    arrays.update({name: np.concatenate(pool[1:]) for name, pool in pools.items()})
    return packed


def unpack(item: Any, arrays: dict[str, Any]) -> Any:
    """The inverse of ``pack``."""
    if isinstance(item, list):
        return [unpack(part, arrays) for part in item]
    if not isinstance(item, dict):
        return item
    [(kind, content)] = item.items()
    if kind == "array":
        name, start, shape = content
        return arrays[name][start : start + int(np.prod(shape))].reshape(shape).copy()
    if kind == "tuple":
        return tuple(unpack(content, arrays))
    if kind == "dict":
        return dict(zip(content[0], unpack(content[1], arrays), strict=True))
    classes = {cls.__name__: cls for cls in Learnt.__subclasses__()}
    return classes[content[0]](**{key: unpack(part, arrays) for key, part in content[1].items()})
