import pickle
import warnings
from itertools import chain, repeat

import nevergrad as ng
import numpy as np
import pytest
from entry_points import Recorder, Rows, array_of, in_pymoo
from own_variants import Mine
from pymoo.optimize import minimize

import hs_adapters as hs
from hs_adapters.deap import ea_harmony, make_toolbox
from hs_adapters.nevergrad import AutoHS, HarmonySearch

BOX = [(-5, 5)] * 3


def bowl(x):
    return float(np.sum((np.asarray(x) - 1) ** 2))


def noisy_bowl(seed=0, noise=1.0):
    rng = np.random.default_rng(seed)
    return Recorder(lambda x: bowl(x) + noise * rng.normal())


def direct(fun, method, budget, batch):
    res = hs.minimize(fun, BOX, method, budget=budget, batch=batch, seed=1, noisy=True)
    return res.x, res.fun


def by_pymoo(fun, method, budget, batch):
    algorithm = in_pymoo(method, batch=batch, noisy=True)
    res = minimize(Rows(BOX, lambda x: fun(x)), algorithm, ("n_eval", budget), seed=1)
    return res.X, res.F[0]


def by_deap(fun, method, budget, batch):
    toolbox = make_toolbox(fun, BOX, method, budget=budget, batch=batch, seed=1, noisy=True)
    ea_harmony(toolbox)
    return np.array(toolbox.strategy.best), toolbox.strategy.best.fitness.values[0]


def by_nevergrad(fun, method, budget, batch):
    parametrization = array_of(BOX)
    parametrization.function.deterministic = False
    optimizer = HarmonySearch(method, seed=1)(parametrization, budget, batch)
    with warnings.catch_warnings(action="ignore"):
        best = optimizer.minimize(fun, batch_mode=True)
    return best.value, best.loss


@pytest.mark.parametrize(("method", "batch"), [("AutoHS", 1), ("AutoHS", 5), ("CHS", 1), (Mine, 3)])
def test_every_entry_point_gives_the_same_points_and_estimate(method, batch):
    expected = noisy_bowl()
    x, value = direct(expected, method, 601, batch)
    assert len(expected.points) == 601
    for run in (by_pymoo, by_deap, by_nevergrad):
        recorder = noisy_bowl()
        found, estimate = run(recorder, method, 601, batch)
        np.testing.assert_array_equal(recorder.points, expected.points)
        assert (found.tolist(), estimate) == (x.tolist(), value)


@pytest.mark.parametrize("method", hs.variants.__all__)
def test_the_result_is_a_mean_and_not_the_luckiest_draw(method):
    recorder = noisy_bowl()
    x, value = direct(recorder, method, 1000, 1)
    assert abs(value - bowl(x)) < 1
    assert value > min(recorder.values) + 0.5 or bowl(x) > 3
    assert sum((point == x).all() for point in recorder.points) > 4


def test_autohs_gets_far_below_the_noise():
    errors = [bowl(direct(noisy_bowl(seed), "AutoHS", 3000, 1)[0]) for seed in range(3)]
    assert np.median(errors) < 0.03


@pytest.mark.parametrize("method", ["AutoHS", "IHS"])
@pytest.mark.parametrize("maximize", [False, True])
def test_whenever_a_run_stops_its_answer_uses_all_that_it_has_seen(method, maximize):
    """Its first feasible point, and one far better than the rest, each come between two rounds."""
    rng, sign, stops = np.random.default_rng(0), -1 if maximize else 1, []

    def model(x):
        late, best = len(stops) >= 20, len(stops) >= 80
        return hs.Outcome(sign * (x[0] - 100 * best + rng.normal(0, 0.01)), [1 - late - x[1] / 2])

    options = {"noisy": True, "maximize": maximize, "budget": 1000, "seed": 1}
    callback = lambda res: stops.append(res) or res.nfev == 120  # noqa: E731
    hs.minimize(model, [(0, 1)] * 2, method, callback=callback, **options)
    assert [res.success for res in stops[:40]] == [False] * 20 + [True] * 20
    assert all(sign * res.fun < -30 for res in stops[84:90])


