"""Gaussian process regression (Rasmussen and Williams, chapters 2 and 5).

Several outputs share one Matérn 5/2 kernel, with a length for each variable.
"""

from math import log
from typing import NamedTuple

import numpy as np

from hs_adapters.core.space import Array

#: The normal priors of the logarithms of the lengths and of the noise's variance.
LENGTH, LENGTH_SPREAD = 0.35, 1.0  # times the root of the number of variables
NOISE, NOISE_SPREAD = 1e-3, 2.5
LIMITS = (log(0.01), log(50)), (log(1e-7), log(1))


class Process(NamedTuple):
    """A process that is fitted to rows of features."""

    x: Array
    lengths: Array
    #: The inverse of the covariance's Cholesky factor, and the covariance solved for each output.
    whitening: Array
    weights: Array
    means: Array
    amplitudes: Array

    def correlation(self, a: Array, b: Array) -> Array:
        """Of each row of ``a`` with each row of ``b``."""
        return _matern(a / self.lengths, b / self.lengths)[0]

    def crowding(self, x: Array, taken: Array) -> Array:
        """A penalty for each row that is close to points whose results are not yet known."""
        near = self.correlation(x, taken).max(axis=1, initial=0)
        return np.asarray(np.nan_to_num(-np.log(1 + 1e-9 - near**2) / 2))

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation of each output at each row."""
        k = self.correlation(x, self.x)
        white = k @ self.whitening.T
        unexplained = np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", white, white), 1e-12))
        return self.means + k @ self.weights, unexplained[:, None] * self.amplitudes


def usual_parameters(variables: int) -> Array:
    """The logarithms of each variable's length, and of the noise's variance."""
    return np.array([log(LENGTH * variables**0.5)] * variables + [log(NOISE)])


def fitted(x: Array, y: Array, owners: Array, parameters: Array) -> Process:
    """Climb the posterior by two steps, which change ``parameters``, and fit the process.

    ``owners`` has the variable of each feature. The first output counts as much as all others.
    Numbers that allow no fit raise a LinAlgError.
    """
    from scipy.linalg import lapack  # which is slow to import

    usual, eye = usual_parameters(len(parameters) - 1), np.eye(len(x))
    spreads = np.append(np.full(len(usual) - 1, LENGTH_SPREAD), NOISE_SPREAD)
    shares = np.append(1, np.full(y.shape[1] - 1, 1 / max(1, y.shape[1] - 1)))
    shares /= shares.sum()
    for step in range(3):
        lengths, noise = np.exp(parameters[owners]), np.exp(parameters[-1])
        z = x / lengths
        k, slope = _matern(z, z)
        if not np.isfinite(k).all():
            raise np.linalg.LinAlgError
        whitening = lapack.dtrtri(np.linalg.cholesky(k + noise * eye), lower=True)[0]
        inverse = whitening.T @ whitening
        means = inverse.sum(axis=0) @ y / inverse.sum()
        weights = inverse @ (y - means)
        variances = np.maximum(np.einsum("ij,ij->j", weights, y - means) / len(x), 1e-12)
        if step == 2:
            break
        # Equation 5.9, with each output's amplitude at its best.
        w = (weights * (shares / variances)) @ weights.T - inverse
        ws = w * slope
        by_feature = ws.sum(axis=1) @ (z * z) - np.einsum("ij,ij->j", z, ws @ z)
        gradient = np.append(np.bincount(owners, by_feature, len(usual) - 1), noise * w.trace() / 2)
        gradient -= (parameters - usual) / spreads**2
        parameters += 0.3 * 0.7**step * spreads * np.tanh(np.nan_to_num(gradient) / 2)
        parameters[:-1], parameters[-1] = (
            parameters[:-1].clip(*LIMITS[0]),
            parameters[-1].clip(*LIMITS[1]),
        )
    return Process(x, lengths, whitening, weights, means, np.sqrt(variances))


def _matern(a: Array, b: Array) -> tuple[Array, Array]:
    """The kernel, and its slope in the logarithm of a length for each unit of squared distance."""
    squares = np.einsum("ij,ij->i", a, a)[:, None] + np.einsum("ij,ij->i", b, b) - 2 * a @ b.T
    r = np.sqrt(5 * np.maximum(squares, 0))
    decay = np.exp(-r)
    linear = (1 + r) * decay
    return linear + r * r * decay / 3, linear * (5 / 3)
