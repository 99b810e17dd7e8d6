"""The promises with several objectives, for every variant through every entry point."""

import copy
import pickle

import moocore
import numpy as np
import pytest
from entry_points import FRONTS, SESSIONS, Recorder
from own_variants import Learner, Mine

import hs_adapters as hs
from hs_adapters.variants.registry import VARIANTS

BOUNDS = [(-5.0, 5.0), (95.0, 105.0), (0.0, 1e-3)]
LOW, HIGH = np.array(BOUNDS).T
CENTRES = np.array([[0.3, 0.8, 1.1], [0.9, 0.2, 0.4], [0.1, 0.1, 0.1]])
variants = pytest.mark.parametrize("method", [*VARIANTS, Mine, Learner])
# One of each form of rule, where a test is of the entry point.
forms = pytest.mark.parametrize("method", ["AutoHS", "CHS", Learner])
entries = pytest.mark.parametrize("entry", FRONTS)


def bowls(x, n=2):
    return np.sum(((np.asarray(x) - LOW) / (HIGH - LOW) - CENTRES[:n]) ** 2, axis=1).tolist()


def recorded(entry, method, fun=bowls, n=2, bounds=BOUNDS, budget=200, batch=1):
    recorder = Recorder(fun)
    options = {"method": method, "budget": budget, "seed": 1, "batch": batch}
    front = FRONTS[entry](lambda x: recorder(x), bounds, n, **options)
    return np.array(recorder.points), np.array(recorder.values), front


def rows(values):
    return set(map(tuple, np.asarray(values).tolist()))


def steps(session, count):
    points = []
    while len(points) < count:
        for handle, x in session.ask():
            session.tell(handle, bowls(x))
            points.append(x)
    return np.array(points)


@forms
@pytest.mark.parametrize(("n", "batch", "budget"), [(2, 1, 131), (3, 7, 221)])
def test_same_seed_same_points_and_the_same_front(method, n, batch, budget):
    """With the larger budget, some variants find more than the 100 points that a front holds."""
    options = {"fun": lambda x: bowls(x, n), "n": n, "budget": budget, "batch": batch}
    expected, values, (best, front) = recorded("direct", method, **options)
    assert len(expected) == budget and ((expected >= LOW) & (expected <= HIGH)).all()
    undominated = rows(moocore.filter_dominated(values))
    assert rows(front) <= undominated and len(front) == min(100, len(undominated))
    assert front.tolist() == [bowls(x, n) for x in best]
    for entry in list(FRONTS)[1:]:
        points, _, (x, fun) = recorded(entry, method, **options)
        np.testing.assert_array_equal(points, expected, err_msg=entry)
        np.testing.assert_array_equal(x, best, err_msg=entry)
        np.testing.assert_array_equal(fun, front, err_msg=entry)


@variants
def test_units_do_not_matter(method):
    units, worth = np.array([2.0**20, 1, 2.0**-30]), np.array([2.0**-40, 2.0**30])
    scaled = np.array(BOUNDS) * units[:, None]
    points = recorded("direct", method, lambda x: bowls(x / units) * worth, bounds=scaled)[0]
    np.testing.assert_allclose(points / units, recorded("direct", method)[0], rtol=1e-9)


@variants
def test_the_front_improves_on_random_search(method):
    def fun(x):
        return [np.sum((x - 1) ** 2), np.sum((x - 2) ** 2)]

    front = hs.minimize(fun, [(-5, 9)] * 8, objectives=2, method=method, budget=800, seed=1).fun
    random = np.array([fun(x) for x in np.random.default_rng(0).uniform(-5, 9, (800, 8))])
    assert front.sum(axis=1).min() < random.sum(axis=1).min()


@forms
@entries
def test_values_that_are_not_finite_never_win_or_stall(method, entry):
    def mostly_bad(x):
        return ([np.nan, 0], [0, np.inf], [-np.inf, 0])[int(x[0]) % 3] if x[0] < 4 else bowls(x)

    _, values, (_, front) = recorded(entry, method, mostly_bad)
    sound = values[np.isfinite(values).all(axis=1)]
    assert rows(front) == rows(moocore.filter_dominated(sound)) and len(sound) > 25


