"""Harmony search for DEAP: a strategy, a toolbox around it, and a loop that runs to the budget.

::

    from hs_adapters.deap import ea_harmony, make_toolbox

    toolbox = make_toolbox(evaluate, bounds, method="CHS", budget=30_000, seed=1)
    memory, logbook = ea_harmony(toolbox)
    toolbox.strategy.best
"""

from hs_adapters.core.checks import require as _require

_require("deap", "deap")

from hs_adapters.deap.strategy import Strategy  # noqa: E402
from hs_adapters.deap.toolbox import ea_harmony, make_toolbox  # noqa: E402

__all__ = ["Strategy", "ea_harmony", "make_toolbox"]
