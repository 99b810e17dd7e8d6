"""One pymoo class for each variant in the registry. ``algorithms.pyi`` shows them to editors."""

import inspect

from hs_adapters.core.variant import Variant
from hs_adapters.pymoo.algorithm import HarmonySearch, NamedAlgorithm
from hs_adapters.pymoo.loop import SearchLoop
from hs_adapters.variants.registry import VARIANTS

_IN_PYMOO = "".join(str(inspect.getdoc(HarmonySearch)).partition("In pymoo")[1:])


def _algorithm_class(variant: type[Variant]) -> type[NamedAlgorithm]:
    options = inspect.signature(variant.__init__).parameters
    ours = inspect.signature(SearchLoop.__init__).parameters
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in (*options.values(), *ours.values())
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
    ]
    namespace = {
        "__doc__": f"{inspect.getdoc(variant)}\n\n{_IN_PYMOO}",
        "__module__": __package__,
        "__signature__": inspect.Signature(parameters),
        "variant_class": variant,
    }
    return type(variant.__name__, (NamedAlgorithm,), namespace)


globals().update({name: _algorithm_class(variant) for name, variant in VARIANTS.items()})
__all__ = list(VARIANTS)
