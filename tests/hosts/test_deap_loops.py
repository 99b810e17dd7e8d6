"""``ea_harmony`` in the place of DEAP's own loops, on a user's population and toolbox."""

import array
import random
import warnings
from collections import Counter

import numpy as np
import pytest
from deap import algorithms, base, creator, tools
from scipy.optimize import LinearConstraint

import hs_adapters as hs
from hs_adapters.deap import Strategy, ea_harmony, make_toolbox

creator.create("Up", base.Fitness, weights=(1.0,))
creator.create("DownUp", base.Fitness, weights=(-1.0, 1.0))
creator.create("Row", list, fitness=creator.Up)
creator.create("Bytes", array.array, typecode="b", fitness=creator.Up)
creator.create("Vector", np.ndarray, fitness=creator.Up)
creator.create("Chosen", set, fitness=creator.Up)
creator.create("Tally", Counter, fitness=creator.Up)
creator.create("Named", dict, fitness=creator.Up)
creator.create("UpWithin", base.ConstrainedFitness, weights=(1.0,))
creator.create("Within", list, fitness=creator.UpWithin)
creator.create("Pair", list, fitness=creator.DownUp)

pytestmark = pytest.mark.filterwarnings("ignore:ea_harmony reads")


def toolbox_for(gain, **operators):
    toolbox = base.Toolbox()
    toolbox.calls = []
    toolbox.register(
        "evaluate", lambda own: toolbox.calls.append(own) or tuple(np.ravel(gain(own)))
    )
    for name, (function, keywords) in operators.items():
        toolbox.register(name, function, **keywords)
    return toolbox


def bits(kind=creator.Row, n=20):
    return [kind(random.choices((0, 1), k=30)) for _ in range(n)]


def near(*centre):
    return lambda own: -np.sum((np.array(own) - centre) ** 2)


@pytest.mark.parametrize(
    ("given", "named", "sizes"),
    [
        ((0.5, 0.2, 9), {}, (20, 20)),
        ((1, 0), {"ngen": 9}, (20, 20)),
        ((), {"cxpb": 0.5, "mutpb": 0.2, "ngen": 9, "batch": 7}, (20, 20)),
        ((12, 33, 0.5, 0.2, 9), {}, (12, 33)),
        ((), {"mu": 25, "lambda_": 30, "cxpb": 0.5, "mutpb": 0.2, "ngen": 9}, (25, 30)),
    ],
)
def test_it_spends_and_returns_what_deaps_loop_would(given, named, sizes, capsys):
    toolbox, population, fame = toolbox_for(sum), bits(), tools.HallOfFame(2)
    stats = tools.Statistics(lambda own: own.fitness.values[0])
    stats.register("max", max)
    positional = (stats, fame) if len(given) > 2 else ()
    named = named if positional else named | {"stats": stats, "halloffame": fame}
    returned, logbook = ea_harmony(population, toolbox, *given, *positional, **named)
    assert returned is population and len(population) == sizes[0]
    assert (
        logbook.select("nevals") == [20] + [sizes[1]] * 9
        and len(toolbox.calls) == 20 + 9 * sizes[1]
    )
    assert (
        logbook.select("gen") == list(range(10)) and "gen\tnevals\tmax" in capsys.readouterr().out
    )
    assert all(type(own) is creator.Row and own.fitness.values == (sum(own),) for own in population)
    assert sum(fame[0]) == sum(population[0]) == logbook[-1]["max"] == max(map(sum, toolbox.calls))
    assert logbook[-1]["max"] > logbook[0]["max"] + 3


def spread(size, kind=creator.Row):
    return lambda: kind([random.uniform(4, 5) for _ in range(size)])


