"""Each rule against values worked out on paper, and the statistics of what it makes."""

from math import cos, exp, sqrt

import numpy as np
import pytest
from pytest import approx
from steps import ROWS, primed, sample

import hs_adapters as hs
from hs_adapters.core.memory_view import population
from hs_adapters.core.rules.choices import Choices
from hs_adapters.core.space.domain import Domain
from hs_adapters.core.variant import StepVariant
from hs_adapters.variants import CHS, GHS, HS, IGHS, IHS, LHS, NGHS, SAHS, SGHS, SHS


class Loaded:
    """A generator whose uniform draws are scripted, one number per call."""

    def __init__(self, *uniform, normal=0.0):
        self.uniform, self.gauss = list(uniform), normal

    def random(self, shape):
        return np.full(shape, self.uniform.pop(0)) if np.prod(shape) else np.empty(0)

    def standard_normal(self, shape):
        return np.full(shape, self.gauss)

    def normal(self, mean, deviation, shape):
        return mean + deviation * self.standard_normal(shape)


def one_step(variant, t, rng):
    run = primed(variant).run
    choices = Choices(run, rng, 1)
    drawn = variant.draw(run, choices, np.array([[t]]))
    run.memory.stage(choices.fresh_pitches)
    run.memory.refresh(choices.guides)
    assert not rng.uniform
    return variant.apply(run, [array[0] for array in drawn]).tolist()


# A first draw of 0.45 takes the middle row, (101, 7). With hmcr 0.9, one of 0.95 takes none.
@pytest.mark.parametrize(
    ("variant", "t", "rng", "expected"),
    [
        (HS(hms=3), 0, Loaded(0.45, 0.9, 0.75), [101, 7]),
        (HS(hms=3, bw=2), 0, Loaded(0.45, 0.1, 0.75), [102, 8]),  # S = 0.5
        (HS(hms=3, bw=[2, 4]), 0, Loaded(0.45, 0.1, 0.0), [99, 3]),
        (HS(hms=3), 0, Loaded(0.45, 0.1, 0.75), [101.005, 7.005]),
        (HS(hms=3), 0, Loaded(0.95, 0.2, 0.1, 0.75), [97, 2]),
        (IHS(hms=3, bw_max=4, bw_min=0.01), 0.5, Loaded(0.45, 0.49, 0.75), [101.1, 7.1]),
        (IHS(hms=3, bw_max=4, bw_min=0.01), 0.5, Loaded(0.45, 0.51, 0.75), [101, 7]),
        (GHS(hms=3), 0.5, Loaded(0.45, 0.49), [98, 2]),
        (GHS(hms=3), 0.5, Loaded(0.45, 0.51), [101, 7]),
        (SAHS(hms=3), 0.25, Loaded(0.45, 0.74, 0.4, 0.25), [101.5, 7]),  # toward (103, 7)
        (SAHS(hms=3), 0.25, Loaded(0.45, 0.74, 0.6, 0.25), [100.25, 5.75]),  # toward (98, 2)
        (SAHS(hms=3), 0.25, Loaded(0.45, 0.76, 0.6, 0.25), [101, 7]),
        (IGHS(hms=3), 0, Loaded(0.45, 0.98, 0.75, normal=2), [98.25, 2.25]),  # bw = 0.5
        (IGHS(hms=3), 0, Loaded(0.45, 0.995, 0.75, normal=2), [102, 8]),
        (SGHS(hms=3), 0, Loaded(0.45, 0.89, 0.75), [98, 2]),
        (SGHS(hms=3, bw_min=0.2), 0.25, Loaded(0.45, 0.91, 0.75), [101.3, 7.3]),  # bw = 0.6
        (SGHS(hms=3, bw_min=0.2), 0.9, Loaded(0.45, 0.91, 0.75), [101.1, 7.1]),
        (NGHS(hms=3), 0, Loaded(0.5, 0.25), [101, 3]),  # 2·best - worst clips to (95, 0)
        (NGHS(hms=3), 0, Loaded(0.001, 0.2, 0.25), [97, 2]),
        (LHS(hms=3), 0.6, Loaded(0.45, 0.49, 0.25), [100.25, 5.75, 99, 3]),
        (LHS(hms=3), 0.6, Loaded(0.45, 0.51, 0.25), [100.5, 7.75, 99, 3]),
        (CHS(hms=3), 0, Loaded(0.45, 0.95, 0.25), [100.5, 7.75, 99, 3]),  # η = 0.9456
        (CHS(hms=3), 0, Loaded(0.995, 0.2, 0.1, 0.25, 0.9), [97, 2, 96, 1]),
    ],
)
def test_one_step_on_paper(variant, t, rng, expected):
    assert one_step(variant, t, rng) == approx(expected)


