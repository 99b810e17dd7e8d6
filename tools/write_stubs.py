"""Write the stubs that show editors the classes which the adapters make from the registry."""

import dataclasses
import inspect
import textwrap
from pathlib import Path
from typing import get_type_hints

from hs_adapters.variants.registry import VARIANTS

PACKAGE = Path(__file__).resolve().parent.parent / "hs_adapters"
NOTICE = "# Written by tools/write_stubs.py.\n"
NAMES = "__all__ = [  # noqa: RUF022\n" + "".join(f'    "{name}",\n' for name in VARIANTS) + "]\n"
IN_PYMOO = [
    "budget: int | None = None",
    "batch: int | None = None",
    "variables: Any = None",
    "sampling: Any = None",
    "repair: Any = None",
    "init_bounds: Any = None",
    "cache: bool = False",
    "noisy: bool = False",
    "**kwargs: Any",
]


def option(field: dataclasses.Field, kind: object) -> str:
    written = getattr(kind, "__name__", "") if isinstance(kind, type) else str(kind)
    default = repr(field.default).replace("'", '"')
    return f"{field.name}: {written.replace('collections.abc.', '')} = {default}"


def pymoo_class(name: str, variant: type) -> str:
    kinds = get_type_hints(variant)
    options = [*(option(f, kinds[f.name]) for f in dataclasses.fields(variant)), *IN_PYMOO]
    return (
        f"\nclass {name}(NamedAlgorithm):\n"
        + textwrap.indent(f'"""{inspect.getdoc(variant)}\n"""\n', "    ")
        + "\n    def __init__(\n"
        + "".join(f"        {line},\n" for line in ("self", "*", *options))
        + "    ) -> None: ...\n"
    )


def stubs() -> dict[Path, str]:
    return {
        PACKAGE / "pymoo" / "algorithms.pyi": NOTICE
        + "from collections.abc import Sequence\nfrom typing import Any\n\n"
        + "from hs_adapters.pymoo.algorithm import NamedAlgorithm\n\n"
        + NAMES
        + "".join(pymoo_class(name, variant) for name, variant in VARIANTS.items()),
        PACKAGE / "nevergrad" / "registered.pyi": NOTICE
        + "from hs_adapters.nevergrad.optimizer import HarmonySearch\n\n"
        + NAMES
        + "\n"
        + "".join(f"{name}: HarmonySearch\n" for name in VARIANTS),
    }


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8")