UNIFORM = {"mutate": (tools.mutUniformInt, {"low": 0, "up": [9, 99, 9, 5], "indpb": 0.1})}
BOUNDED = {"mate": (tools.cxSimulatedBinaryBounded, {"low": 0, "up": 5, "eta": 9})}
#: How to make an individual, its gain, the operators, the options, what is read, and the best.
KINDS = [
    (lambda: bits(creator.Bytes, 1)[0], sum, {}, {}, "30 bits", [1] * 30),
    (lambda: bits(creator.Vector, 1)[0], sum, {}, {}, "30 bits", [1] * 30),
    (
        lambda: creator.Row(random.choices(range(9), k=3)),
        near(3, 70, 20),
        UNIFORM,
        {},
        "3 integers",
        [3, 70, 9],
    ),
    (
        lambda: creator.Row(random.choices(range(9), k=2)),
        near(3.2, 70),
        {},
        {"bounds": (0, 50)},
        "2 times",
        [3, 50],
    ),
    (spread(2), near(1.5, 70), BOUNDED, {}, "2 reals from the operators' low", [1.5, 5]),
    (spread(3, creator.Vector), near(0, -20, 9), {}, {}, "3 reals without bounds", [0, -20, 9]),
    (
        lambda: creator.Row(random.sample(range(8), 8)),
        near(*range(8)),
        {},
        {},
        "permutation of 8",
        [*range(8)],
    ),
    (
        lambda: creator.Row(random.sample("hello"[:3] + "xy", 5)),
        lambda own: own.index("h") - own.index("x") - own.index("e") / 9 + own.index("l") / 20,
        {},
        {},
        "permutation of 5",
        [*"xeylh"],
    ),
    (
        lambda: creator.Chosen(random.sample(range(9), 3)),
        sum,
        {},
        {},
        "subset of 3 of the 9",
        {6, 7, 8},
    ),
    (
        lambda: creator.Chosen(random.choices(range(-3, 4), k=4)),
        lambda own: sum(own) - len(own) / 2,
        {},
        {},
        "subset of any",
        {1, 2, 3},
    ),
    (
        lambda: creator.Tally(random.choices("abc", k=2)),
        lambda own: -abs(own["a"] - 3) - 1 / len(own) ** -1,
        {},
        {},
        "a count",
        {"a": 3},
    ),
    (
        lambda: creator.Named(a=random.random(), b=random.random()),
        lambda d: near(2, 3)([d["a"], d["b"]]),
        {},
        {},
        "2 reals",
        {"a": 2, "b": 3},
    ),
]


@pytest.mark.parametrize(("make", "gain", "operators", "options", "words", "best"), KINDS)
def test_it_reads_the_variables_and_says_so_once(make, gain, operators, options, words, best):
    population, toolbox = [make() for _ in range(30)], toolbox_for(gain, **operators)
    with pytest.warns(UserWarning, match=f"{words}.*mate, mutate") as said:
        ea_harmony(population, toolbox, 0.5, 0.2, 19, verbose=False, **options)
    found = population[0]
    assert len(said) == 1 and type(found) is type(make()) and len(toolbox.calls) == 600
    found = next(kind for kind in (set, dict, object) if isinstance(found, kind)), found
    found = list(found[1]) if found[0] is object else found[0](found[1])
    assert found == (best if isinstance(best, set) else pytest.approx(best, abs=1e-4))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[3, 9], [4, 1]], "from 1 to 9 so far, have no bounds"),
        ([[0.5], [0.5, 1.0]], "differ in length"),
        ([["a", "b"], ["c", "c"]], "not numbers"),
        ([[[1, 2]], [[2, 1]]], "themselves lists"),
        ([np.roll([1, 1, 0, 0, 0, 0], k).tolist() for k in range(6)], "some of them repeated"),
    ],
)
def test_where_it_cannot_tell_it_asks_for_bounds(rows, words):
    with pytest.raises(ValueError, match=f"{words}.*bounds="):
        ea_harmony(list(map(creator.Row, rows)), toolbox_for(len), 0.5, 0.2, 3)


