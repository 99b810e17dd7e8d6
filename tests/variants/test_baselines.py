"""The statistics of the rules that are written in the public form."""

import numpy as np
import pytest
from pytest import approx
from steps import ROWS, primed, sample

import hs_adapters as hs
from hs_adapters import problems
from hs_adapters.variants import DHS, DLHS, EHS, PSFHS, aHSDE

N = 6000
LADDER = np.column_stack([96 + np.arange(9.0), 1 + np.arange(9.0)])  # the best row first


def nearest(x, values):
    """For each of x, the index of the nearest of the values, and its distance from that."""
    gaps = x[:, None] - values
    rows = np.abs(gaps).argmin(axis=1)
    return rows, gaps[np.arange(len(x)), rows]


def tell(search, count, value_of):
    """Take some steps, and return their notes."""
    notes = []
    for step in range(count):
        [point], [note] = search.ask(1)
        search.tell(point, value_of(step, note[0]), note=note)
        notes.append(note[0])
    return notes


@pytest.mark.parametrize("method", [DLHS, EHS, PSFHS, DHS, aHSDE])
def test_it_solves_a_shifted_sphere(method):
    problem = problems.get("shifted_sphere", 8)
    res = hs.minimize(problem.fun, problem.bounds, method, budget=8000, seed=1, target=0.99e-2)
    assert res.fun < 1e-2


@pytest.mark.parametrize(("t", "bw"), [(0, 0.05), (0.375, 0.025), (0.8, 5e-6)])
def test_dlhs_copies_the_best_of_a_group_or_adjusts_any_of_it(t, bw):
    search = primed(DLHS(), rows=LADDER)
    search.run.spent, state = int(t * search.run.budget), search.run.learnt
    assert (
        state.pairs.mean(axis=0) == approx([0.95, 0.5], abs=0.05) and state.pairs[:, 0].min() > 0.9
    )
    state.pairs[:] = 0.9, 0.25
    x = search.ask(N)[0][:, 0]
    for group in range(3):
        members = np.flatnonzero(state.group_of == group)
        rows, gap = nearest(x[group::3], LADDER[:, 0])
        adjusted = (gap != 0) & (np.abs(gap) <= bw * 1.001) & np.isin(rows, members)
        assert len(members) == 3 and set(rows[gap == 0]) == {members[0]}
        assert [(gap == 0).mean(), adjusted.mean()] == approx([0.675, 0.225], abs=0.04)
        assert set(rows[adjusted]) == set(members)
        assert np.quantile(gap[adjusted] / bw, [0, 0.5, 1]) == approx([-1, 0, 1], abs=0.15)


def test_dlhs_competes_within_a_group_regroups_and_learns_its_pairs():
    search = primed(DLHS(), rows=LADDER, budget=1000)
    state, memory = search.run.learnt, search.run.memory
    groups, pairs = state.group_of.copy(), state.pairs.copy()
    tell(search, 149, lambda step, _: -1.0 - step if step in (4, 8) else 99.0)
    replaced = [row for row, harmony in enumerate(memory.harmonies) if harmony.value < 0]
    assert replaced == sorted(np.flatnonzero(groups == group)[-1] for group in (1, 2))
    assert np.array_equal(state.group_of, groups)
    tell(search, 50, lambda *_: 99.0)
    assert not np.array_equal(state.group_of, groups) and np.array_equal(state.pairs, pairs)
    tell(search, 1, lambda *_: 99.0)
    assert set(map(tuple, state.pairs[:150])) == {tuple(pairs[4]), tuple(pairs[8])}
    assert len(np.unique(state.pairs[150:], axis=0)) == 50
    tell(search, 690, lambda *_: 99.0)
    assert len(memory) == 9
    tell(search, 1, lambda *_: 99.0)
    assert sorted(harmony.value for harmony in memory.harmonies) == [-9, -5, 0]


def test_ehs_has_a_bandwidth_in_proportion_to_each_deviation():
    rows = np.array([[100.0, 0.1], [100.1, 0.1], [100.2, 0.1]])
    x = sample(EHS(hms=3, hmcr=1, k=0.5), n=N, rows=rows)
    gap = nearest(x[:, 0], rows[:, 0])[1] / (0.5 * 0.1 * np.sqrt(2 / 3))
    assert (gap != 0).mean() == approx(0.33, abs=0.02) and set(x[:, 1]) == {0.1}
    assert np.quantile(gap[gap != 0], [0, 0.25, 0.75, 1]) == approx([-1, -0.5, 0.5, 1], abs=0.06)


