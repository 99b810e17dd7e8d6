"""The pressure vessel in pymoo: plates from a catalogue, two real sizes, three constraints."""

from math import pi

from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize

from hs_adapters.pymoo import AutoHS


class Vessel(ElementwiseProblem):
    def __init__(self):
        variables = {
            "shell": Integer(bounds=(1, 99)),  # in sixteenths of an inch
            "head": Integer(bounds=(1, 99)),
            "radius": Real(bounds=(10, 200)),
            "length": Real(bounds=(10, 200)),
        }
        super().__init__(vars=variables, n_ieq_constr=3)

    def _evaluate(self, x, out, *args, **kwargs):
        shell, head, r, length = x["shell"] / 16, x["head"] / 16, x["radius"], x["length"]
        cylinder = 0.6224 * shell * r * length + 3.1661 * shell**2 * length
        out["F"] = cylinder + 1.7781 * head * r**2 + 19.84 * shell**2 * r
        volume = pi * r**2 * length + 4 / 3 * pi * r**3
        out["G"] = [0.0193 * r - shell, 0.00954 * r - head, 1 - volume / 1_296_000]


res = minimize(Vessel(), AutoHS(), ("n_eval", 5000), seed=1)
print(res.X)
print(f"cost {res.F[0]:.2f}; the best known is 6059.71")
