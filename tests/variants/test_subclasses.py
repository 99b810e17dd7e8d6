"""A published variant with one change, by any method of the public form."""

from dataclasses import dataclass

import numpy as np
import pytest
from deap import tools
from entry_points import Recorder, Rows, array_of
from kinds import BOX, KINDS, points_of, rough
from own_variants import FORMS, Jittered, Watched
from pymoo.optimize import minimize
from scipy import stats
from steps import sample

import hs_adapters as hs
from hs_adapters import deap, nevergrad, pymoo
from hs_adapters.variants import CHS, HS, SGHS
from hs_adapters.variants.registry import VARIANTS

published = pytest.mark.parametrize("parent", list(VARIANTS.values())[1:])


def child(*bases, **methods):
    return type("Child", bases, methods)


def passing(parent):
    """A subclass that only hands each call on."""

    def handed_on(name):
        return lambda self, *arguments: getattr(parent, name)(self, *arguments)

    return child(parent, improvise=handed_on("improvise"), replace=handed_on("replace"))


@published
def test_super_gives_the_parents_step(parent):
    rows = np.random.default_rng(1).uniform((95, 0), (105, 10), (9, 2))
    ours, theirs = (sample(kind(hms=9), 0.3, 1500, rows=rows) for kind in (passing(parent), parent))
    for first in (0, 1):  # apart, as LHS and CHS make two kinds of point in turn
        assert stats.ks_2samp(ours[first::2], theirs[first::2]).pvalue.min() > 1e-3


@pytest.mark.parametrize("parent", [VARIANTS[name] for name in FORMS[1:]])
def test_a_subclass_searches_as_well_as_its_parent(parent):
    def errors(kind):
        options = {"method": kind, "budget": 200}
        return [hs.minimize(rough, BOX, seed=seed, **options).fun for seed in range(8)]

    assert stats.mannwhitneyu(errors(passing(parent)), errors(parent)).pvalue > 1e-3


@published
def test_every_hook_works_also_from_a_mixin(parent):
    calls = set()

    class Mixin:
        def memory_size(self, space, budget, t):
            return 9 if t < 0.5 else 7

        def start(self, memory, space, rng):
            super().start(memory, space, rng)
            memory.state.steps_seen = 0

        def improvise(self, memory, space, rng, t):
            made = super().improvise(memory, space, rng, t)
            (made[0] if isinstance(made, tuple) else made)[0] = 2.5
            return made

        def replace(self, memory, new, rng, t):
            calls.add("replace")
            return None

        def adapt(self, memory, new, old, rng, t):
            memory.state.steps_seen += old is None

    recorder = Recorder(rough)
    res = hs.minimize(recorder, BOX, child(Mixin, parent)(hms=9), budget=109, seed=1)
    assert {x[0] for x in recorder.points[9:]} == {2.5} and calls and len(res.memory) == 7
    assert res.memory.state.steps_seen == 100 // getattr(parent, "points_per_step", 1)
    assert set(res.memory.values[1:]) <= set(recorder.values[:9])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", [Jittered, Watched])
def test_a_subclass_takes_every_kind_of_problem(method, kind):
    assert len(points_of(kind, method, 150)) == 150


def test_chs_hands_the_better_of_a_pair_to_replace_and_keeps_its_own_rule():
    seen = []

    def replace(self, memory, new, rng, t):
        seen.append((new.value, memory.ranking[-1], CHS.replace(self, memory, new, rng, t)))
        return seen[-1][2]

    recorder = Recorder(rough)
    hs.minimize(recorder, BOX, child(CHS, replace=replace), budget=205, seed=1)
    values, worst, rows = zip(*seen, strict=True)
    assert (
        list(values) == np.reshape(recorder.values[5:], (-1, 2)).min(1).tolist() and rows == worst
    )


def test_sghs_learns_its_rates_in_adapt():
    def learnt(method):
        return hs.minimize(rough, BOX, method, budget=700, seed=1).memory.state.par

    assert learnt(child(SGHS, adapt=lambda self, memory, new, old, rng, t: None)) == 0.9
    assert learnt(Watched) != 0.9 != learnt(SGHS)


