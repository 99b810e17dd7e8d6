"""The variants. Pass one, or its name in any letter case, wherever ``method=`` appears."""

from hs_adapters.variants.auto import AutoHS
from hs_adapters.variants.classic import HS, IHS, SHS
from hs_adapters.variants.global_best import GHS, IGHS, NGHS, SGHS
from hs_adapters.variants.opposition import CHS, LHS
from hs_adapters.variants.self_adaptive import SAHS

# The registry: a variant listed here exists in every host and in hs-compare.
__all__ = ["AutoHS", "HS", "IHS", "GHS", "SAHS", "IGHS", "LHS", "CHS", "SHS", "SGHS", "NGHS"]  # noqa: RUF022
