"""The eight promises, for every variant through every entry point."""

import copy
import dataclasses
import pickle
import random

import numpy as np
import pytest
from entry_points import RUNS, SESSIONS, Recorder, run_optuna, run_scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from own_variants import FORMS, Learner, Mine

import hs_adapters as hs
from hs_adapters.variants.registry import VARIANTS, resolve

BOUNDS = [(-5.0, 5.0), (95.0, 105.0), (0.0, 1e-3)]
LOW, HIGH = np.array(BOUNDS).T
ours = pytest.mark.parametrize("method", VARIANTS)
variants = pytest.mark.parametrize("method", [*VARIANTS, Mine, Learner])
entries = pytest.mark.parametrize("entry", RUNS)
#: The first test shows that every variant has the same points in all hosts.
everywhere = pytest.mark.parametrize(
    ("method", "entry"),
    [
        (m, e)
        for m in [*VARIANTS, Mine, Learner]
        for e in RUNS
        if e == "direct" or m in ("AutoHS", "CHS", Learner)
    ],
)


def bowl(x):
    return float(np.sum(((np.asarray(x) - LOW) / (HIGH - LOW) - [0.3, 0.8, 1.1]) ** 2))


def recorded(entry, method, budget=90, seed=1, batch=1, fun=bowl, bounds=BOUNDS):
    recorder = Recorder(fun)
    result = RUNS[entry](lambda x: recorder(x), bounds, method, budget, seed, batch)
    return np.array(recorder.points), np.array(recorder.values), result


def steps(session, count):
    points = []
    while len(points) < count:
        for handle, x in session.ask():
            session.tell(handle, bowl(x))
            points.append(x)
    return np.array(points)


@pytest.mark.parametrize(
    ("method", "batch", "budget"),
    [(m, 3, 130) for m in [*VARIANTS, Mine, Learner]]
    + [(m, *size) for m in FORMS for size in ((1, 321), (64, 200))],
)
def test_same_seed_same_points(method, batch, budget):
    runs = {entry: recorded(entry, method, budget, batch=batch) for entry in RUNS}
    expected, values, _ = runs["direct"]
    assert len(expected) == budget
    assert ((expected >= LOW) & (expected <= HIGH)).all()
    for entry, (points, _, (x, fun)) in runs.items():
        np.testing.assert_array_equal(points, expected, err_msg=entry)
        assert fun == values.min() == bowl(x)

    optimizer = hs.Optimizer(BOUNDS, method=method, budget=budget, seed=1, batch=batch)
    asked = []
    while not optimizer.done:
        asked.append(optimizer.ask())
        optimizer.tell(asked[-1], [bowl(x) for x in asked[-1]])
    np.testing.assert_array_equal(np.concatenate(asked), expected)
    assert not np.array_equal(recorded("direct", method, budget, 2, batch)[0], expected)


@variants
@pytest.mark.parametrize("units", [1, np.array([2.0**20, 1, 2.0**-30])], ids=["plain", "scaled"])
@pytest.mark.parametrize("entry", [run_optuna, run_scipy])
def test_same_seed_same_points_in_optuna_and_scipy(method, entry, units):
    """Optuna's first trial is random, and none is repeated. scipy always has a start."""

    def partly_failing(x):
        return np.nan if x[0] > 4 else bowl(x)

    method = dataclasses.replace(resolve(method), init="random")
    own = {"cache": True} if entry is run_optuna else {"x0": (LOW + HIGH) / 2}
    expected = Recorder(bowl if "cache" in own else partly_failing)
    res = hs.minimize(expected, BOUNDS, method, budget=80, seed=1, **own)
    recorder = Recorder(lambda x: expected.fun(x / units))
    x, fun = entry(recorder, (np.array(BOUNDS).T * units).T.tolist(), method, 80, 1)
    np.testing.assert_allclose(np.array(recorder.points) / units, expected.points, rtol=1e-12)
    assert fun == pytest.approx(res.fun, rel=1e-12) and x / (units + 0 * LOW) == pytest.approx(
        res.x
    )


