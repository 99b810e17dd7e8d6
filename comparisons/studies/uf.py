"""UF1 to UF7 of the CEC 2009 competition (Zhang and others), whose Pareto sets are bent curves."""

import moocore
import numpy as np
from pymoo.core.problem import Problem


class UF(Problem):
    def __init__(self, number=1, size=30):
        self.number = number
        low, high = {3: (0, 1), 4: (-2, 2)}.get(number, (-1, 1))
        xl, xu = np.r_[0, [low] * (size - 1)], np.r_[1, [high] * (size - 1)]
        super().__init__(n_var=size, n_obj=2, xl=xl, xu=xu)

    def _evaluate(self, x, out, *args, **kwargs):
        j = np.arange(2, self.n_var + 1)
        y = x[:, 1:] - self._pareto_set(x[:, :1], j)
        distances = [self._distance(y[:, half], j[half]) for half in (j % 2 == 1, j % 2 == 0)]
        out["F"] = self._shape(x[:, 0]) + np.column_stack(distances)

    def _pareto_set(self, t, j):
        n = self.n_var
        angle = 6 * np.pi * t + j * np.pi / n
        if self.number == 2:
            radius = 0.3 * t**2 * np.cos(4 * angle) + 0.6 * t
            return radius * np.where(j % 2, np.cos(angle), np.sin(angle))
        return t ** (0.5 + 1.5 * (j - 2) / (n - 2)) if self.number == 3 else np.sin(angle)

    def _distance(self, y, j):
        if self.number in (3, 6):
            waves = np.cos(20 * np.pi * y / np.sqrt(j)).prod(axis=1)
            return 2 / len(j) * (4 * (y**2).sum(axis=1) - 2 * waves + 2)
        if self.number == 4:
            return 2 * (abs(y) / (1 + np.exp(2 * abs(y)))).mean(axis=1)
        return 2 * (2 * y**2 - np.cos(4 * np.pi * y) + 1 if self.number == 5 else y**2).mean(axis=1)

    def _shape(self, t):
        if self.number <= 4:
            return np.column_stack([t, 1 - t ** (2 if self.number == 4 else 0.5)])
        if self.number == 7:
            return np.column_stack([t**0.2, 1 - t**0.2])
        if self.number == 5:
            bumps = 0.15 * abs(np.sin(20 * np.pi * t))
        else:
            bumps = np.maximum(0, 0.7 * np.sin(4 * np.pi * t))
        return np.column_stack([t + bumps, 1 - t + bumps])

    def _calc_pareto_front(self, *args, **kwargs):
        t = np.linspace(0, 1, 21 if self.number == 5 else 1000)
        return moocore.filter_dominated(self._shape(t**5 if self.number == 7 else t))
