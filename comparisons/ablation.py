"""AutoHS with one part at a time switched off, on the instances that it was tuned on.

The parts are no options of the variant, so this patches them, which no study file can do.

python comparisons/ablation.py [part ...]
"""

import sys
from contextlib import nullcontext
from math import inf
from unittest.mock import patch

from scores import ALL, CONSTRAINED, scores

from hs_adapters.variants.auto import descent, differential, gaussian, lagrangian, local, sharing

COLUMNS = {
    "BBOB": ("bbob", ALL, range(1, 6), 10, 20_000),
    "short": ("bbob", ALL, range(1, 6), 5, 150),
    "constrained": ("bbob-constrained", CONSTRAINED, range(1, 4), 10, 10_000),
    "mixed": ("bbob-mixint", ALL, range(1, 4), 10, 10_000),
}


def stay(self, run, harmony):
    self.here = harmony
    return False


# Each part's patch, and the columns in which it has work to do.
WITHOUT = {
    "nothing": (nullcontext(), list(COLUMNS)),
    "descents": (patch.object(descent.Descent, "_move", stay), list(COLUMNS)),
    "the flat first Hessian": (patch.object(descent, "FLAT", (1, 1)), ["short", "constrained"]),
    "corrections of a step": (patch.object(descent, "CORRECTIONS", 0), ["constrained"]),
    "the Lagrangian": (
        patch.object(lagrangian.Lagrangian, "ranks", lambda *_: None),
        ["constrained"],
    ),
    "scans": (patch.object(local, "SCANS_FROM", inf), ["BBOB"]),
    "sharing by results": (patch.object(sharing, "LEAD", 1), ["BBOB", "mixed"]),
    "differential turns": (patch.object(sharing, "LEAST_SPAN", inf), ["BBOB", "mixed"]),
    "correlations": (patch.object(gaussian, "MAX_CORRELATED", 0), ["BBOB"]),
    "principal axes": (patch.object(differential, "MAX_CORRELATED", 0), ["mixed"]),
}


def cell(column):
    return "{:.2f} / {:.2f}".format(*scores(*COLUMNS[column]).mean(axis=0))


if __name__ == "__main__":
    print(f"| Without | {' | '.join(COLUMNS)} |\n|---|" + "---|" * len(COLUMNS))
    for part in sys.argv[1:] or WITHOUT:
        off, columns = WITHOUT[part]
        with off:
            cells = [cell(name) if name in columns else "" for name in COLUMNS]
        print(f"| {part} | {' | '.join(cells)} |", flush=True)