def test_without_noise_it_still_finds_the_optimum():
    x, value = direct(bowl, "AutoHS", 300, 1)
    assert value == bowl(x) < 1e-10


@pytest.mark.parametrize("budget", [1, 7, 9, 12, 40])
def test_small_budgets_are_exact_and_have_a_result(budget):
    recorder = noisy_bowl()
    assert np.isfinite(direct(recorder, "AutoHS", budget, 1)[1]) and len(recorder.points) == budget


@pytest.mark.parametrize(
    "bounds", [hs.Permutation(5), [hs.Integer(0, 4)] * 5, [(0, 4), *[hs.Integer(0, 4)] * 4]]
)
def test_discrete_variables(bounds):
    rng = np.random.default_rng(0)

    def cost(x):
        return np.abs(x - np.arange(5)).sum() + 0.3 * rng.normal()

    res = hs.minimize(cost, bounds, budget=2000, seed=1, noisy=True)
    np.testing.assert_allclose(res.x, np.arange(5), atol=0.3)


def test_constraints_and_failures():
    fun, rng = noisy_bowl(noise=0.1), np.random.default_rng(1)
    options = {"constraints": lambda x: x[0], "budget": 2000, "seed": 1, "noisy": True}
    res = hs.minimize(lambda x: fun(x) if rng.random() > 0.1 else np.nan, BOX, **options)
    assert res.success and res.x[0] <= 0 and bowl(res.x) < 1.2


def test_any_order_of_ask_and_tell_and_bounded_memory(little_room):
    optimizer, fun, sizes = (
        hs.Optimizer(BOX, "HS", budget=500, seed=1, noisy=True),
        noisy_bowl(),
        [],
    )
    for _ in range(60):
        points = optimizer.ask(50)[::-1]
        optimizer.tell(points, [fun(x) for x in points])
        sizes.append(len(pickle.dumps(optimizer)))
    assert bowl(optimizer.result().x) < 1 and max(sizes[40:]) < 1.2 * max(sizes[:20])


def test_a_checkpoint_resumes_to_the_same_estimate(tmp_path):
    options = {"budget": 900, "seed": 1, "noisy": True}
    expected, fun = hs.minimize(noisy_bowl(), BOX, **options), noisy_bowl()
    options |= {"checkpoint": tmp_path / "run", "callback": lambda res: res.nfev % 71 == 0}
    res = hs.minimize(fun, BOX, **options)
    while res.nfev < 900:  # the check of the best point must not use up a draw of the noise
        calls = chain([lambda x, res=res: res.fun], repeat(fun))
        res = hs.minimize(lambda x, calls=calls: next(calls)(x), BOX, **options)
    with pytest.warns(UserWarning, match="may have changed"):
        hs.minimize(lambda x: fun(x) + 100, BOX, **options)
    assert (res.x.tolist(), res.fun) == (expected.x.tolist(), expected.fun)
    with pytest.raises(ValueError, match="differs in noisy"):
        hs.minimize(fun, BOX, **options | {"noisy": False})


def test_what_does_not_go_with_it_is_refused():
    with pytest.raises(ValueError, match="one objective"):
        hs.Optimizer(BOX, objectives=2, noisy=True)
    with pytest.raises(ValueError, match="cache=True"):
        make_toolbox(bowl, BOX, noisy=True, cache=True)
    with pytest.raises(TypeError, match="noisy"):
        hs.Optimizer(BOX, noisy=0.1)


def test_nevergrad_still_gives_a_front_of_a_noisy_function():
    parametrization = ng.p.Array(shape=(2,), lower=0, upper=1)
    parametrization.function.deterministic = False
    optimizer = AutoHS(parametrization, budget=100)
    optimizer.minimize(lambda x: [x[0], 1 - x[0] + x[1]])
    assert len(optimizer.pareto_front()) > 5
