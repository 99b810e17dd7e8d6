"""One pymoo class for each variant in the registry. ``algorithms.pyi`` shows them to editors."""

import inspect

from hs_adapters.core.variant import Variant
from hs_adapters.pymoo.base import HarmonyAlgorithm
from hs_adapters.pymoo.single import SingleObjective
from hs_adapters.variants.registry import VARIANTS


def _algorithm_class(variant: type[Variant]) -> type[SingleObjective]:
    options = inspect.signature(variant.__init__).parameters
    ours = inspect.signature(HarmonyAlgorithm.__init__).parameters
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in (*options.values(), *ours.values())
        if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
    ]
    namespace = {
        "__doc__": f"{inspect.getdoc(variant)}\n\n{inspect.getdoc(HarmonyAlgorithm)}",
        "__module__": __package__,
        "__signature__": inspect.Signature(parameters),
        "variant_class": variant,
    }
    return type(variant.__name__, (SingleObjective,), namespace)


globals().update({name: _algorithm_class(variant) for name, variant in VARIANTS.items()})
__all__ = list(VARIANTS)
