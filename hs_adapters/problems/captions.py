"""What the variables and the constraints of our designs are, for reports."""

from hs_adapters.problems.catalogue import FIXED
from hs_adapters.problems.problem import Problem
from hs_adapters.problems.truss import BARS

#: By design, its variables and then its constraints, with commas between them.
_NAMES = {
    "pressure_vessel": (
        "shell thickness, head thickness, inner radius, length",
        "shell strength, head strength, volume",
    ),
    "spring": (
        "wire diameter, coil diameter, active turns",
        "deflection, shear stress, surge frequency, outer diameter",
    ),
    "welded_beam": (
        "weld thickness, weld length, bar height, bar breadth",
        "shear stress, bending stress, weld against bar, least weld, deflection, cost, buckling",
    ),
    "speed_reducer": (
        "face width, module, teeth, shaft 1 length, shaft 2 length, shaft 1 diameter, "
        "shaft 2 diameter",
        "tooth bending stress, tooth surface stress, shaft 1 deflection, shaft 2 deflection, "
        "shaft 1 stress, shaft 2 stress, pitch diameter, least face width, most face width, "
        "shaft 1 least length, shaft 2 least length",
    ),
    "three_bar_truss": (
        "outer area, middle area",
        "first bar stress, middle bar stress, third bar stress",
    ),
    "gear_train": ("driving teeth 1, driving teeth 2, driven teeth 1, driven teeth 2", ""),
    "cantilever_beam": (", ".join(f"side {i}" for i in range(1, 6)), "tip deflection"),
    "truss_25": (
        ", ".join(f"area of group {i}" for i in range(1, 9)),
        ", ".join(
            [f"stress in bar {a}-{b}" for a, b in BARS]
            + [f"{axis} displacement of node {node}" for node in range(1, 7) for axis in "xyz"]
        ),
    ),
}


def captions(problem: Problem) -> dict[str, str]:
    """The names that a problem has for the columns ``x1``, ``g1`` and so on."""
    names = {"g": list(problem.constraint_names or ())}
    own = FIXED[problem.name] if problem.name in _NAMES else None
    if own and (own.fun, own.constraints) == (problem.fun, problem.constraints):
        names = {
            k: text.split(", ") for k, text in zip("xg", _NAMES[own.name], strict=True) if text
        }
    return {f"{k}{j}": str(name) for k, each in names.items() for j, name in enumerate(each, 1)}
