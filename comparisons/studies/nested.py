"""Problems with conditional variables, ascending values and repeats, made from a seed."""

import numpy as np

import hs_adapters as hs
from hs_adapters.problems import Problem


def models(instance, saturating=False):
    """Three models. The best reaches 0.1, but is the worst until its three settings are tuned.

    The others reach 0.2 and 0.3. If ``saturating``, its loss levels off, as an error rate does.
    """
    rng = np.random.default_rng([1, instance])
    best, turn = rng.uniform(0.1, 0.9, 6), np.linalg.qr(rng.normal(size=(3, 3)))[0]
    options = [
        {"kind": "linear", "penalty": hs.Real(1e-4, 1, log=True)},
        {"kind": "tree", "depth": hs.Integer(0, 20), "share": hs.Real(0, 1)},
        {
            "kind": "net",
            "rate": hs.Real(1e-5, 1, log=True),
            "width": hs.Integer(0, 200),
            "momentum": hs.Real(0, 1),
        },
    ]

    def loss(d):
        m = d["model"]
        if m["kind"] == "linear":
            return 0.3 + 0.1 * (np.log10(m["penalty"]) / -4 - best[0]) ** 2
        if m["kind"] == "tree":
            return 0.2 + 0.2 * np.sum(([m["depth"] / 20, m["share"]] - best[1:3]) ** 2)
        z = turn @ ([np.log10(m["rate"]) / -5, m["width"] / 200, m["momentum"]] - best[3:])
        return 0.1 + (1 - np.exp(-(z**2) @ [30, 10, 4]) if saturating else z**2 @ [40, 20, 10])

    return Problem(loss, {"model": hs.Categorical(options)}, name="models")


GRAVITY, PUMP = {"kind": "gravity"}, {"kind": "pump", "head": hs.Real(2, 40)}


def pipeline(feeds=(GRAVITY, PUMP)):
    """Five diameters, and a feed. Gravity is 2.5% cheaper than the pump, but needs wider pipes."""
    length, flow = np.array([120, 80, 200, 60, 150]), np.array([0.05, 0.04, 0.03, 0.02, 0.01])
    friction = 0.16 * length * flow**2 / (9.81 * np.pi**2)

    def cost(d):
        head = d["feed"].get("head", 0)
        price = 900 * length @ d["diameters"] ** 1.5 + (head > 0) * (16_000 + 300 * head)
        return hs.Outcome(price, [friction @ d["diameters"] ** -5 / (3 + head) - 1])

    bounds = {"diameters": [(0.05, 0.4)] * 5, "feed": hs.Categorical(feeds)}
    return Problem(cost, bounds, name="pipeline")


def plant(instance, units=6):
    """Units that are off, or run within a range, and together must meet a demand."""
    rng = np.random.default_rng([2, instance])
    least, fixed, price, bend = rng.uniform(
        [[1], [2], [1], [0.05]], [[3], [9], [3], [0.4]], (4, units)
    )

    def cost(x):
        x = x.astype(float)
        return hs.Outcome(
            fixed @ (x > 0) + price @ x + bend @ x**2, [4 * least.sum() / 3 - x.sum()]
        )

    return Problem(cost, [hs.Categorical([0.0, hs.Real(a, 3 * a)]) for a in least], name="plant")


def thresholds(counts, kind, size=8):
    """Grey levels at which to split a histogram: by Otsu's variance, or by Kapur's entropy."""
    p, level = counts / counts.sum(), np.arange(len(counts))
    parts = p, p * level, p * level**2, p * np.log(np.maximum(p, 1e-300))
    sums = np.insert(np.cumsum(parts, axis=1), 0, 0, axis=1)

    def loss(cuts):
        mass, first, second, logs = np.diff(sums[:, np.r_[0, cuts, len(p)]])
        mass = np.maximum(mass, 1e-12)
        if kind == "otsu":
            return np.sum(second - first**2 / mass)
        return np.sum(np.log(len(p) / (size + 1)) + (logs / mass - np.log(mass)) * (mass > 1e-11))

    return Problem(loss, hs.Ascending(hs.Integer(1, len(p) - 1), size), name=kind)


def histogram(instance):
    """That of a picture with six tones."""
    rng = np.random.default_rng([3, instance])
    tones, widths = rng.uniform([[10], [4]], [[245], [25]], (2, 6))
    chosen = rng.choice(6, 100_000, p=rng.dirichlet(np.full(6, 2)))
    return np.histogram(rng.normal(tones[chosen], widths[chosen]), range(257))[0]


def job_shop(instance, jobs=10, machines=10):
    """The makespan. A job's k-th place in the order starts its k-th operation."""
    rng = np.random.default_rng([4, instance])
    times = rng.integers(1, 100, (jobs, machines)).tolist()
    routes = [rng.permutation(machines).tolist() for _ in range(jobs)]

    def makespan(order):
        done, ready, free = [0] * jobs, [0] * jobs, [0] * machines
        for job in order:
            machine = routes[job][step := done[job]]
            ready[job] = free[machine] = max(ready[job], free[machine]) + times[job][step]
            done[job] += 1
        return max(ready)

    return Problem(makespan, hs.Permutation([*range(jobs)] * machines), name="job shop")