@forms
@entries
def test_order(method, entry):
    session, waiting = SESSIONS[entry](BOUNDS, method, 100, 2), []
    while len(waiting) < 7:
        waiting += session.ask()
    script = [
        ([9, 9], 3, [[9, 9]]),
        ([np.nan, 0], 0, [[9, 9]]),
        ([50, 50], 2, [[50, 50]]),
        ([99, 70], 0, [[99, 70]]),
        ([0, 0], 1e-9, [[99, 70]]),
        ([80, 80], 0, [[80, 80], [99, 70]]),
        ([90, 70], 0, [[80, 80], [90, 70]]),
    ]
    for (handle, _), (value, violation, front) in zip(waiting, script, strict=False):
        session.tell(handle, list(map(float, value)), float(violation))
        assert session.front().tolist() == front


@forms
@entries
def test_any_order_of_ask_and_tell(method, entry):
    rng, session = np.random.default_rng(0), SESSIONS[entry](BOUNDS, method, 200, 2)
    waiting, told = [pair for _ in range(70) for pair in session.ask()], []
    for _ in range(300):  # well past the budget
        waiting += session.ask()
        handle, x = waiting.pop(rng.integers(max(0, len(waiting) - 8), len(waiting)))
        if (fate := rng.random()) < 0.1:
            continue  # never
        if fate < 0.2:
            x = rng.uniform(LOW, HIGH)
            handle = session.foreign(x)
        for _ in range(1 + (fate > 0.9)):
            session.tell(handle, bowls(x))
        told.append(bowls(x))
    undominated = rows(moocore.filter_dominated(np.array(told)))
    assert rows(session.front()) <= undominated
    assert len(session.front()) == min(100, len(undominated))


@forms
@entries
def test_copies_resume_to_the_same_points(method, entry):
    session = SESSIONS[entry](BOUNDS, method, 400, 2)
    for before in (2, 70):
        steps(session, before)
        twins = [pickle.loads(pickle.dumps(session)), copy.deepcopy(session)]
        expected = steps(session, 60)
        for twin in twins:
            np.testing.assert_array_equal(steps(twin, 60), expected)
            np.testing.assert_array_equal(twin.front(), session.front())


@entries
@pytest.mark.parametrize("wrong", [[1.0], [1.0, 2.0, 3.0]])
def test_a_wrong_number_of_values_loses_nothing(entry, wrong):
    session = SESSIONS[entry](BOUNDS, "AutoHS", 400, 2)
    steps(session, 60)
    before = session.front()
    # DEAP's Fitness refuses the assignment itself.
    with pytest.raises((ValueError, AssertionError), match=r"2 numbers|same length"):
        session.tell(session.ask()[0][0], wrong)
    np.testing.assert_array_equal(session.front(), before)
    assert len(steps(session, 60)) >= 60


MIXED = {
    "a": hs.Real(1e-3, 10, log=True),
    "b": hs.Integer(0, 9),
    "c": hs.Categorical(["x", "y", "z"]),
    "d": (-1, 1),
}


def design(x):
    penalty = (x["c"] != "y") + abs(x["d"] - 0.5) + abs(np.log(x["a"]))
    return x["b"] + penalty, 9 - x["b"] + penalty


@forms
def test_an_interrupted_run_ends_as_an_undisturbed_one(tmp_path, method):
    calls = []

    def fragile(x):
        calls.append(x)
        if len(calls) % 71 == 0:
            raise KeyboardInterrupt
        return design(x)

    options = {"method": method, "budget": 180, "seed": 1, "batch": 3, "objectives": 2}
    options["constraints"], res = lambda x: x["b"] - 6.5, None
    while res is None:
        try:
            res = hs.minimize(fragile, MIXED, checkpoint=tmp_path / "run", **options)
        except KeyboardInterrupt:
            continue
    whole = hs.minimize(design, MIXED, **options)
    assert res.x == whole.x and np.array_equal(res.memory.values, whole.memory.values)
    assert res.success and max(x["b"] for x in res.x) <= 6
