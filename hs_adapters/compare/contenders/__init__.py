"""The optimizers that a study can name."""

import dataclasses
import importlib
from typing import Any

from hs_adapters.compare.contenders import harmony, others
from hs_adapters.compare.contenders.common import Contender
from hs_adapters.compare.entries import Entry
from hs_adapters.core import checks
from hs_adapters.core.variant import Variant
from hs_adapters.variants.registry import VARIANTS

#: Each host's own optimizers. nevergrad's are all those in its registry.
HOSTS = {
    "pymoo": ["GA", "PSO", "DE", "CMAES"],
    "deap": ["GA", "CMA"],
    "nevergrad": ["DE", "PSO", "CMA"],
}
NAMES = [
    *VARIANTS,
    *others.CONTENDERS,
    *(f"{host}:{name}" for host, own in HOSTS.items() for name in (*own, *VARIANTS)),
]


def contender(entry: Entry) -> Contender:
    """Look an optimizer up, and check its options."""
    source, options = entry.source, entry.options
    if isinstance(source, Variant):
        defaults = dataclasses.asdict(type(source)())
        changed = {k: v for k, v in dataclasses.asdict(source).items() if v != defaults[k]}
        return harmony.contender(type(source), changed | options)
    if not isinstance(source, str):
        if not hasattr(source, "infill"):
            raise TypeError(f"An algorithm is a name, a variant or a pymoo Algorithm: {source!r}.")
        checks.keywords("An algorithm given as an object", options, ["label", "budget", "runs"])
        return _host("pymoo").from_object(source)  # type: ignore[no-any-return]
    host, _, name = source.partition(":")
    if host.lower() == "nevergrad" and name.lower() not in map(str.lower, VARIANTS):
        return _host("nevergrad").contender(name, options)  # type: ignore[no-any-return]
    for spelling in (f"{host}:{source}" for host in HOSTS):
        if source.upper() in ("GA", "PSO", "DE", "CMA", "CMAES") and spelling.lower() in map(
            str.lower, NAMES
        ):
            raise ValueError(f"Unknown algorithm {source!r}. Did you mean {spelling!r}?")
    source = checks.choice("algorithm", source, NAMES)
    host, _, name = source.rpartition(":")
    if source in others.CONTENDERS:
        return others.CONTENDERS[source](options)
    if not host:
        return harmony.contender(VARIANTS[name], options)
    if name in VARIANTS:
        return harmony.contender(VARIANTS[name], options, host, _host(host).harmony)
    return _host(host).contender(name, options)  # type: ignore[no-any-return]


def _host(name: str) -> Any:
    checks.require(name, name)
    return importlib.import_module(f"{__name__}.in_{name}")