def test_wrong_arguments_are_named():
    with pytest.raises(TypeError, match="cxpb, mutpb, ngen"):
        ea_harmony(bits(), toolbox_for(sum), 0.5, 0.2)
    with pytest.raises(TypeError, match="Did you mean 'halloffame'"):
        ea_harmony(bits(), toolbox_for(sum), 0.5, 0.2, 3, hall_of_fame=None)


def test_a_second_call_pays_only_for_its_generations_and_keeps_attributes():
    toolbox, population = toolbox_for(sum), bits()
    for own in population:
        own.strategy = [0.5]
    ea_harmony(population, toolbox, 0.5, 0.2, 2, verbose=False)
    best = sum(population[0])
    logbook = ea_harmony(population, toolbox, 0.5, 0.2, 2, verbose=False, method="IHS")[1]
    assert logbook.select("nevals") == [0, 20, 20] and sum(population[0]) >= best
    assert all(own.strategy == [0.5] for own in population)


def test_the_users_map_gets_batches_and_their_seed_repeats_a_run():
    def run():
        random.seed(3)
        toolbox, sizes = toolbox_for(sum), []
        toolbox.register("map", lambda f, batch: sizes.append(len(batch)) or map(f, batch))
        return ea_harmony(bits(), toolbox, 0.5, 0.2, 2, verbose=False)[0], sizes

    assert run() == run() and run()[1] == [20, 16, 4, 16, 4]


def test_several_objectives_end_with_a_spread_front():
    toolbox, front = (
        toolbox_for(lambda x: (x[0], x[0] ** 0.5 - x[1]), **BOUNDED),
        tools.ParetoFront(),
    )
    population = [spread(2, creator.Pair)() for _ in range(20)]
    ea_harmony(population, toolbox, 20, 40, 0.5, 0.2, 15, halloffame=front, verbose=False)
    rows = np.array(population)
    assert np.median(rows[:, 1]) < 0.01 and np.ptp(rows[:, 0]) > 4.5 and len(front) > 50


def test_the_individuals_of_x0_say_which_way_is_better():
    toolbox = make_toolbox(sum, [(0, 1)] * 2, x0=[creator.Row([0.5, 0.5])], budget=50, seed=1)
    ea_harmony(toolbox)
    assert toolbox.strategy.best == [1, 1] and type(toolbox.strategy.best) is creator.Row
    with pytest.raises(ValueError, match="x0 has weights"):
        make_toolbox(sum, [(0, 1)] * 2, x0=creator.Row([0, 0]), individual=creator.Pair)


@pytest.mark.parametrize("method", ["AutoHS", "CHS"])
def test_migrants_join_the_other_island_at_no_cost(method):
    boxes = [
        make_toolbox(sum, [(k, 1)] * 2, method, budget=30, seed=1, individual=creator.Row)
        for k in (0, 0.1)
    ]
    boxes[0].register("evaluate", lambda own: (own[0] - 9,))
    for box in boxes:
        ea_harmony(box)
    best = boxes[1].strategy.best
    tools.migRing([box.strategy.population for box in boxes], 1, tools.selBest, tools.selWorst)
    assert boxes[0].strategy.best == boxes[0].strategy.population[0] == best
    assert boxes[0].strategy._search.run.spent == 30


@pytest.mark.parametrize(("ngen", "warns"), [(5, True), (50, False)])
def test_a_loop_that_leaves_most_of_the_budget_warns(ngen, warns):
    strategy, toolbox = Strategy([(0, 1)], budget=100, batch=2), toolbox_for(sum)
    toolbox.register("generate", strategy.generate, creator.Row)
    toolbox.register("update", strategy.update)
    with warnings.catch_warnings(record=True, action="always") as said:
        algorithms.eaGenerateUpdate(toolbox, ngen, verbose=False)
    assert ["plans for a budget of 100" in str(own.message) for own in said] == [True] * warns


