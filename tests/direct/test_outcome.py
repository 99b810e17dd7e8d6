"""Saying a problem naturally: outcomes, names, tolerances, ``maximize`` and ``patience``."""

import warnings
from itertools import count

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import NonlinearConstraint

import hs_adapters as hs

BOX = [(-5, 5)] * 2


def cost(x):
    return float((x - 2) @ (x - 2))


def limits(x):
    return {"span": x[0] - 1, "sides": np.array([x[1] - 4, -9.0])}


def simulate(x):
    return hs.Outcome(cost(x), constraints=limits(x), outputs={"twice": 2 * x, "kind": "beam"})


def all_at_once(rows):
    named = {"span": rows[:, 0] - 1, "sides": np.c_[rows[:, 1] - 4, -9 + 0 * rows[:, 0]]}
    outputs = {"twice": 2 * rows, "kind": ["beam"] * len(rows)}
    return hs.Outcome(list(map(cost, rows)), named, outputs=outputs)


def by_hand(method, **options):
    optimizer = hs.Optimizer(BOX, method, **options)
    while not optimizer.done:
        points = optimizer.ask()
        optimizer.tell(points, map(simulate, points))
    return optimizer.result()


@pytest.mark.parametrize("method", ["AutoHS", "HS", "NGHS", "DHS"])
def test_an_outcome_is_the_same_run_as_separate_constraints(method):
    options = {"budget": 150, "seed": 1}
    expected = hs.minimize(cost, BOX, method, constraints=limits, **options)
    runs = [
        hs.minimize(simulate, BOX, method, **options),
        hs.minimize(simulate, BOX, method, callback=lambda res: None, **options),
        hs.minimize(all_at_once, BOX, method, vectorized=True, batch=1, **options),
        hs.minimize(
            lambda r: [*map(simulate, r)], BOX, method, vectorized=True, batch=1, **options
        ),
        hs.minimize_many(simulate, BOX, method, seeds=range(1, 13), budget=150)[0],
        hs.minimize_many(all_at_once, BOX, method, seeds=[1, 2], budget=150, vectorized=True)[0],
        by_hand(method, **options),
    ]
    assert list(expected.constraints) == ["span", "sides[0]", "sides[1]"] and expected.x[0] <= 1
    for res in runs:
        assert res.history.tolist() == expected.history.tolist()
        assert res.constraints == expected.constraints
        assert res.outputs["twice"].tolist() == (2 * res.x).tolist()
        assert res.evaluations["g[span]"].tolist() == expected.evaluations["g[span]"].tolist()


def test_outputs_reach_the_log_from_workers_and_survive_a_checkpoint(tmp_path):
    def model(x):
        outputs = {"twice": 2 * x, "=note": "=1+1", "value": 7, "mesh": {"cells": object}}
        return hs.Outcome(cost(x), {"span": x[0] - 1}, {"level": x[1]}, outputs)

    options = {"checkpoint": tmp_path / "run", "log": tmp_path / "log.csv", "batch": 4, "seed": 1}
    first = hs.minimize(model, BOX, budget=40, workers=2, **options)
    table = pd.read_csv(tmp_path / "log.csv")
    assert list(table)[4:] == [
        *("value", "violation", "seconds", "error", "g[span]", "h[level]"),
        *("twice", "'=note", "output[value]", "mesh"),
    ]
    assert list(first.evaluations) == list(table) and set(table["'=note"]) == {"'=1+1"}
    assert np.allclose(table["twice"].map(eval).tolist(), 2 * table[["x[0]", "x[1]"]])
    again = hs.minimize(model, BOX, budget=40, **options)
    assert again.constraints == first.constraints and again.outputs["=note"] == "=1+1"
    assert again.outputs["twice"].tolist() == first.outputs["twice"].tolist()
    assert again.evaluations["mesh"][0] == {"cells": "<class 'object'>"}


def test_an_array_that_the_simulation_fills_again_is_copied():
    buffer = np.zeros(2)

    def model(x):
        buffer[:] = x
        return hs.Outcome(cost(x), buffer, outputs={"x": {"in": [buffer]}})

    res = hs.minimize(model, BOX, "HS", budget=100, seed=1)
    assert res.outputs["x"]["in"][0].tolist() == res.x.tolist() == [*res.constraints.values()]


def test_a_best_point_that_lacks_the_constraints_is_pointed_out():
    with pytest.warns(UserWarning, match="gave 0 constraint values, and others 3"):
        res = hs.minimize(lambda x: -1.0 if x[0] > 3 else simulate(x), BOX, budget=60, seed=1)
    assert "It counts as feasible" in res.message


def test_constraints_from_every_source_keep_their_names():
    given = [lambda x: [-1.0], {"level": NonlinearConstraint(lambda x: x[1], 3, 3)}, limits]
    res = hs.minimize(lambda x: hs.Outcome(cost(x), {"own": -2}), BOX, constraints=given, budget=90)
    assert list(res.constraints) == ["g[0]", "span", "sides[0]", "sides[1]", "own", "level"]
    assert res.x == pytest.approx([1, 3], abs=1e-3) and res.constraints["own"] == -2


@pytest.mark.parametrize(
    ("returned", "given", "words"),
    [
        (hs.Outcome(1, {"span": 0}), limits, "Two constraints have the name 'span'"),
        (hs.Outcome(1, {"a": 0}, {"a": 0}), None, "Two constraints"),
        (1, [limits, limits], "Two constraints"),
        (hs.Outcome(1, {"fits": True}), None, "Return numbers"),
        (hs.Outcome(1, outputs=[1]), None, "outputs must be a dict"),
        (hs.Outcome(None), None, "real numbers"),
        ({"value": 1}, None, "hs.Outcome"),
    ],
)
def test_what_is_wrong_with_an_outcome_is_named(returned, given, words):
    with pytest.raises((TypeError, ValueError), match=words):
        hs.minimize(lambda x: returned, BOX, constraints=given, budget=5)