def shares(x):
    """Of values from the memory; and of adjusted ones among those."""
    gap = np.abs(np.column_stack([nearest(x[:, j], ROWS[:, j])[1] for j in range(2)]))
    near = gap <= 1e-6
    return near.mean(axis=0), (near & (gap > 0)).sum(axis=0) / near.sum(axis=0)


@pytest.mark.parametrize(
    ("limits", "hmcr", "par"),
    [
        ({"hmcr_min": 0, "hmcr_max": 1, "par_min": 0, "par_max": 1}, [2 / 3, 1 / 3], [1 / 2, 0]),
        ({"par_max": 0.4}, [2 / 3, 0.5], [0.4, 0.05]),
    ],
)
def test_psfhs_rehearses_and_then_counts_the_labels_of_each_variable(limits, hmcr, par):
    search = primed(PSFHS(hms=3, bw=1e-6, **limits))
    # The first variable is once adjusted and once copied; the second once copied, once random.
    for row, labels in ((2, [[1, 1], [1, 0]]), (1, [[1, 0], [0, 0]])):
        search.tell(ROWS[row].copy(), -float(row), note=(np.array(labels, bool),))
    search.run.memory.pitches[:] = ROWS
    tell(search, 6, lambda *_: 99.0)
    assert np.array(shares(search.ask(N)[0])) == approx(0.5, abs=0.03)
    [labels] = tell(search, 1, lambda *_: 99.0)
    assert np.array(shares(search.ask(N)[0])) == approx(np.array([hmcr, par]), abs=0.03)
    assert labels.shape == (2, 2) and (labels[0] >= labels[1]).all()


def test_dhs_adds_one_scaled_difference_to_all_variables():
    rows = np.array([[100.0, 2, 5], [100.25, 2, 5.5]])
    x = sample(DHS(hms=2, hmcr=1), n=N, rows=rows, bounds=[(95, 105), (0, 10), (0, 10)])
    # Each variable starts from either row, so F is known up to a whole number.
    f, g = (x[:, 0] - 100) / 0.25, (x[:, 2] - 5) / 0.5
    assert f - g == approx(np.rint(f - g), abs=1e-9) and set(x[:, 1]) == {2}
    assert np.histogram(f, 3, (-1, 2))[0] / N == approx([0.25, 0.5, 0.25], abs=0.02)
    fresh = sample(DHS(hms=2, hmcr=0.8), n=N, rows=rows[:, :2])[:, 1] != 2
    assert fresh.mean() == approx(0.2, abs=0.02)


def test_ahsde_steps_from_the_best_by_two_differences():
    rows = np.array([[100.0, 5], [100, 5], [100, 5], [101, 5]])
    search = primed(aHSDE(hms=4, hmcr=1, bw=1e-3), rows=rows)
    x, notes = search.ask(N)
    par, f = np.array([note for (note,) in notes]).T
    assert [par.mean(), f.mean(), par.std(), f.std()] == approx([0.5, 0.5, 0.1, 0.1], abs=0.01)
    adjusted = ~np.isin(x[:, 0], [100, 101])
    assert adjusted[par > 0.5].mean() == approx(0.58, abs=0.03)
    assert np.abs(x[adjusted, 0] - 100) == approx(f[adjusted], abs=1e-3)  # four different rows
    assert (x[adjusted, 0] > 100).mean() == approx(0.5, abs=0.03)
    assert np.quantile(x[:, 1], [0, 1]) == approx([5 - 1e-3, 5 + 1e-3], abs=1e-5)


def test_ahsde_learns_weighted_lehmer_means_and_shrinks():
    search = primed(aHSDE(hms=9), rows=LADDER, budget=10_000)
    notes = tell(search, 100, lambda step, _: {3: 7.5, 50: 5.5}.get(step, 99.0))
    values, gains = np.array([notes[3], notes[50]]), np.array([[0.5], [2]])
    assert search.run.learnt.means == approx((gains * values**2).sum(0) / (gains * values).sum(0))

    def sizes(dim, budget):
        seen = []
        options = {"method": "aHSDE", "budget": budget, "batch": 10}
        hs.minimize(
            np.sum, [(0, 1)] * dim, callback=lambda r: seen.append(len(r.memory)), **options
        )
        return max(seen), seen[len(seen) // 2 - 1], seen[-1]

    assert sizes(2, 1000) == approx((36, 20.5, 5), abs=1) and sizes(30, 200)[0] == 20
