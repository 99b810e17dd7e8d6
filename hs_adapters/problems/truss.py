"""The 25-bar tower with sections from a catalogue, in inches, kips and pounds."""

import numpy as np

from hs_adapters.core.space import Array
from hs_adapters.core.space.variables import Discrete
from hs_adapters.problems.problem import Problem

YOUNG, DENSITY = 1e4, 0.1
MAX_STRESS, MAX_DISPLACEMENT = 40, 0.35
AREAS = Discrete([tenths / 10 for tenths in (*range(1, 27), 28, 30, 32, 34)])

_CORNERS = [(-1, 1), (1, 1), (1, -1), (-1, -1)]
#: Two at the top, four at half the height, and four that are fixed to the ground.
_NODES = np.array(
    [(-37.5, 0, 200), (37.5, 0, 200)]
    + [(37.5 * x, 37.5 * y, 100) for x, y in _CORNERS]
    + [(100 * x, 100 * y, 0) for x, y in _CORNERS]
)
#: The bars that share each of the eight sections, by their nodes, which count from 1.
_GROUPS = [
    [(1, 2)],
    [(1, 4), (2, 3), (1, 5), (2, 6)],
    [(2, 5), (2, 4), (1, 3), (1, 6)],
    [(3, 6), (4, 5)],
    [(3, 4), (5, 6)],
    [(3, 10), (6, 7), (4, 9), (5, 8)],
    [(3, 8), (4, 7), (6, 9), (5, 10)],
    [(3, 7), (4, 8), (5, 9), (6, 10)],
]
_LOADS = np.ravel([(1, -10, -10), (0, -10, -10), (0.5, 0, 0), (0, 0, 0), (0, 0, 0), (0.6, 0, 0)])

_GROUP_OF = np.repeat(range(len(_GROUPS)), [len(group) for group in _GROUPS])
BARS = np.concatenate(_GROUPS)
_STARTS, _ENDS = BARS.T - 1
_SPANS = _NODES[_ENDS] - _NODES[_STARTS]
_LENGTHS = np.linalg.norm(_SPANS, axis=1)
_SIGNS = (np.eye(10)[_ENDS] - np.eye(10)[_STARTS])[:, :6]
#: Each bar's strain for a unit displacement of each free node in each direction.
_STRAINS = (_SIGNS[:, :, None] * _SPANS[:, None]).reshape(25, 18) / _LENGTHS[:, None] ** 2


def weight(x: Array) -> float:
    return float(DENSITY * _LENGTHS @ np.take(x, _GROUP_OF))


def limits(x: Array) -> list[float]:
    """The stress in each of the 25 bars, and then the 18 displacements."""
    stiffness = _STRAINS.T * (YOUNG * np.take(x, _GROUP_OF) * _LENGTHS) @ _STRAINS
    displacements = np.linalg.solve(stiffness, _LOADS)
    shares = [*(YOUNG / MAX_STRESS * _STRAINS @ displacements), *displacements / MAX_DISPLACEMENT]
    return [abs(float(share)) - 1 for share in shares]


_BEST = np.array([0.1, 0.3, 3.4, 0.1, 2.1, 1.0, 0.5, 3.4])
TRUSS_25 = Problem(
    weight,
    (AREAS,) * 8,
    constraints=limits,
    name="truss_25",
    optimum=weight(_BEST),
    x_optimum=_BEST,
)
