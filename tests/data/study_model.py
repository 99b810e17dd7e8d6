"""The user's side of the stored studies. Their files hold its digest, so it must not change."""

from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.problems import get_problem

import hs_adapters as hs
from hs_adapters.problems import Problem
from hs_adapters.pymoo import CHS, as_problem

beam = Problem(lambda x: abs(x - 1).sum(), [(-5, 5)] * 2, name="beam", optimum=0)


class Mine(DE):
    pass


def settings():
    gears = Problem(sum, [hs.Integer(1, 9), (0, 1)], name="gears")
    return {
        "problems": [
            f"{__file__}:beam",
            "bbob:8(instance=[6, 7])",
            gears,
            get_problem("himmelblau"),
            as_problem(Problem(max, [(0, 1)] * 2, name="wrapped")),
        ],
        "algorithms": [hs.variants.HS(hms=7), CHS(hms=6), Mine(pop_size=9), "deap:CMA", "random"],
        "budget": 30,
        "dim": 2,
        "progress": False,
    }
