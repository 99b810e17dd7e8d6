"""Three design problems. Each constraint is scaled to about 1, and is <= 0 when it holds."""

from math import inf, pi, sqrt

import numpy as np

from hs_adapters.core.space import Array
from hs_adapters.core.variables import Discrete
from hs_adapters.problems.problem import Problem


def vessel_cost(x: Array) -> float:
    """Material, forming and welding of a cylinder with hemispherical heads."""
    shell, head, radius, length = map(float, x)
    cylinder = 0.6224 * shell * radius * length + 3.1661 * shell**2 * length
    return cylinder + 1.7781 * head * radius**2 + 19.84 * shell**2 * radius


def vessel_limits(x: Array) -> list[float]:
    shell, head, radius, length = map(float, x)
    volume = pi * radius**2 * length + 4 / 3 * pi * radius**3
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / 1_296_000]


def spring_weight(x: Array) -> float:
    wire, coil, turns = map(float, x)
    return (turns + 2) * coil * wire**2


def spring_limits(x: Array) -> list[float]:
    """Deflection, shear stress, surge frequency and outer diameter."""
    wire, coil, turns = map(float, x)
    section = 12566 * (coil * wire**3 - wire**4)
    shear = (4 * coil**2 - wire * coil) / section + 1 / (5108 * wire**2) if section else inf
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        shear - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def beam_cost(x: Array) -> float:
    weld, length, height, breadth = map(float, x)
    return 1.10471 * weld**2 * length + 0.04811 * height * breadth * (14 + length)


def beam_limits(x: Array) -> list[float]:
    """Shear, bending stress, weld against bar, least weld, deflection, cost and buckling."""
    weld, length, height, breadth = map(float, x)
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    arm = sqrt(length**2 / 4 + (weld + height) ** 2 / 4)
    inertia = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct = load / (sqrt(2) * weld * length)
    torsional = load * (span + length / 2) * arm / inertia
    shear = sqrt(direct**2 + direct * torsional * length / arm + torsional**2)
    buckling = 4.013 * young * (height * breadth**3 / 6) / span**2
    buckling *= 1 - height / (2 * span) * sqrt(young / (4 * rigidity))
    return [
        shear / 13600 - 1,
        504000 / (breadth * height**2) / 30000 - 1,
        weld - breadth,
        0.125 - weld,
        2.1952 / (height**3 * breadth) / 0.25 - 1,
        (0.10471 * weld**2 + 0.04811 * height * breadth * (14 + length)) / 5 - 1,
        1 - buckling / load,
    ]


_PLATES = Discrete([0.0625 * k for k in range(1, 100)])

ENGINEERING = [
    # The version with plates in sixteenths of an inch, and a length of at most 200.
    Problem(
        vessel_cost,
        (_PLATES, _PLATES, (10, 200), (10, 200)),
        constraints=vessel_limits,
        name="pressure_vessel",
        optimum=6059.714335048436,
        x_optimum=np.array([0.8125, 0.4375, 42.09844559, 176.636596]),
    ),
    # The tension/compression spring, with a continuous number of turns.
    Problem(
        spring_weight,
        ((0.05, 2), (0.25, 1.3), (2, 15)),
        constraints=spring_limits,
        name="spring",
        optimum=0.012665232788,
        x_optimum=np.array([0.051689061, 0.356717736, 11.288966]),
    ),
    # Coello's version.
    Problem(
        beam_cost,
        ((0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)),
        constraints=beam_limits,
        name="welded_beam",
        optimum=1.724852308597,
        x_optimum=np.array([0.20572964, 3.4704887, 9.03662392, 0.20572964]),
    ),
]
