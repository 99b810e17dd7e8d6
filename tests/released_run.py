"""A run whose checkpoint and log are kept in ``data``, as an earlier release wrote them."""

from scipy.optimize import NonlinearConstraint

import hs_adapters as hs

BOUNDS = {
    "width": (1e-3, 0.05),
    "height": hs.Real(1e-3, 0.05, log=True),
    "metal": hs.Categorical(["steel", "=tin", None]),
    "route": hs.Permutation(["a", "b", "c"]),
}
AREA = NonlinearConstraint(lambda d: d["width"] * d["height"], 8e-5, 8e-5)
OPTIONS = {"method": "IHS", "budget": 120, "seed": 1, "errors": "worst"}
OPTIONS["constraints"] = [lambda d: [d["width"] - 0.04, -1.0], AREA]


def perimeter(d):
    return 2 * (d["width"] + d["height"]) / (d["metal"] is not None) + d["route"].index("a")
