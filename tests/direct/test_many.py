"""``hs.minimize_many`` gives what each seed gives alone."""

import tracemalloc

import numpy as np
import pytest
from own_variants import Learner
from scipy.optimize import LinearConstraint

import hs_adapters as hs
from hs_adapters.direct import many
from hs_adapters.variants import CHS, GHS, NGHS, SAHS, SGHS

BOX = [(-5, 9)] * 4
MIXED = [hs.Real(1e-3, 9, log=True), hs.Integer(-3, 9), hs.Categorical([0, 1, 5]), (2, 2), (-1, 3)]
FIRST_TEN = hs.variants.__all__[1:11]


def bowl(x):
    return np.abs(x - 1).sum(axis=-1)


def rough(x):
    """It has ties, and fails in every way."""
    failure = np.where(x[..., 0] > 7, np.nan, np.where(x[..., 1] > 0, -np.inf, np.inf))
    return np.where((x[..., 0] > 6) | (x[..., 1] < -2), failure, np.round(bowl(x)))


def essence(res):
    memory = res.memory
    parts = (res.x, res.fun, res.violation, memory.values, memory.diversity)
    return (
        [np.asarray(part).tobytes() for part in parts],
        (res.history.tobytes(), res.nfev, res.success, res.message, res.failures),
    )


def check(fun, bounds, method, seeds=(0, 7, 3), vectorized=True, **options):
    """Returns the number of points in each call."""
    together, alone = [], []
    results = hs.minimize_many(
        lambda x: together.append(np.atleast_2d(x).copy()) or fun(x),
        bounds,
        method,
        seeds=seeds,
        vectorized=vectorized,
        **options,
    )
    for seed, res in zip(seeds, results, strict=True):
        own = hs.minimize(
            lambda x: alone.append(x.tolist()) or fun(x), bounds, method, seed=seed, **options
        )
        assert essence(res) == essence(own)
    assert sorted(np.concatenate(together).tolist()) == sorted(alone)
    return [len(rows) for rows in together]


@pytest.mark.parametrize("method", [*hs.variants.__all__, Learner])
def test_every_variant_with_one_call_for_all_seeds(method):
    assert set(check(bowl, BOX, method, budget=530 if method in FIRST_TEN else 80)) <= {3, 6}


@pytest.mark.parametrize(
    "method",
    [*FIRST_TEN, GHS(mix_variables=True), SGHS(period=7), NGHS(hms=1), SAHS(hms=3, hmcr=0.3)],
)
def test_ties_failures_and_every_kind_of_variable(method):
    check(rough, MIXED, method, budget=290)


@pytest.mark.parametrize("method", ["IHS", "CHS", "SGHS"])
@pytest.mark.parametrize(
    ("bounds", "options"),
    [
        (BOX, {"x0": np.linspace(-4, 4, 80).reshape(20, 4)}),
        (BOX, {"budget": 3}),
        (BOX[:1], {}),
        (BOX * 30, {"budget": 210}),
        ([(None, None)] * 4, {"init_bounds": BOX}),
        (hs.Permutation(6), {}),
        (BOX, {"constraints": lambda x: 2 - x[0]}),
        (BOX, {"constraints": LinearConstraint([1, 1, 0, 0], lb=3, keep_feasible=True)}),
        (BOX, {"target": 3.0}),
        (BOX, {"noisy": True}),
        (BOX, {"vectorized": False, "seeds": range(many.FEWEST), "budget": 40}),
        (BOX, {"vectorized": False}),
    ],
)
def test_options(method, bounds, options):
    check(lambda x: bowl(x * np.arange(x.shape[-1])), bounds, method, **{"budget": 60} | options)


def test_several_objectives_and_names():
    check(lambda x: np.stack([bowl(x), bowl(-x)], axis=-1), BOX, "HS", budget=60, objectives=2)
    named = {"a": (0, 1), "b": hs.Categorical(["x", "y"])}
    [res] = hs.minimize_many(
        lambda ds: [d["a"] for d in ds], named, "CHS", seeds=[4], budget=50, vectorized=True
    )
    assert res.x == hs.minimize(lambda d: d["a"], named, "CHS", seed=4, budget=50).x


def test_seeds_that_find_their_first_value_at_different_times():
    sizes = check(
        lambda x: np.where(x[..., 0] > 8, bowl(x), np.nan), BOX, CHS(hms=2), range(8), budget=31
    )
    assert len(set(sizes)) > 3


def test_memory_does_not_grow_with_the_seeds(monkeypatch):
    monkeypatch.setattr(many, "GROUP", 4)
    assert set(check(bowl, BOX, "HS", seeds=range(9), budget=20)) == {3}
    peaks = []
    for count in (4, 24):
        tracemalloc.start()
        hs.minimize_many(bowl, BOX * 8, "CHS", seeds=range(count), budget=9, vectorized=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize(("vectorized", "counts"), [(True, [40, 40]), (False, [30, 10])])
def test_an_exception_carries_the_results_so_far(vectorized, counts):
    calls = []

    def fragile(x):
        if len(calls) == 40:
            raise KeyboardInterrupt
        calls.append(x.copy())
        value, x[...] = bowl(x), 99  # which must not reach the search
        return value

    budget = 100 if vectorized else 30
    with pytest.raises(KeyboardInterrupt) as caught:
        hs.minimize_many(fragile, BOX, "HS", seeds=[1, 2], budget=budget, vectorized=vectorized)
    results = caught.value.hs_result
    assert [res.nfev for res in results] == counts
    assert min(bowl(res.x) for res in results) == bowl(np.array(calls)).min()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seeds": 30}, r"range\(30\)"),
        ({"seeds": []}, "number of seeds"),
        ({"seeds": [1, -1]}, "seed must be.*-1"),
        ({"seed": 1}, "Give seeds"),
        ({"workers": 4}, "among processes"),
        ({"checkpoint": "run"}, "one run"),
        ({"budgt": 9}, "Did you mean 'budget'"),
        ({"hms": 9}, "belongs to the variant"),
        ({"fun": np.sum, "vectorized": True}, "one objective value for each of 2"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        hs.minimize_many(**{"fun": pytest.fail, "bounds": BOX, "seeds": [1, 2]} | options)
