"""Options combined at random must keep the promises. Set ``CASES=3000`` to run more."""

import os
import pickle
import random
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import NonlinearConstraint

import hs_adapters as hs

#: Each with a way to turn its value into a number from about 0 to 1.
VARIABLES = [
    (hs.Real(-5, 5), lambda v: v / 10 + 0.5),
    (hs.Real(0, 1e-9), lambda v: v * 1e9),
    (hs.Real(1e-6, 1, log=True), lambda v: np.log10(v) / -6),
    (hs.Real(2, 2), lambda v: 0.5),
    (hs.Integer(-3, 30), lambda v: v / 30),
    (hs.Integer(1, 10**6, log=True), lambda v: np.log10(v) / 6),
    (hs.Discrete([0.1, 0.1 + 0.2, 1]), float),
    (hs.Categorical(["a,b", "=c", None, 4]), lambda v: len(str(v)) / 4),
    (hs.Permutation(["p", "q", "r", "s"]), lambda v: v.index("q") / 3),
    (hs.Subset(7, 3), lambda v: sum(v) / 15),
    (hs.Subset(["k", "l", "m"]), lambda v: len(v) / 3),
    (hs.Shares(4, total=50), lambda v: (v[0] + v[1] / 2) / 50),
    (hs.Shares(["u", "v"]), lambda v: v["u"]),
]
SHAPES = [
    *[lambda v, u: v] * 4,
    lambda v, u: round(v, 1),
    lambda v, u: 1e250 * v,
    lambda v, u: np.nan if u[0] > 0.7 else v,
    lambda v, u: 1 / 0 if u[-1] > 0.8 else v,
]


class Interrupted(BaseException):
    pass


class Case:
    """A problem and options for it. It notes each call, with the value that is to be minimised."""

    def __init__(self, seed):
        self.random = r = random.Random(seed)
        variables, self.units = zip(*r.choices(VARIABLES, k=r.randint(1, 4)), strict=True)
        self.bounds = {f"v{j}": v for j, v in enumerate((*variables, hs.Integer(0, 999)))}
        if r.random() < 0.4:
            self.bounds = list(self.bounds.values())
        count, self.shape = r.choice([1, 1, 1, 2, 3]), r.choice(SHAPES)
        flags = [r.random() < 0.4 for _ in range(count)]
        self.sign = np.where(flags, -1, 1)
        #: Where its inequality and its equality come from, if it has them.
        self.g, self.h = (
            r.choice([None, "outcome", "function"]),
            r.choice([None, None, "outcome", "scipy"]),
        )
        self.outputs = r.random() < 0.5
        self.options = {
            "method": r.choice(["AutoHS"] * 15 + hs.variants.__all__),
            "budget": r.choice([1, 8, 25, 60]),
            "seed": seed,
            "objectives": count,
            "maximize": flags if count > 1 else flags[0],
            "batch": r.choice([1, 1, 3, 16]),
            "cache": r.random() < 0.2,
            "patience": r.choice([None, None, 12]),
            "equality_tolerance": r.choice([None, 0.05]),
        }
        self.calls, self.stop = [], None

    def numbers(self, x):
        values = x.values() if isinstance(x, dict) else x
        return [unit(value) for unit, value in zip(self.units, values, strict=False)]

    def violation(self, x):
        u, tolerance = self.numbers(x), self.options["equality_tolerance"] or 1e-4
        return bool(self.g) * max(0, 0.3 - u[0]) + bool(self.h) * max(
            0, abs(u[-1] - 0.5) - tolerance
        )

    def __call__(self, x):
        if len(self.calls) == self.stop:
            raise Interrupted
        u, value = self.numbers(x), np.full(len(self.sign), np.nan)
        try:
            aims = range(len(value))
            value = np.array([self.shape(sum((e - k / 2) ** 2 for e in u), u) for k in aims])
        finally:
            self.calls.append((key_of(x), value, self.violation(x)))
        own = {"constraints": {"least": 0.3 - u[0]}} if self.g == "outcome" else {}
        own |= {"equalities": {"half": u[-1] - 0.5}} if self.h == "outcome" else {}
        own |= {"outputs": {"first": u[0]}} if self.outputs else {}
        returned = (self.sign * value).squeeze().tolist()
        return hs.Outcome(returned, **own) if own else returned

    def minimize(self, **more):
        limits = [lambda x: {"least": 0.3 - self.numbers(x)[0]}] * (self.g == "function")
        limits += [NonlinearConstraint(lambda x: self.numbers(x)[-1], 0.5, 0.5)] * (
            self.h == "scipy"
        )
        return hs.minimize(
            self, self.bounds, constraints=limits, errors="worst", **self.options | more
        )


def key_of(x):
    values = x.values() if isinstance(x, dict) else x
    return repr([np.asarray(v, object).tolist() for v in values])


def check(case, res, earlier=()):
    calls, budget, patience = case.calls, case.options["budget"], case.options["patience"]
    assert res.nfev == len(calls) <= budget
    assert res.nfev == budget or "early" in res.message or (patience and "patience" in res.message)
    assert not case.options["cache"] or len({call[0] for call in calls}) == len(calls)
    table = pd.DataFrame(res.evaluations)
    logged = case.sign * table.filter(regex="^value").to_numpy(float)
    assert np.array_equal(logged, [call[1] for call in calls], equal_nan=True)
    sound = {k: v for k, v, broken in (*earlier, *calls) if not broken and np.isfinite(v).all()}
    found = res.alternatives(3)
    assert res.success == bool(sound) == bool(found)
    assert str(pickle.loads(pickle.dumps(res))) == str(res) and res._repr_html_()
    for design in found:
        assert (case.sign * design.fun == sound[key_of(design.x)]).all()
        assert design.outputs == ({"first": case.numbers(design.x)[0]} if case.outputs else {})
        assert len(design.constraints) == bool(case.g) + bool(case.h)
    if sound:
        assert (np.min(case.sign * np.atleast_2d(res.fun), 0) == np.min([*sound.values()], 0)).all()


@pytest.mark.parametrize("seed", range(int(os.environ.get("CASES", "30"))))
def test_a_run_an_interrupted_one_and_the_next_days(seed, tmp_path):
    warnings.simplefilter("ignore", UserWarning)
    case, log, saved = Case(seed), tmp_path / "log.csv", tmp_path / "run"
    check(case, first := case.minimize())
    calls, case.calls = case.calls, []

    # With a log, a checkpoint that is out of date costs nothing.
    for stop in sorted(case.random.choices(range(len(calls)), k=2)):
        case.stop = stop
        early = saved.read_bytes() if saved.exists() else None
        with suppress(Interrupted):
            case.minimize(log=log, checkpoint=saved)
        case.calls = calls[: pd.read_csv(log)["evaluation"].count()]
    saved.write_bytes(early)
    case.stop, before = None, len(case.calls)
    res = case.minimize(log=log, checkpoint=saved)
    case.calls = calls[:before] + case.calls[len(case.calls) - (res.nfev - before) :]
    if "early" not in first.message:  # after 30 failures, a resumed run tries again
        assert [call[0] for call in case.calls] == [call[0] for call in calls]
        assert res.history.tobytes() == first.history.tobytes()
        check(case, res)

    # The log has what the last of those runs has, and a result what the first has.
    sources = [(first, calls), (log, case.calls), (pd.DataFrame(first.evaluations), calls)]
    known, earlier = case.random.choice(sources)
    case.calls, case.options["method"] = [], case.random.choice(["AutoHS", case.options["method"]])
    check(case, case.minimize(known=known), earlier)
    assert not {call[0] for call in case.calls} & {call[0] for call in earlier}
