"""The store of evaluations, alone and in a run."""

import tracemalloc

import numpy as np
import pytest

import hs_adapters as hs
from hs_adapters.core.harmony import ConstraintValues, Evaluation
from hs_adapters.core.outcomes.evaluations import Evaluations

BOX = [(0, 1)] * 3


def filled(values, violations):
    store = Evaluations(1, room=60, by_rows=True)
    for number, (value, violation) in enumerate(zip(values, violations, strict=True), 1):
        limits = ConstraintValues(violation)
        store.add(Evaluation(np.array([number]), value, limits, {"n": number}, value=value))
    return store


def test_a_full_store_keeps_the_latest_and_the_best_of_each_stretch():
    rng = np.random.default_rng(0)
    values, violations = rng.random(1000), (rng.random(1000) < 0.5).astype(float)
    values[::7] = np.nan
    store = filled(values, violations)
    kept = {own.nfev: own for own in store}
    assert (
        len(kept) <= 60 and set(range(981, 1001)) <= set(kept) and len(store.details) == len(kept)
    )
    assert all(own.point[0] == own.outputs["n"] == number for number, own in kept.items())
    costs = np.append(np.inf, np.where(np.isnan(values), np.inf, values + 9 * violations))
    for start in range(0, 1000, store.stretch):
        assert start + costs[start : start + store.stretch].argmin() in kept


@pytest.mark.parametrize("method", ["HS", "NGHS", "DHS"])
@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"patience": 10**6}])
def test_a_long_run_keeps_what_fits_and_counts_the_rest(method, options, little_room):
    seen = []

    def fun(x):
        seen.extend(np.atleast_2d(x).tolist())
        return x.sum(axis=-1)

    res = hs.minimize(fun, BOX, method, budget=1000, maximize=True, seed=1, **options)
    with pytest.warns(UserWarning, match="of this run's 1,000 evaluations are left out") as said:
        table = res.evaluations
    assert str(said[0].message).startswith(f"{1000 - len(table['value'])} of")
    assert 100 < len(table["value"]) <= 20_000 / 64 and table["value"].max() == res.fun
    assert table["value"].tolist() == [sum(seen[number - 1]) for number in table["evaluation"]]


@pytest.mark.filterwarnings("error")
def test_a_run_of_any_budget_has_its_evaluations_if_they_fit():
    [res, *_] = hs.minimize_many(
        lambda x: x.sum(1), BOX, "CHS", seeds=[1, 2], budget=6001, vectorized=True
    )
    alone = hs.minimize(np.sum, BOX, "CHS", seed=1, budget=6001).evaluations
    assert (
        res.evaluations["x[2]"].tolist() == alone["x[2]"].tolist() and len(alone["value"]) == 6001
    )


class Field:
    def __init__(self, x):
        self.values = np.full(10_000, x[0])


@pytest.mark.parametrize("output", [lambda x: np.full(10_000, x[0]), lambda x: [{1: Field(x)}]])
@pytest.mark.parametrize("options", [{}, {"method": "HS", "cache": True}, {"noisy": True}])
def test_large_outputs_count_toward_the_bound(output, options, monkeypatch):
    monkeypatch.setattr("hs_adapters.core.outcomes.evaluations.MOST_BYTES", 2_000_000)
    hs.minimize(np.sum, BOX, budget=40, **options)  # which imports what it needs
    tracemalloc.start()
    try:
        model = lambda x: hs.Outcome(np.sin(40 * x).sum(), outputs={"field": output(x)})  # noqa: E731
        res = hs.minimize(model, BOX, budget=200, seed=1, **options)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held < 5_000_000 and "field" in res.outputs  # all of them take 16 MB


def test_the_cache_takes_minus_zero_for_zero():
    optimizer = hs.Optimizer([hs.Integer(-1, 1)], cache=True, seed=1)
    optimizer.tell([[-0.0]], [1])
    assert sorted(optimizer.ask(3).ravel()) == [-1, 1]
