"""Screening by a Gaussian process, for few evaluations or few variables.

The candidate with the most expected improvement, times its chance of being feasible, is evaluated
(Jones, Schonlau and Welch).
"""

import numpy as np

from hs_adapters.core.run import Run
from hs_adapters.core.space import Array
from hs_adapters.variants.auto.archive import Archive, Table, all_discrete
from hs_adapters.variants.auto.member import shortness
from hs_adapters.variants.auto.models.gaussian_process import Process, fitted, usual_parameters
from hs_adapters.variants.auto.strategies.screening import Judge, Screening, nearest, outputs

#: Up to so many evaluations, the model has them all, and is fitted for each new point.
EARLY = 150
#: Later it has the rows nearest to the best, gives several points, and needs few features.
LATER_ROWS, LATER_POINTS, LATER_FEATURES = 100, 4, 24
PRIORITY = 4.0
WITH_GROUPS = 1.0  # beside reals, it tunes those for one order or subset and seldom leaves it
PATIENCE = 5  # evaluations per variable
MOST_CONSTRAINTS = 30  # those that are nearest to being broken


class GaussianScreening(Screening):
    """The kernel's parameters carry over from each fit to the next."""

    name = "harmony search with a Gaussian process"
    rounds, most_features = (300, 100, 100), 120

    def __init__(self, run: Run, archive: Archive) -> None:
        super().__init__(run, archive)
        self.parameters = usual_parameters(run.space.size)
        #: The features of its latest points, which may still be out.
        self.recent = np.empty((0, self._features.count))
        self._process: Process | None = None

    def priority(self) -> float:
        run = self.run
        if run.spent > EARLY and self._features.count > LATER_FEATURES:
            return 0.0
        mixed = run.space.groups and not all_discrete(run)
        return (WITH_GROUPS if mixed else PRIORITY) * shortness(run)

    def patience(self) -> float:
        return PATIENCE * self.run.space.size

    def count(self) -> int:
        run = self.run
        return min(50, max(run.batch // 2, 1 if run.spent <= EARLY else LATER_POINTS))

    def judge(self, table: Table, features: Array, costs: Array, ranking: Array) -> Judge:
        from scipy.special import log_ndtr, ndtri  # which are slow to import

        owners, self._process = self._features.variables, None
        rows = np.arange(len(costs))
        if len(rows) > EARLY:
            rows = nearest(features / np.exp(self.parameters[owners]), ranking[0], LATER_ROWS)
        y, equalities = outputs(table, costs, rows)
        best, feasible = int((rows == ranking[0]).argmax()), table.violation[ranking[0]] == 0
        first_equality = y.shape[1] - equalities
        matter = (y.max(axis=0) > 0) | (np.arange(y.shape[1]) >= first_equality)
        columns = 1 + np.flatnonzero(matter[1:])
        columns = columns[np.argsort(-y[best, columns], kind="stable")[:MOST_CONSTRAINTS]]
        y[:, 0] -= y[best, 0]
        y = np.arcsinh(y[:, [0, *columns]] / _usual_sizes(y[:, [0, *columns]]))
        if not len(columns):  # the normal scores of the ranks
            ordered = np.sort(y[:, 0])
            ranks = ordered.searchsorted(y[:, 0]) + ordered.searchsorted(y[:, 0], "right")
            y[:, 0] = ndtri(ranks / (2 * len(y)))
        process = self._process = fitted(features[rows], y, owners, self.parameters, steps=2)
        record = process.predict(features[ranking[:1]])[0][0, 0]
        out = self.recent[max(0, len(self.recent) - self.run.batch + 1) :]

        def judge(features: Array) -> Array:
            mean, deviation = process.predict(features)
            z = -mean[:, 1:] / deviation[:, 1:]
            chances = np.where(columns < first_equality, log_ndtr(z), -np.log1p(z * z))
            promise = chances.sum(axis=1)
            if feasible:
                promise += _log_improvement(record - mean[:, 0], deviation[:, 0])
            return np.asarray(_crowding(process, features, out) - promise)

        return judge

    def spread_out(self, features: Array, keys: Array, chosen: Array) -> Array:
        if self._process is None:
            return keys
        return keys + _crowding(self._process, features, chosen[None])

    def propose(self, wanted: int) -> tuple[Array, list[object]]:
        points, notes = super().propose(wanted)
        new = self._features(self.run.space.pitches(points))
        self.recent = np.concatenate((self.recent, new))[-min(self.run.batch, 50) :]
        return points, notes


def _usual_sizes(y: Array) -> Array:
    sizes = np.median(np.abs(y), axis=0)
    return np.asarray(np.maximum(np.where(sizes > 0, sizes, np.abs(y).max(axis=0)), 1e-300))


def _log_improvement(gain: Array, deviation: Array) -> Array:
    """The logarithm of the expected improvement, which far below the record is its asymptote."""
    from scipy.special import ndtr

    z = gain / deviation
    near = np.maximum(z, -6)
    expected = near * ndtr(near) + np.exp(-near * near / 2) / np.sqrt(2 * np.pi)
    return np.asarray(np.log(expected * deviation) - (z * z - near * near) / 2)


def _crowding(process: Process, features: Array, taken: Array) -> Array:
    """A penalty for being close to points whose results are not yet known."""
    if not len(taken):
        return np.zeros(len(features))
    return np.asarray(-np.log(1 + 1e-9 - process.correlation(features, taken).max(axis=1) ** 2) / 2)
