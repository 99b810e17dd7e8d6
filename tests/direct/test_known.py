"""``known=``, and data frames in ``tell``."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
import released_run
from paths import DATA

import hs_adapters as hs

BOUNDS = {
    "height": (0, 2),
    "bolts": hs.Integer(1, 40, log=True),
    "metal": hs.Categorical(["steel", "=tin", None, True, 7]),
    "route": hs.Permutation(["a", "b", ("c", 1)]),
    "mix": hs.Shares(["sand", "lime"]),
}


class Model:
    def __init__(self):
        self.calls = []

    def __call__(self, d):
        self.calls.append(repr(d))
        value = (d["height"] - 3) ** 2 + d["route"].index("b") + (d["metal"] is not None)
        limits = {"bolts": 5.5 - d["bolts"], "sand": d["mix"]["sand"] - 0.7}
        return hs.Outcome(value - d["mix"]["sand"], limits, outputs={"mass": 2 * d["height"]})


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    log, model = tmp_path_factory.mktemp("known") / "log.csv", Model()
    return hs.minimize(model, BOUNDS, "IHS", budget=60, seed=1, log=log), log, model.calls


SOURCES = {
    "log": lambda res, log: log,
    "result": lambda res, log: pickle.loads(pickle.dumps(res)),
    "frame of the log": lambda res, log: pd.read_csv(log, float_precision="round_trip"),
    "frame of the result": lambda res, log: pd.DataFrame(res.evaluations),
    "columns": lambda res, log: res.evaluations,
    "twice": lambda res, log: [str(log), res],
}


@pytest.mark.parametrize("source", SOURCES)
def test_the_same_seed_pays_for_no_point_again(source, yesterday):
    (first, log, calls), model = yesterday, Model()
    res = hs.minimize(model, BOUNDS, "IHS", budget=9, seed=1, known=SOURCES[source](first, log))
    assert res.nfev == len(model.calls) == 9 and not set(calls) & set(model.calls)
    assert res.history[0].tolist() == (0, first.fun, 0) and res.fun <= first.fun
    assert f"{len(set(calls))} known" in res.message and len(res.evaluations["value"]) == 9


def test_a_known_row_is_an_answer_like_any_other(yesterday):
    first, log, _ = yesterday
    res = hs.minimize(Model(), BOUNDS, known=log, target=first.fun)
    assert (res.nfev, res.x, res.fun, res.success) == (0, first.x, first.fun, True)
    assert (res.constraints, res.outputs) == (first.constraints, first.outputs)
    third = hs.minimize(Model(), BOUNDS, known=res, target=first.fun)
    assert third.x == first.x  # a result passes on what it was given


@pytest.mark.parametrize("method", hs.variants.__all__)
def test_rows_outside_new_bounds_cannot_be_the_answer(method, yesterday):
    first, log, _ = yesterday
    narrow = BOUNDS | {"height": (0, 1), "metal": hs.Categorical(["steel", 7])}
    res = hs.minimize(Model(), narrow, method, budget=30, seed=1, known=log)
    assert first.x["height"] > 1 >= res.x["height"] and "outside the bounds" in res.message
    assert all(a.x["height"] <= 1 and a.x["metal"] in ("steel", 7) for a in res.alternatives(9))


@pytest.mark.full_models
def test_known_rows_teach_the_models():
    """None of the rows is near the optimum, so only a model of them can lead there at once."""

    def bowl(x):
        return float(np.sum(np.abs(x - [1, 2, 3]) ** 2))

    box, ends = [hs.Integer(-20, 20)] * 3, {True: [], False: []}
    for seed in range(5):
        rows = np.random.default_rng(seed).integers(-20, 21, (150, 3))
        rows = rows[[bowl(row) > 100 for row in rows]]
        table = pd.DataFrame(rows).assign(value=list(map(bowl, rows)))
        for whole in ends:
            known = table if whole else table.nsmallest(7, "value")
            ends[whole].append(hs.minimize(bowl, box, budget=4, seed=seed, known=known).fun)
    assert 2 * np.median(ends[True]) < np.median(ends[False])


def test_a_long_run_without_a_log_passes_on_what_it_holds():
    first = hs.minimize(np.sum, [(0, 1)] * 3, "HS", budget=5001, seed=1)
    assert hs.minimize(np.sum, [(0, 1)] * 3, budget=1, seed=1, known=first).fun <= first.fun


def test_a_space_that_is_known_whole_needs_no_evaluation():
    known = {"x[0]": [0, 1, 2], "value": [5, 3, 4]}
    res = hs.minimize(lambda x: 1 / 0, [hs.Integer(0, 2)], known=known, maximize=True)
    assert (res.nfev, res.fun) == (0, 5) and "Every point" in res.message


def test_a_front_takes_known_rows():
    options = {"objectives": 2, "maximize": [False, True], "seed": 1}
    first = hs.minimize(lambda x: [x[0], x[0] - x[1]], [(0, 1)] * 2, budget=60, **options)
    res = hs.minimize(lambda x: [9, -9], [(0, 1)] * 2, budget=5, known=first, **options)
    assert res.fun.tolist() == first.fun.tolist()


def test_a_resumed_run_has_them_once(tmp_path, yesterday):
    log = shutil.copy(yesterday[1], tmp_path)
    options = {"budget": 40, "seed": 2, "known": log}
    expected = hs.minimize(Model(), BOUNDS, **options)
    options |= {"log": log, "checkpoint": tmp_path / "run"}
    hs.minimize(Model(), BOUNDS, callback=lambda res: res.nfev == 15, **options)
    res = hs.minimize(Model(), BOUNDS, **options)
    assert res.history.tolist() == expected.history.tolist() and res.message == expected.message
    assert res.evaluations["value"].tolist() == expected.evaluations["value"].tolist()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t.drop(columns="height"), "no column 'height'"),
        (lambda t: t.rename(columns={"value": "cost"}), "no column 'value'"),
        (lambda t: t.rename(columns={"g[sand]": "g[lime]"}), r"g\[lime\].* gave .*g\[sand\]"),
        (lambda t: t.drop(columns=["g[sand]", "g[bolts]", "violation"]), "an evaluation gave"),
        (lambda t: pd.concat([t["mass"].rename("width"), t], axis=1), "'width' is no variable"),
        (lambda t: t.assign(height="tall"), "row 0, height is 'tall'"),
        (lambda t: t.assign(height=np.nan), "no value for height"),
        (lambda t: t.to_numpy(), "not a ndarray"),
    ],
)
def test_columns_that_do_not_fit_are_named(change, words, yesterday):
    known = change(pd.DataFrame(yesterday[0].evaluations))
    with pytest.raises((TypeError, ValueError), match=words):
        hs.minimize(Model(), BOUNDS, budget=5, known=known)


def test_rows_without_constraint_values_are_never_taken_for_feasible():
    options = {"constraints": lambda x: 0.5 - x[0], "budget": 20, "seed": 1}
    with pytest.raises(ValueError, match="this run has constraints"):
        hs.minimize(np.sum, [(0, 1)], known={"x[0]": [0.1], "value": [0.1]}, **options)
    known = {"x[0]": [0.1, 0.9], "value": [0.1, 0.9], "g[0]": [np.nan, -0.4]}
    res = hs.minimize(np.sum, [(0, 1)], known=known, **options)
    assert res.x[0] >= 0.5 and "left out 1" in res.message


def test_the_first_form_of_the_log_is_judged_by_todays_tolerance():
    table = pd.read_csv(DATA / "log-v1.csv")
    assert (table["violation"] == 0).any()  # within 1e-4 of an area of 8e-5
    options = released_run.OPTIONS | {"budget": 1, "known": DATA / "log-v1.csv"}
    res = hs.minimize(released_run.perimeter, released_run.BOUNDS, **options)
    distinct = len(table.drop_duplicates(list(released_run.BOUNDS)))
    assert not res.success and f"{distinct} known" in res.message


def test_ask_and_tell_with_data_frames(yesterday):
    first, log, calls = yesterday
    table = pd.read_csv(log, float_precision="round_trip")
    optimizer = hs.Optimizer(BOUNDS, "IHS", seed=1)
    optimizer.tell(table)
    assert (optimizer.result().nfev, optimizer.result().x) == (60, first.x)
    optimizer = hs.Optimizer(BOUNDS, "IHS", seed=1, known=table)
    points = optimizer.ask(3)
    assert not set(map(repr, points)) & set(calls)
    optimizer.tell(
        pd.DataFrame(points).iloc[:, ::-1], [np.nan, -9, 0], [{"bolts": 0, "sand": 0}] * 3
    )
    assert (optimizer.result().nfev, optimizer.result().x) == (3, points[1])
    with pytest.raises(ValueError, match="height is 9"):
        optimizer.tell(table.assign(height=[1] * 59 + [9]))
    with pytest.raises(TypeError, match="needs values"):
        optimizer.tell(points)
    assert optimizer.result().nfev == 3


def test_a_frames_constraints_count_when_the_values_come_apart():
    optimizer = hs.Optimizer({"a": (0, 5)})
    table = pd.DataFrame({"a": [1, 0], "value": [9, 9], "g[c]": [-1, 5]})
    optimizer.tell(table, [2, 0])
    assert (optimizer.result().fun, optimizer.result().constraints) == (2, {"c": -1})


def test_options_that_are_spelt_alike_warn(tmp_path):
    bounds, log = [hs.Categorical([lambda: 1, lambda: 2]), (0, 1)], tmp_path / "log.csv"
    hs.minimize(lambda x: x[0](), bounds, budget=5, log=log)
    with pytest.warns(UserWarning, match="only by their order"):
        hs.minimize(lambda x: x[0](), bounds, budget=5, known=log)
