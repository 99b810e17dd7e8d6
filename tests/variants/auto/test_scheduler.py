"""The scheduler, with simple strategies whose gains are known."""

from itertools import count

import numpy as np
import pytest

import hs_adapters as hs
from hs_adapters.variants import AutoHS
from hs_adapters.variants.auto.member import URGENT, Member

IDLE, SLOW, FAST = 0.0, 1.0, 100.0


def simple(name, gain, claim=1.0, patience=np.inf, level=None, ends=np.inf, **attributes):
    """Each of its points improves on the best by ``gain``, as the objective below reads it."""

    class Simple(Member):
        told = 0

        def priority(self):
            return claim if self.told < ends else 0

        def patience(self):
            return patience

        def propose(self, wanted):
            self.level = level
            return np.array([[gain, 0.5]]), [()]

        def tell(self, harmony, note):
            self.told += 1

    return type(name, (Simple,), {"name": name, **attributes})


def shares(*kinds):
    total = [0.0]

    def objective(x):
        total[0] -= x[0] * (x[1] == 0.5)
        return total[0]

    method = type("Chosen", (AutoHS,), {"_strategies": kinds})(hms=4)
    res = hs.minimize(objective, [(0, 100), (0, 1)], method=method, budget=2004, seed=1)
    return [res.strategies.get(kind.name, {}).get("evaluations", 0) / 2000 for kind in kinds]


def test_equal_gains_share_by_priority():
    found = shares(simple("a", SLOW), simple("b", SLOW, claim=3), simple("c", SLOW, claim=0))
    assert found == pytest.approx([0.25, 0.75, 0], abs=0.02)


@pytest.mark.parametrize("step", [1, -1])
def test_the_larger_gain_gets_more_and_none_is_starved(step):
    kinds = simple("idle", IDLE), simple("slow", SLOW), simple("fast", FAST)
    found = shares(*kinds[::step])[::step]
    assert found == pytest.approx(np.array([1, 1.4, 5]) / 7.4, abs=0.03)


def test_one_that_stops_gaining_loses_its_share_whatever_it_claims():
    assert shares(simple("a", IDLE, claim=4, patience=10), simple("b", IDLE))[0] < 0.25


def test_one_whose_own_search_is_behind_gets_less():
    found = shares(simple("a", IDLE, level=(0, 2.0)), simple("b", IDLE, level=(0, 1.0)))
    assert found == pytest.approx([1 / 6, 5 / 6], abs=0.02)


def test_one_that_is_catching_up_keeps_its_share():
    behind = simple("a", IDLE, level=(0, 2.0), catching_up=True)
    assert shares(behind, simple("b", IDLE, level=(0, 1.0))) == pytest.approx([0.5, 0.5], abs=0.02)


def test_of_two_urgent_ones_the_one_that_has_started_goes_on():
    kinds = simple("a", SLOW, URGENT), simple("b", SLOW, URGENT)
    assert shares(*kinds) == [1, 0]
    kinds[1].running = property(lambda self: True, lambda self, value: None)
    assert shares(*kinds) == [0, 1]


def test_an_urgent_one_goes_first_and_leaves_no_debt():
    found = shares(simple("a", SLOW), simple("b", SLOW), simple("c", SLOW, URGENT, ends=1000))
    assert found == pytest.approx([0.25, 0.25, 0.5], abs=0.02)


@pytest.mark.parametrize("slope", [0, 0.01])
def test_a_descent_is_dropped_on_a_stepped_objective(slope):
    def steps(x):
        return float(np.floor(20 * np.abs(x - 1)).sum() + slope * np.sin(x).sum())

    runs = [hs.minimize(steps, [(-5, 5)] * 6, budget=80, seed=seed) for seed in range(3)]
    assert max(res.strategies["descent"]["evaluations"] for res in runs) < 30


def test_a_descent_makes_few_differences_where_the_objective_is_flat():
    res = hs.minimize(lambda keys: keys.argsort()[:5].sum(), [(0, 1)] * 40, budget=70, seed=1)
    assert res.strategies["descent"]["evaluations"] <= 18


@pytest.mark.parametrize("last", [(-5, 5), hs.Integer(-5, 5)])
def test_a_good_start_does_not_give_one_strategy_all_of_a_short_budget(last):
    res = hs.minimize(lambda x: x @ x, [(-5, 5)] * 4 + [last], x0=[1] * 5, budget=150, seed=1)
    assert res.fun < 1e-10


def test_cma_es_gets_a_short_budget_in_many_variables():
    res = hs.minimize(lambda x: (x - 1) @ (x - 1), [(-5, 5)] * 120, budget=3600, seed=1)
    assert res.fun < 3  # harmony search alone gets about 100


def test_the_shares_add_up_to_the_evaluations():
    calls = count()
    res = hs.minimize(lambda x: -next(calls), [(-5, 5), hs.Integer(0, 9)], budget=200, seed=1)
    assert sum(own["evaluations"] for own in res.strategies.values()) == 200 - 6
    assert all(own["evaluations"] == own["improvements"] for own in res.strategies.values())
    assert hs.minimize(np.sum, [(0, 1)], method="HS", budget=50).strategies == {}
