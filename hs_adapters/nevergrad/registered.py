"""One optimizer for each variant in the registry. ``registered.pyi`` shows them to editors."""

import nevergrad as ng

from hs_adapters.nevergrad.optimizer import HarmonySearch
from hs_adapters.variants.registry import VARIANTS


def _register(name: str) -> HarmonySearch:
    optimizer = HarmonySearch(method=name)
    optimizer.__doc__ = VARIANTS[name].__doc__
    optimizer.set_name(name, register=name not in ng.optimizers.registry)  # twice would raise
    return optimizer


globals().update({name: _register(name) for name in VARIANTS})
__all__ = list(VARIANTS)
