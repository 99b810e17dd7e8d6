"""``hs.Shares`` and log-scaled integers, alone and in the hosts."""

import numpy as np
import pandas as pd
import pytest
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from scipy.optimize import LinearConstraint

import hs_adapters as hs
from hs_adapters.core.space.domain import Domain
from hs_adapters.deap import ea_harmony, make_toolbox
from hs_adapters.nevergrad import HarmonySearch, as_parametrization
from hs_adapters.problems import Problem
from hs_adapters.pymoo import HarmonySearch as InPymoo

WANTED = np.array([0, 28, 12, 0, 0])
BOUNDS = {
    "hours": hs.Shares(5, total=40),
    "trees": hs.Integer(1, 5000, log=True),
    "mix": hs.Shares(["sand", "lime"]),
}


def loss(d):
    hours = np.sum((d["hours"] - WANTED) ** 2) / 100 + d["hours"][0]
    return float(hours + np.log(d["trees"] / 30) ** 2 + (d["mix"]["sand"] - 0.25) ** 2)


def watched(seen):
    def model(d):
        d = dict(d) | {"hours": np.array(d["hours"])}
        seen.append([*d["hours"], d["trees"], *d["mix"].values()])
        return loss(d)

    return model


@pytest.mark.parametrize("method", hs.variants.__all__)
def test_every_variant_gives_only_valid_shares_and_reaches_zero(method):
    seen = []
    res = hs.minimize(watched(seen), BOUNDS, method, budget=600, seed=1)
    rows = np.array(seen)
    assert (rows >= 0).all() and (rows[:, 5] % 1 == 0).all() and rows[:, 5].max() <= 5000
    assert np.allclose(rows[:, :5].sum(axis=1), 40, rtol=1e-14)
    assert np.allclose(rows[:, 6:].sum(axis=1), 1, rtol=1e-14)
    assert res.fun < np.median(res.evaluations["value"][:5]) / 2 and type(res.x["trees"]) is int
    assert (rows[:, :5] == 0).any()


def test_the_default_finds_the_best_shares():
    runs = [hs.minimize(loss, BOUNDS, budget=1500, seed=seed) for seed in range(3)]
    res = min(runs, key=lambda res: res.fun)
    assert res.x["hours"][0] < 1e-9 and res.x["hours"] == pytest.approx(WANTED, abs=0.01)
    assert res.x["trees"] == 30 and res.x["mix"] == pytest.approx(
        {"sand": 0.25, "lime": 0.75}, 1e-3
    )


def test_shares_alone_with_a_linear_constraint():
    gains, limit = np.array([3.0, 2, 1, 0]), LinearConstraint([[1, 0, 0, 0]], ub=0.3)
    res = hs.minimize(gains.dot, hs.Shares(4), constraints=limit, maximize=True, budget=200, seed=1)
    assert res.x == pytest.approx([0.3, 0.7, 0, 0], abs=1e-6)
    rows = hs.minimize(lambda w: w @ gains, hs.Shares(4), vectorized=True, budget=500, seed=1)
    assert rows.x == pytest.approx([0, 0, 0, 1], abs=1e-6)


@pytest.mark.parametrize("method", ["AutoHS", "CHS"])
def test_the_hosts_evaluate_the_same_points(method):
    direct, deap, pymoo, nevergrad = [], [], [], []
    options = {"method": method, "budget": 90, "seed": 1}
    hs.minimize(watched(direct), BOUNDS, **options)
    ea_harmony(make_toolbox(watched(deap), BOUNDS, **options))

    class Model(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = watched(pymoo)(x)

    minimize(Model(), InPymoo(method, variables=BOUNDS), ("n_eval", 90), seed=1)
    HarmonySearch(method, seed=1)(as_parametrization(BOUNDS), 90).minimize(watched(nevergrad))
    assert direct == deap == pymoo == nevergrad


@pytest.mark.parametrize("start", [{"a": 0.25, "b": 0.75}, [{"b": 0.75, "a": 0.25}], [0.25, 0.75]])
def test_a_start_is_evaluated_as_given(start):
    res = hs.minimize(lambda d: d["a"], hs.Shares(["a", "b"]), x0=start, budget=1)
    assert res.x == {"a": 0.25, "b": 0.75}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: hs.Shares(3, total=0), "total"),
        (lambda: hs.Shares(["a", "a"]), "twice"),
        (lambda: hs.Shares(0), "number of items"),
        (lambda: hs.minimize(sum, hs.Shares(2), x0=[0.5, 0.6]), "add to 1"),
        (lambda: hs.minimize(sum, hs.Shares(2), x0=[-1, 2]), "from 0 up"),
        (lambda: hs.Integer(0, 10, log=True), "from 1"),
        (lambda: hs.Subset(range(10**9), 3), "number of items"),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_each_decade_of_an_integer_gets_its_share_of_random_draws():
    space = Domain([hs.Integer(1, 999, log=True)]).space()
    drawn = space.points(space.uniform(np.random.default_rng(0), 20_000))[:, 0]
    edges = np.array([0.5, 1.5, 9.5, 99.5, 999.5])
    expected = np.diff(np.log(edges)) / np.log(edges[-1] / edges[0])
    assert np.histogram(drawn, edges)[0] / len(drawn) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("high", [2, 17, 10**6, 10**12])
def test_every_integer_on_a_log_scale_can_be_reached(high):
    space = Domain([hs.Integer(1, high, log=True)]).space()
    points = np.unique(np.clip([*range(20), *range(high - 500, high + 1)], 1, high))[:, None] + 0.0
    assert (space.points(space.pitches(points)) == points).all() and space.count == high


def test_pandas_gives_shares_by_their_names():
    mix, given = hs.Shares(["sand", "lime"]), pd.Series({"lime": 0.9, "sand": 0.1})
    for bounds, x0 in ((mix, given), (mix, pd.DataFrame([given])), ({"mix": mix}, {"mix": given})):
        x = hs.minimize(lambda d: 1, bounds, x0=x0, budget=1).x
        assert x.get("mix", x) == {"sand": 0.1, "lime": 0.9}
    assert Problem(lambda d: d["sand"], {"sand": (0, 1), "lime": (0, 1)})(given) == 0.1