SECTION = [(1e-3, 0.05)] * 2


def test_an_equality_in_small_units_holds():
    area = NonlinearConstraint(np.prod, 8e-5, 8e-5)
    with warnings.catch_warnings(action="error"):
        res = hs.minimize(np.sum, SECTION, constraints=area, budget=500, seed=1)
    assert res.success and res.x.prod() == pytest.approx(8e-5, rel=1e-3)
    assert res.fun == pytest.approx(2 * 8e-5**0.5, rel=1e-3)


def test_a_tolerance_that_says_nothing_warns_unless_it_was_chosen():
    def model(x):
        return hs.Outcome(x.sum(), equalities={"area": x.prod() - 8e-5})

    with pytest.warns(UserWarning, match="area counts as kept within 0.0001"):
        hs.minimize(model, SECTION, budget=50, seed=1)
    with warnings.catch_warnings(action="error"):
        res = hs.minimize(model, SECTION, budget=500, seed=1, equality_tolerance=1e-12)
        hs.minimize(model, [(-5, 5)] * 2, budget=50, seed=1)
    assert res.success and abs(res.x.prod() - 8e-5) <= 1e-12
    assert res.fun == pytest.approx(2 * 8e-5**0.5, rel=1e-6)


@pytest.mark.parametrize("method", ["AutoHS", "HS", "CHS", "aHSDE"])
@pytest.mark.parametrize("options", [{}, {"budget": 5001}, {"noisy": True}, {"batch": 3}])
def test_maximising_is_minimising_with_the_users_sign(method, options):
    options = {"budget": 120, "seed": 1} | options
    low = hs.minimize(cost, BOX, method, **options)
    high = hs.minimize(lambda x: -cost(x), BOX, method, maximize=True, **options)
    assert (high.fun, high.x.tolist()) == (-low.fun, low.x.tolist())
    assert high.history.fun.tolist() == (-low.history.fun).tolist()
    assert high.memory.values.tolist() == (-low.memory.values).tolist()
    assert [a.fun for a in high.alternatives(3)] == [-a.fun for a in low.alternatives(3)]


def test_maximize_in_the_log_the_target_the_checkpoint_and_many_seeds(tmp_path):
    def gain(x):
        return 10 - cost(x)

    files = {"log": tmp_path / "log.csv", "checkpoint": tmp_path / "run"}
    res = hs.minimize(gain, BOX, "HS", maximize=True, target=9, seed=1, **files)
    values = pd.read_csv(files["log"], float_precision="round_trip")["value"]
    assert values.max() == values.iloc[-1] == res.fun >= 9 and (values[:-1] < 9).all()
    with pytest.raises(ValueError, match="differs in maximize"):
        hs.minimize(gain, BOX, "HS", seed=1, **files)
    many = hs.minimize_many(gain, BOX, "CHS", seeds=range(12), budget=61, maximize=True)
    alone = hs.minimize(gain, BOX, "CHS", seed=7, budget=61, maximize=True)
    assert many[7].evaluations["value"].tolist() == alone.evaluations["value"].tolist()
    assert many[7].fun == alone.fun == alone.evaluations["value"].max()


def test_a_flag_for_each_objective():
    options = {"objectives": 2, "budget": 200, "seed": 1}
    low = hs.minimize(lambda x: [cost(x), x @ x], BOX, **options)
    mixed = hs.minimize(lambda x: [cost(x), -(x @ x)], BOX, maximize=[False, True], **options)
    assert mixed.fun.tolist() == (low.fun * [1, -1]).tolist()
    assert mixed.memory.best.tolist() == (low.memory.best * [1, -1]).tolist()
    with pytest.raises(ValueError, match="3 flags, but there are 2"):
        hs.minimize(cost, BOX, maximize=[True] * 3, **options)


@pytest.mark.parametrize("method", ["AutoHS", "CHS"])
def test_patience_counts_from_the_last_gain(method, tmp_path):
    def run(calls, **options):
        falling = lambda x: -min(next(calls), 30) * np.ones(options.get("objectives", 1))  # noqa: E731
        return hs.minimize(falling, BOX, method, seed=1, **options)

    res = run(count(1), patience=25)
    assert res.nfev == 55 and "last 25 evaluations brought no gain" in res.message
    assert run(count(1), patience=25, objectives=2).nfev == 55
    assert run(count(1), patience=25, batch=10).nfev == 60
    assert run(count(1), patience=25, budget=40).message == "The budget is spent."
    saved = {"checkpoint": tmp_path / "run"}
    run(count(1), callback=lambda res: res.nfev == 45, **saved)
    assert run(count(45), patience=25, **saved).nfev == 55
    assert run(count(45), patience=40, **saved).nfev == 70


def test_patience_in_ask_and_tell_and_with_many_seeds():
    optimizer = hs.Optimizer(BOX, patience=7)
    while not optimizer.done:
        optimizer.tell(optimizer.ask(), [1.0])
    assert optimizer.result().nfev == 8 and "patience" in optimizer.result().message
    many = hs.minimize_many(cost, BOX, "HS", seeds=range(12), patience=20)
    assert {res.nfev - res.history.nfev[-1] for res in many} == {20}
