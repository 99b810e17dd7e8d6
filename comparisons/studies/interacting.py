"""Problems with several objectives whose variables interact, on which AutoHS was tuned.

Each has one of three fronts, and a distance from that front which is 0 on the Pareto set.
"""

import moocore
import numpy as np
from pymoo.core.problem import Problem


def rotation(size):
    q, r = np.linalg.qr(np.random.RandomState(size).standard_normal((size, size)))
    return q * np.sign(r.diagonal())


def sphere(u):
    """The unit sphere's positive part, from angles as shares of a right angle."""
    cos, sin, one = np.cos(u * np.pi / 2), np.sin(u * np.pi / 2), np.ones((len(u), 1))
    return np.hstack([one, cos.cumprod(axis=1)]) * np.hstack([sin, one])


FRONTS = {
    "concave": sphere,
    "convex": lambda u: 1 - sphere(u),
    "broken": lambda u: np.column_stack(
        [u, 1.2 - u.mean(axis=1) - 0.2 * np.cos(5 * np.pi * u).mean(axis=1) ** 2]
    ),
}


def linked(u, x):
    """The Pareto set is a bent curve or sheet, so a step along the front moves all variables."""
    j = np.arange(x.shape[1])
    lead = u[:, j % u.shape[1]]
    return 2 * ((x - 0.5 - 0.4 * lead * np.cos(2.5 * np.pi * lead + j)) ** 2).sum(axis=1)


def skewed(u, x):
    """The Pareto set is flat, but follows no axis."""
    j = np.arange(x.shape[1])
    return 5 * ((x - 0.1 - 0.8 * np.abs(j % 2 - u[:, j % u.shape[1]])) ** 2).sum(axis=1)


def ellipsoid(u, x):
    z = (x - 0.6) @ rotation(x.shape[1])
    return z**2 @ np.logspace(0, 3, x.shape[1])


def rugged(u, x):
    z = (x - 0.35) @ rotation(x.shape[1])
    return (4 * z**2 + 0.05 * (1 - np.cos(8 * np.pi * z))).sum(axis=1)


def sharp(u, x):
    """Neighbouring variables must agree, and the valley has a sharp floor."""
    return np.sqrt(np.abs(np.diff(x)).mean(axis=1) + np.abs(x.mean(axis=1) - 0.7))


def false_floor(u, x):
    """Each variable has a wide false optimum at both ends."""
    z = np.abs(x - 0.62)
    return np.minimum(z * 25, 1.1 - 1.6 * z).mean(axis=1)


DISTANCES = {f.__name__: f for f in (linked, skewed, ellipsoid, rugged, sharp, false_floor)}

#: Each gets the objectives, the position on the front, the distance from it and the variables.
CONSTRAINTS = {
    "none": lambda f, u, g, x: np.empty((len(f), 0)),
    # Rings of infeasible designs lie between the start and the front.
    "rings": lambda f, u, g, x: ((g > 0.1) * np.sin(5 * np.log1p(g)))[:, None],
    # Only thin spokes lead to the front.
    "spokes": lambda f, u, g, x: 0.8 - np.sin(9 * np.pi * u),
    # A wavy wall hides the front.
    "wall": lambda f, u, g, x: (0.3 + 0.15 * np.sin(6 * np.pi * u[:, 0]) - g)[:, None],
    # Only a thin shell near the front is feasible, and the violation has false minima.
    "shell": lambda f, u, g, x: (np.minimum(g - 0.05, 0.1 + np.abs(g - 1.5)))[:, None],
}


class Shaped(Problem):
    def __init__(self, front="concave", distance="linked", n_obj=2, size=12, constraint="none"):
        self.shape, self.distance = FRONTS[front], DISTANCES[distance]
        self.constraint, self.kind = CONSTRAINTS[constraint], constraint
        count = {"none": 0, "spokes": n_obj - 1}.get(constraint, 1)
        super().__init__(n_var=size, n_obj=n_obj, n_ieq_constr=count, xl=0, xu=1)

    def _evaluate(self, x, out, *args, **kwargs):
        u, rest = x[:, : self.n_obj - 1], x[:, self.n_obj - 1 :]
        g = self.distance(u, rest)
        out["F"] = (self.shape(u) + g[:, None]) * 10.0 ** np.arange(self.n_obj)
        if self.n_ieq_constr:
            out["G"] = self.constraint(out["F"], u, g, x)

    def _calc_pareto_front(self, *args, **kwargs):
        u = np.random.RandomState(0).uniform(-0.02, 1.02, (4000, self.n_obj - 1)).clip(0, 1)
        g = np.zeros(len(u))
        if self.kind == "wall":
            g = self.constraint(None, u, g, None)[:, 0]
        f = (self.shape(u) + g[:, None]) * 10.0 ** np.arange(self.n_obj)
        if self.kind == "spokes":
            f = f[(self.constraint(f, u, g, None) <= 0).all(axis=1)]
        return moocore.filter_dominated(f)


class Bowls(Problem):
    """Each objective is a rotated ellipsoid with its own centre, so every variable matters."""

    def __init__(self, n_obj=2, size=10, condition=100):
        rng = np.random.RandomState(n_obj)
        self.centres = rng.uniform(-3, 3, (n_obj, size))
        turns = np.linalg.qr(rng.standard_normal((n_obj, size, size)))[0]
        self.hessians = turns * np.geomspace(1, condition, size) @ turns.transpose(0, 2, 1)
        super().__init__(n_var=size, n_obj=n_obj, xl=-5, xu=5)

    def _evaluate(self, x, out, *args, **kwargs):
        z = x - self.centres[:, None]
        out["F"] = np.sqrt(((z @ self.hessians) * z).sum(axis=2).T)

    def _calc_pareto_front(self, *args, **kwargs):
        weights = np.random.RandomState(0).dirichlet([0.4] * self.n_obj, 4000)
        weights = np.vstack([weights, np.eye(self.n_obj)])
        pulls = weights @ np.einsum("kij,kj->ki", self.hessians, self.centres)
        summed = np.einsum("nk,kij->nij", weights, self.hessians)
        return self.evaluate(np.linalg.solve(summed, pulls[..., None])[..., 0])