@pytest.mark.parametrize(
    ("t", "lhs", "chs"),
    [
        (0, 1, cos(45) * 1.8),
        (0.24, 0.8, 0.8 * cos(45) * 1.8),
        (0.25, sqrt(0.625), 0.99673),
        (0.4, sqrt(0.4), sqrt(0.4) * cos(45) * 2.4),
        (0.5, 0.5, 0.5),
        (0.74, 0.5, 0.5),
        (0.75, exp(-2), exp(-2)),
        (1, exp(-0.7), exp(-0.7)),
    ],
)
def test_eta_at_each_stage(t, lhs, chs):
    assert LHS().eta(np.array(t)) == approx(lhs)
    assert CHS().eta(np.array(t)) == approx(chs, abs=1e-5)


def test_shs_bandwidth_falls_in_equal_periods():
    space, t = (
        Domain([(0, 1000)]).space(),
        np.array([[0], [0.19], [0.2], [0.5], [0.79], [0.8], [1]]),
    )
    assert SHS().schedule(space, t)[1].ravel() == approx([100, 100, 31.623, 10, 3.1623, 1, 1], 1e-4)
    assert SHS(bw=3).schedule(space, t)[1].ravel() == approx([3] * 7)


def test_shares_of_copied_adjusted_and_random_values():
    x = sample(HS(hms=3, hmcr=0.8, par=0.25, bw=1e-3))
    gaps = x[:, 0, None] - ROWS[:, 0]
    gap = gaps[np.arange(len(x)), np.abs(gaps).argmin(axis=1)]
    adjusted, fresh = (gap != 0) & (np.abs(gap) <= 1e-3), np.abs(gap) > 1e-3
    assert [(gap == 0).mean(), adjusted.mean(), fresh.mean()] == approx([0.6, 0.2, 0.2], abs=0.01)
    assert np.quantile(gap[adjusted], [0.25, 0.5, 0.75]) == approx([-5e-4, 0, 5e-4], abs=4e-5)
    assert np.quantile(x[fresh, 0], [0, 0.25, 0.5, 1]) == approx([95, 97.5, 100, 105], abs=0.2)


def test_each_variable_picks_its_own_row():
    pairs, counts = np.unique(sample(HS(hms=3, hmcr=1, par=0)), axis=0, return_counts=True)
    assert len(pairs) == 9
    assert counts / counts.sum() == approx(1 / 9, abs=0.01)


@pytest.mark.parametrize("t", [0, 0.3, 1, 5])
def test_rates_move_with_the_budget_and_then_hold(t):
    par = 0.01 + 0.98 * min(t, 1)
    assert (~np.isin(sample(IHS(hms=3, hmcr=1), t), ROWS)).mean() == approx(par, abs=0.01)
    assert (sample(GHS(hms=3, hmcr=1), t) == ROWS[0]).mean() == approx(
        par + (1 - par) / 3, abs=0.01
    )
    moved = (~np.isin(sample(SAHS(hms=3, hmcr=1), t), ROWS)).mean()
    assert moved == approx((1 - min(t, 1)) * 2 / 3, abs=0.01)  # an extreme cannot move outward


def test_mixing_variables_scales_between_ranges():
    x = sample(GHS(hms=3, hmcr=1, par_min=1, par_max=1, mix_variables=True))
    assert set(x[:, 0]) == {98, 97} and set(x[:, 1]) == {2, 3}