def test_a_mixin_that_is_listed_too_late_is_pointed_out():
    mixin = type("Greedy", (), {"replace": lambda self, memory, new, rng, t: memory.loser(new)})
    with pytest.warns(UserWarning, match="never calls Greedy.replace.*List Greedy first"):
        child(CHS, mixin)


@pytest.mark.filterwarnings("error")
def test_a_misspelt_hook_is_pointed_out():
    with pytest.warns(UserWarning, match=r"never calls Child.improvize. Did you mean 'improvise'"):
        child(CHS, improvize=lambda self, memory, space, rng, t: memory.best)
    child(CHS, restart=lambda self: None, adapted=True, _adapt=lambda self, a, b, c, d, e: None)


@pytest.mark.parametrize("parent", ["DLHS", "PSFHS", "aHSDE"])
def test_a_note_that_was_dropped_is_pointed_out(parent):
    def improvise(self, memory, space, rng, t):
        return VARIANTS[parent].improvise(self, memory, space, rng, t)[0]

    with pytest.raises(TypeError, match=r"Child.improvise must return pitches, note"):
        hs.minimize(rough, BOX, child(VARIANTS[parent], improvise=improvise), budget=400, seed=1)


def test_the_two_forms_of_selection_do_not_mix():
    both = child(HS, select=lambda self, memory, new: None, adapt=lambda self, a, b, c, d, e: None)
    with pytest.raises(TypeError, match="select or learn of the two-part form, beside adapt"):
        hs.minimize(rough, BOX, both, budget=20)


def test_a_subclass_in_two_parts_can_still_call_its_parent():
    @dataclass(frozen=True, kw_only=True)
    class Rounded(HS):
        def improvise(self, run, drawn):
            return super().improvise(run, drawn).round()

    hooked = child(Rounded, replace=lambda self, memory, new, rng, t: memory.loser(new))
    for method in (Rounded, hooked):
        assert not (points_of("real", method, 50)[5:] % 1).any()


def test_a_callback_in_each_host_sees_what_was_learnt():
    seen, options = {name: [] for name in ("alone", "pymoo", "deap", "ng")}, {"seed": 1}
    results = []
    hs.minimize(rough, BOX, "aHSDE", budget=600, callback=results.append, **options)
    seen["alone"] = [getattr(res.memory.state, "means", None) for res in results]

    def note(host, optimizer):
        seen[host].append(getattr(optimizer.memory.state, "means", None))

    watch = {"callback": lambda algorithm: note("pymoo", algorithm)}
    minimize(Rows(BOX, rough), pymoo.aHSDE(), ("n_eval", 600), **watch, **options)
    toolbox = deap.make_toolbox(rough, BOX, method="aHSDE", budget=600, **options)
    statistics = tools.Statistics()
    statistics.register("rates", lambda _: note("deap", toolbox.strategy))
    deap.ea_harmony(toolbox, stats=statistics)
    optimizer = nevergrad.HarmonySearch("aHSDE", **options)(array_of(BOX), 600)
    optimizer.register_callback("tell", lambda optimizer, *_: note("ng", optimizer))
    optimizer.minimize(rough)
    assert seen["alone"][100].tolist() == [0.5, 0.5] != seen["alone"][-1].tolist()
    assert all(means[-1].tolist() == seen["alone"][-1].tolist() for means in seen.values())


@published
@pytest.mark.parametrize("sizes", [(20, 6), (9, 23)])
def test_every_variant_takes_a_memory_that_shrinks_or_grows(parent, sizes):
    method = child(parent, memory_size=lambda self, space, budget, t: sizes[t > 0.3])
    assert len(hs.minimize(rough, BOX, method, budget=200, seed=1).memory) == sizes[1]


@pytest.mark.parametrize(
    ("bases", "methods", "words"),
    [
        (
            (HS,),
            {"adapt": lambda self, memory, new, old: None},
            r"take \(self, memory, new, old, rng",
        ),
        ((HS,), {"improvise": lambda self, memory, space, rng: None}, "improvise is no hook"),
        ((CHS, child(eta=lambda self, t: t)), {}, "never calls Child.eta"),
        ((pymoo.CHS,), {"improvise": lambda *_: None}, "one in hs_adapters.variants"),
    ],
)
def test_a_method_that_would_be_skipped_is_pointed_out(bases, methods, words):
    with pytest.warns(UserWarning, match=words):
        child(*bases, **methods)
