"""A new kind of variable needs one class, and no change anywhere else."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import hs_adapters as hs
from hs_adapters.core.space import Kind
from hs_adapters.core.space.variable import Layout, Outside, Variable


@dataclass(frozen=True)
class Window(Variable):
    """A start and an end within a day of so many hours."""

    hours: int
    compound = True

    def layout(self):
        return Layout(2, 0, self.hours, Kind.REAL)

    def nearest(self, rounded, pitches):
        return np.sort(pitches)

    def value(self, columns):
        return tuple(columns.tolist())

    def read(self, value):
        if value[0] > value[1]:
            raise Outside("ends before it starts")
        return list(value)

    def titles(self, name):
        return [f"{name} from", f"{name} to"]

    def entries(self, columns):
        return columns.tolist()


BOUNDS = {"open": Window(24), "staff": hs.Integer(1, 5)}


def cost(d):
    start, end = d["open"]
    assert 0 <= start <= end <= 24
    return abs(start - 9) + abs(end - 9.5) + d["staff"]


@pytest.mark.parametrize("method", ["AutoHS", "IHS"])
def test_it_runs_with_a_log_a_checkpoint_known_rows_and_print(method, tmp_path):
    options = {"method": method, "budget": 120, "seed": 1, "x0": {"open": (1, 2), "staff": 3}}
    expected = hs.minimize(cost, BOUNDS, **options)
    options |= {"log": tmp_path / "log.csv", "checkpoint": tmp_path / "run"}
    hs.minimize(cost, BOUNDS, callback=lambda res: res.nfev == 50, **options)
    res = hs.minimize(cost, BOUNDS, **options)
    assert res.x == expected.x and f"open to    {res.x['open'][1]:.6g}" in str(res)
    table = pd.read_csv(options["log"])
    assert table.loc[0, ["open from", "open to", "staff"]].tolist() == [1, 2, 3]
    assert hs.Optimizer(BOUNDS, known=options["log"]).result().x == res.x
    table.loc[0, "open from"] = 3
    assert "left out 1" in hs.Optimizer(BOUNDS, known=table).result().message
    with pytest.raises(ValueError, match="another run"):
        hs.minimize(cost, BOUNDS | {"open": Window(12)}, **options)