def test_keep_feasible_with_several_objectives():
    kept = LinearConstraint([1, 1], ub=-4, keep_feasible=True)  # which most points break
    options = {"objectives": 2, "constraints": kept, "budget": 60, "seed": 1}
    ea_harmony(toolbox := make_toolbox(tuple, [(-5, 5)] * 2, **options))
    assert toolbox.strategy.front == hs.minimize(tuple, [(-5, 5)] * 2, **options).x.tolist()


def test_a_population_with_a_toolbox_from_bounds_is_refused_and_may_be_its_start():
    population = [creator.Row([0.25, 0.5])]
    with pytest.raises(TypeError, match=r"its own bounds.*make_toolbox as x0"):
        ea_harmony(population, make_toolbox(sum, [(0, 1)] * 2), 0.5, 0.2, 3)
    memory, _ = ea_harmony(make_toolbox(sum, [(0, 1)] * 2, x0=population, budget=1))
    assert memory == population


@pytest.mark.parametrize("from_bounds", [False, True])
@pytest.mark.filterwarnings("error:No feasible")
def test_it_says_if_nothing_is_feasible(from_bounds):
    def run(least):
        options = {"bounds": [(0, 1)], "method": "HS", "constraints": lambda x: least - x[0]}
        population = [creator.Row([1.0]), creator.Row([0.0])]
        if from_bounds:
            return ea_harmony(make_toolbox(sum, x0=population, budget=9, **options))
        return ea_harmony(population, toolbox_for(sum), 0.5, 0.2, 3, verbose=False, **options)

    run(0.5)
    with pytest.warns(UserWarning) as said:
        run(3)
    assert "least violation is 2." in str(said[-1].message) and said[-1].filename == __file__


def test_a_repair_in_evaluate_is_learnt_from():
    def repaired(own):
        own[0] = round(own[0] / 5) * 5.0
        return near(11, 2)(own)

    population = [creator.Row([random.uniform(0, 30), random.random()]) for _ in range(10)]
    ea_harmony(population, toolbox_for(repaired), 0.5, 0.2, 20, verbose=False, bounds=(0, 30))
    assert population[0] == pytest.approx([10, 2], abs=0.1)


@pytest.mark.parametrize("least", [0.5, 3], ids=["feasible", "infeasible"])
@pytest.mark.filterwarnings("ignore:No feasible")
def test_infeasible_individuals_need_no_values(least):
    def gain(own):
        own.fitness.constraint_violation = [max(0, least - own[0])]
        return () if own[0] < least else own[0]

    population = [creator.Within([x]) for x in (0.1, 0.6, 0.3)]
    stats = tools.Statistics(lambda own: own.fitness.values)
    stats.register("min", np.min)
    _, logbook = ea_harmony(population, toolbox_for(gain), 1, 0, 30, stats, bounds=(0, 1))
    assert population[0][0] == pytest.approx(1, abs=0.01)
    assert logbook[0].get("min") == (0.6 if least < 1 else None)


def test_lists_of_lows_and_highs_are_told_the_mend():
    population = [creator.Row([15.0, 12.0])]
    with pytest.warns(UserWarning) as said:
        ea_harmony(population, toolbox_for(sum), 0.5, 0.2, 0, bounds=([1, 10], [20, 50]))
    assert any("outside bounds=" in str(w.message) and "zip(" in str(w.message) for w in said)
    with pytest.raises(ValueError, match=r"zip\(lows, highs"):
        hs.minimize(sum, ([1, 2, 3], [4, 5, 6]))


def test_chapters_of_statistics_keep_in_step_while_nothing_has_a_value(capsys):
    stats = tools.MultiStatistics(gene=tools.Statistics(sum))
    stats.register("max", max)
    toolbox = toolbox_for(lambda own: own[0] or np.nan)
    _, logbook = ea_harmony([creator.Row([0.0])], toolbox, 1, 0, 9, stats, bounds=(0, 1))
    found = logbook.chapters["gene"].select("max")
    assert len(found) == 10 and found[0] is None and found[-1] > 0
    assert "max" in capsys.readouterr().out