@pytest.mark.parametrize(
    ("variant", "values", "kept"),
    [
        (HS(hms=3), [1.5], [0, 1, 1.5]),
        (HS(hms=3), [9], [0, 1, 2]),
        (NGHS(hms=3), [9], [0, 1, 9]),
        (NGHS(hms=3), [np.nan], [0, 1, 2]),
        (CHS(hms=3), [8, 9], [0, 1, 8]),
        (CHS(hms=3), [9, 7], [0, 1, 7]),
    ],
)
def test_replacement(variant, values, kept):
    search = primed(variant)
    for point, note, value in zip(*search.ask(len(values)), values, strict=True):
        search.tell(point, value, note=note)
    assert [harmony.value for harmony in population(search)] == kept


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_tie_goes_to_the_opposite(order):
    search = primed(LHS(hms=3))
    points, notes = search.ask(2)
    for i in order:
        search.tell(points[i], 5.0, note=notes[i])
    assert population(search)[-1].pitches.tolist() == points[1].tolist() != points[0].tolist()


def test_sghs_learns_the_mean_of_the_rates_that_succeeded():
    search = primed(SGHS(hms=3))
    points, notes = search.ask(100)
    for i, (point, note) in enumerate(zip(points, notes, strict=True)):
        search.tell(point, -float(i) if i in (10, 20) else 9.0, note=note)
    assert [search.run.learnt.hmcr, search.run.learnt.par] == approx(
        np.mean([notes[10], notes[20]], 0)
    )
    assert np.std(notes, axis=0) == approx([0.01, 0.05], rel=0.25)


@pytest.mark.parametrize("init", ["sobol", "halton", "scale"])
def test_first_memories_are_spread_evenly(init):
    first = hs.Optimizer([(0, 8)] * 2, method=HS(hms=8, init=init), seed=1).ask(8)
    assert sorted(first[:, 0].astype(int)) == list(range(8))
    assert (first % 1 == 0.5).all() == (init == "scale")
    assert first[:, 0].tolist() != first[:, 1].tolist()


def test_an_integer_moves_to_a_neighbour():
    x = sample(HS(hms=1, hmcr=1, par=1), bounds=[hs.Integer(0, 99)], rows=np.array([[50.0]]))
    assert set(x.ravel()) == {49, 51}
    assert (x == 49).mean() == approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "variable",
    [hs.Integer(0, 3), hs.Discrete([1, 2, 50, 900]), hs.Categorical(["a", "b", "c", "d"])],
)
def test_end_values_get_their_fair_share(variable):
    rows = np.arange(4.0)[:, None]
    for variant in (HS(hms=4, hmcr=0), HS(hms=4, hmcr=1, par=1)):
        x = sample(variant, bounds=[variable], rows=rows)
        assert np.bincount(x.ravel().astype(int)) / len(x) == approx(0.25, abs=0.01)


@pytest.mark.parametrize("method", hs.variants.__all__)
def test_categories_have_no_order(method):
    """With 2 and 6 in memory, those between them are no likelier than those outside."""
    variant = getattr(hs.variants, method)(hms=4)
    rows = np.array([[2.0, 0.1], [6, 0.2], [2, 0.3], [6, 0.4]])
    x = sample(
        variant,
        0.4,
        100_000 if isinstance(variant, StepVariant) else 4000,
        bounds=[hs.Categorical(range(9)), (0, 1)],
        rows=rows,
    )
    others = np.delete(np.bincount(x[:, 0].astype(int), minlength=9), [2, 6])
    assert np.abs(others - others.mean()).max() < 4 * sqrt(others.mean())


def test_a_log_variable_gives_each_decade_the_same():
    x = sample(HS(hms=1, hmcr=0), bounds=[hs.Real(1e-4, 1, log=True)], rows=np.array([[0.1]]))
    assert np.histogram(np.log10(x), 4, (-4, 0))[0] / len(x) == approx(0.25, abs=0.01)
