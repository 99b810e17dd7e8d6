"""Finding a variant by name."""

from hs_adapters import variants
from hs_adapters.core import checks
from hs_adapters.core.variant import Variant

VARIANTS: dict[str, type[Variant]] = {name: getattr(variants, name) for name in variants.__all__}
DEFAULT = "AutoHS"

Method = str | Variant | type[Variant]


def resolve(method: Method) -> Variant:
    """The configured variant that a ``method=`` argument stands for."""
    if isinstance(method, Variant):
        return method
    if isinstance(method, type) and issubclass(method, Variant):
        return method()
    if isinstance(method, str):
        return VARIANTS[checks.choice("method", method, VARIANTS)]()
    # The classes and objects of our hosts stand for a variant too.
    for name in ("variant", "variant_class"):
        if isinstance(held := getattr(method, name, None), Variant | type):
            raise TypeError(
                f"method must be a variant, not a host's optimizer. Write hs.variants."
                f"{getattr(held, '__name__', type(held).__name__)}(...)."
            )
    raise TypeError(
        f"method must be a name or a variant such as hs.variants.CHS(), not {method!r}."
    )