@variants
def test_the_fast_loop_makes_the_points_of_the_watched_one(method):
    fast, watched = Recorder(bowl), Recorder(bowl)
    options = {"method": method, "budget": 3001 if method == "AutoHS" else 901, "seed": 3}
    hs.minimize(fast, BOUNDS, **options)
    hs.minimize(watched, BOUNDS, target=-1, **options)
    np.testing.assert_array_equal(fast.points, watched.points)


@everywhere
@pytest.mark.parametrize(("budget", "batch"), [(1, 1), (3, 2), (57, 4)])
def test_budget_is_exact(method, entry, budget, batch):
    assert len(recorded(entry, method, budget, batch=batch)[0]) == budget


@pytest.mark.parametrize(("dimension", "budget"), [(2, 10_000), (12, 12_000)])
@pytest.mark.parametrize("entry", ["direct", "deap"])
def test_default_budget(entry, dimension, budget):
    assert len(recorded(entry, "HS", None, fun=np.sum, bounds=[(0, 1)] * dimension)[0]) == budget


@everywhere
def test_values_that_are_not_finite_never_win_or_stall(method, entry):
    def mostly_bad(x):
        return (np.nan, np.inf, -np.inf)[int(x[0]) % 3] if x[0] < 4 else bowl(x)

    _, values, (_, fun) = recorded(entry, method, 200, fun=mostly_bad)
    assert fun == values[np.isfinite(values)].min()
    assert np.isfinite(values).sum() > 25  # random search would get 20


@everywhere
def test_order(method, entry):
    session = SESSIONS[entry](BOUNDS, method, 100)
    waiting = []
    while len(waiting) < 7:
        waiting += session.ask()
    # Value and violation, and which of those told is then the best.
    script = [
        (9, 3, 0),
        (np.nan, 0, 0),
        (50, 2, 2),
        (40, 2, 3),
        (99, 0, 4),
        (-9, 1e-9, 4),
        (98, 0, 6),
    ]
    for (handle, _), (value, violation, best) in zip(waiting, script, strict=False):
        session.tell(handle, float(value), float(violation))
        np.testing.assert_array_equal(session.best(), waiting[best][1])


@everywhere
def test_any_order_of_ask_and_tell(method, entry):
    rng = np.random.default_rng(0)
    session = SESSIONS[entry](BOUNDS, method, 120)
    waiting = [pair for _ in range(70) for pair in session.ask()]
    told = []
    for _ in range(190):  # well past the budget
        waiting += session.ask()
        handle, x = waiting.pop(rng.integers(max(0, len(waiting) - 8), len(waiting)))
        assert ((x >= LOW) & (x <= HIGH)).all()
        fate = rng.random()
        if fate < 0.1:
            continue  # never
        if fate < 0.2:
            x = rng.uniform(LOW, HIGH)
            handle = session.foreign(x)
        for _ in range(1 + (fate > 0.9)):
            session.tell(handle, bowl(x))
        told.append(bowl(x))
    assert bowl(session.best()) == min(told)


@everywhere
def test_an_objective_may_change_its_argument(method, entry):
    def vandal(x):
        value = bowl(x)
        x[0] = x[1] = 1e9
        return value

    x, fun = RUNS[entry](vandal, BOUNDS, method, 70, 1, 1)
    expected = RUNS["direct"](bowl, BOUNDS, method, 70, 1, 1)
    np.testing.assert_array_equal(x, expected[0])
    assert fun == expected[1]


@everywhere
def test_units_do_not_matter(method, entry):
    units = np.array([2.0**20, 1, 2.0**-30])  # powers of two, so rounding is the same
    scaled = np.array(BOUNDS) * units[:, None]
    points = recorded(entry, method, fun=lambda x: bowl(x / units), bounds=scaled)[0]
    np.testing.assert_allclose(points / units, recorded("direct", method)[0], rtol=1e-12)


