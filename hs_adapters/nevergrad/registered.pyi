# Written by tools/write_stubs.py.
from hs_adapters.nevergrad.optimizer import HarmonySearch

__all__ = [  # noqa: RUF022
    "AutoHS",
    "HS",
    "IHS",
    "GHS",
    "SAHS",
    "IGHS",
    "LHS",
    "CHS",
    "SHS",
    "SGHS",
    "NGHS",
    "DLHS",
    "EHS",
    "PSFHS",
    "DHS",
    "aHSDE",
]

AutoHS: HarmonySearch
HS: HarmonySearch
IHS: HarmonySearch
GHS: HarmonySearch
SAHS: HarmonySearch
IGHS: HarmonySearch
LHS: HarmonySearch
CHS: HarmonySearch
SHS: HarmonySearch
SGHS: HarmonySearch
NGHS: HarmonySearch
DLHS: HarmonySearch
EHS: HarmonySearch
PSFHS: HarmonySearch
DHS: HarmonySearch
aHSDE: HarmonySearch
