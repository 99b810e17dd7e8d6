"""From a name or an object to a contender."""

import importlib
from typing import Any, NamedTuple

from hs_adapters.compare.contenders import harmony, plain
from hs_adapters.compare.contenders.contender import Contender
from hs_adapters.core import checks
from hs_adapters.core.variant import Variant
from hs_adapters.variants.registry import VARIANTS


class Library(NamedTuple):
    """A source of rivals. Its module ``in_PREFIX`` has ``NAMES`` and ``named(name, options)``."""

    package: str
    extra: str
    #: The best-known names, which can be offered without importing the package.
    examples: str


#: By prefix.
LIBRARIES = {
    "pymoo": Library("pymoo", "pymoo", "GA PSO DE CMAES ES NSGA2 NSGA3 SPEA2 MOHS"),
    "deap": Library("deap", "deap", "GA CMA NSGA2"),
    "nevergrad": Library("nevergrad", "nevergrad", "DE PSO CMA"),
    "scipy": Library("scipy", "compare", "DE SLSQP Nelder-Mead L-BFGS-B"),
    "pycma": Library("cma", "compare", "IPOP"),
    "minion": Library("minionpy", "minion", "LSHADE jSO JADE LSRTDE"),
    "pygmo": Library("pygmo", "pygmo", "sade de1220 gwo"),
    "optuna": Library("optuna", "optuna", "TPE"),
}
#: The libraries in which our variants run too.
HOSTS = ("pymoo", "deap", "nevergrad", "optuna")


def library(prefix: str) -> Any:
    """Our module for a library, or an error that names the extra which installs it."""
    checks.require(LIBRARIES[prefix].package, LIBRARIES[prefix].extra)
    return importlib.import_module(f"{__package__}.in_{prefix}")


def variant_in(name: str) -> str | None:
    """The variant of ours that a contender's name stands for, alone or in a host."""
    host, _, own = name.rpartition(":")
    return own if own in VARIANTS and host in ("", *HOSTS) else None


def contender(source: Any, options: dict[str, Any]) -> Contender:
    """Look an optimizer up, and check its options."""
    if isinstance(source, str):
        return _named(source, options)
    kind = source if isinstance(source, type) else type(source)
    if issubclass(kind, Variant):
        return harmony.contender(source, options)
    packages = {base.__module__.partition(".")[0] for base in kind.__mro__}
    for prefix, belongs in (
        ("pymoo", hasattr(source, "infill")),
        ("nevergrad", "nevergrad" in packages),
        ("pygmo", "pygmo" in packages or hasattr(source, "evolve")),
    ):
        if belongs:
            return library(prefix).given(source, options)  # type: ignore[no-any-return]
    if not any("__call__" in vars(base) for base in kind.__mro__):
        raise TypeError(
            "An algorithm is a name, a function solve(fun, bounds, budget, seed), a variant, or an "
            f"algorithm of pymoo, nevergrad or pygmo, not {source!r}."
        )
    return plain.function(source, options)


def _named(source: str, options: dict[str, Any]) -> Contender:
    prefix, colon, name = (part.strip() for part in source.partition(":"))
    if not colon:
        rivals = [
            f"{p}:{name}" for p, known in LIBRARIES.items() for name in known.examples.split()
        ]
        for rival in rivals:
            if rival.lower().partition(":")[2] == source.lower().replace("l-shade", "lshade"):
                raise ValueError(f"Unknown algorithm {source!r}. Did you mean {rival!r}?")
        name = checks.choice("algorithm", source, [*VARIANTS, "random", *rivals])
        if name == "random":
            return plain.random_search(options)
        return harmony.contender(VARIANTS[name], options)
    prefix = checks.choice("library", prefix, LIBRARIES)
    module = library(prefix)
    names = [*(VARIANTS if prefix in HOSTS else ()), *module.NAMES]
    if name not in module.NAMES:
        bare = {_bare(known): known for known in reversed(names)}
        wanted = f"{prefix}:{bare.get(_bare(name), name)}"
        name = checks.choice("algorithm", wanted, (f"{prefix}:{n}" for n in names)).partition(":")[
            2
        ]
    if prefix in HOSTS and name in VARIANTS:
        return harmony.contender(VARIANTS[name], options, prefix, module.harmony)
    return module.named(name, options)  # type: ignore[no-any-return]


def _bare(name: str) -> str:
    """A name without what differs between a paper and a library, as in L-SHADE and LSHADE."""
    return name.lower().replace("-", "").replace("_", "").removesuffix("sampler")