@everywhere
@pytest.mark.filterwarnings("error::UserWarning")
def test_copies_resume_to_the_same_points(method, entry):
    """Within the first memory, and shortly before a generation and a block of draws end."""
    session = SESSIONS[entry](BOUNDS, method, 400)
    for before, after in ((2, 60), (135, 70)):
        steps(session, before)
        twins = [pickle.loads(pickle.dumps(session)), copy.deepcopy(session)]
        expected = steps(session, after)
        for twin in twins:
            np.testing.assert_array_equal(steps(twin, after), expected)


@variants
@pytest.mark.parametrize("entry", ["direct", "pymoo", "deap"])
def test_global_random_state_is_untouched(method, entry):
    before = random.getstate(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    recorded(entry, method, 70)
    assert (random.getstate(), pickle.dumps(np.random.get_state())) == before  # noqa: NPY002


@pytest.mark.parametrize("method", [*FORMS[:-1], Learner])
def test_state_does_not_grow_with_points_never_told(method):
    optimizer = hs.Optimizer(BOUNDS, method=method, budget=10**6, seed=1)
    sizes = []
    for asks in (0, 24_000 if method == "SGHS" else 6000, 4500):  # its state levels off later
        for _ in range(30):
            points = optimizer.ask(2 + asks // 30)
            optimizer.tell(points[:2], [bowl(x) for x in points[:2]])
        sizes.append(len(pickle.dumps(optimizer)))
    assert sizes[2] - sizes[1] < 50_000  # 4,500 more digests alone would take more


@ours
@entries
def test_a_bad_option_fails_at_once(method, entry):
    with pytest.raises(ValueError, match=f"Did you mean '{method}'"):
        RUNS[entry](bowl, BOUNDS, method + method[-1], 10, 1, 1)
    with pytest.raises(TypeError, match="Did you mean 'hms'"):
        VARIANTS[method](hmss=5)
    for field in dataclasses.fields(VARIANTS[method]):
        with pytest.raises((TypeError, ValueError), match=field.name):
            VARIANTS[method](**{field.name: "seven"})


@everywhere
@pytest.mark.parametrize(("returned", "words"), [(None, "None|real numbers"), (np.eye(2), "shape")])
def test_a_bad_objective_fails_at_once(method, entry, returned, words):
    recorder = Recorder(lambda x: returned)
    with pytest.raises(Exception, match=words):
        RUNS[entry](lambda x: recorder(x), BOUNDS, method, 1000, 1, 1)
    assert len(recorder.points) <= 54  # the largest first memory, which pymoo evaluates whole


finite = st.floats(-1e12, 1e12)
variable = st.one_of(
    st.tuples(finite, finite).map(sorted).map(tuple),
    st.tuples(st.floats(1e-30, 1e30), st.floats(1e-30, 1e30)).map(
        lambda p: hs.Real(*sorted(p), log=True)
    ),
    st.tuples(st.integers(-9, 9), st.integers(-9, 10**9)).map(lambda p: hs.Integer(*sorted(p))),
    st.lists(finite, min_size=1, max_size=4, unique=True).map(hs.Discrete),
    st.lists(st.text(max_size=2), min_size=1, max_size=4, unique=True).map(hs.Categorical),
)


@variants
@settings(max_examples=15)
@given(st.lists(variable, min_size=1, max_size=4), st.integers(1, 9), st.integers(0, 99))
def test_no_point_leaves_any_mix_of_variables(method, bounds, batch, seed):
    rng, seen = np.random.default_rng(seed), []

    def check(x):
        seen.append(x)
        for value, allowed in zip(x, bounds, strict=True):
            if isinstance(allowed, hs.Discrete | hs.Categorical):
                assert value in (getattr(allowed, "values", None) or allowed.options)
            else:
                low, high = allowed if isinstance(allowed, tuple) else (allowed.low, allowed.high)
                assert low <= value <= high
                assert not isinstance(allowed, hs.Integer) or value == int(value)
        return rng.random()

    hs.minimize(check, bounds, method=method, budget=90, seed=seed, batch=batch)
    assert len(seen) == 90
