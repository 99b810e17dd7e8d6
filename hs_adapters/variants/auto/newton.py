"""The step to the least point of a quadratic model, within linear models of the constraints.

This is sequential quadratic programming (Wilson, Han and Powell), with Powell's damped BFGS update.
"""

import numpy as np

from hs_adapters.core.space import Array

SLACK = 1e-7  # how far constraints give way when they contradict each other
NEAREST = 400  # constraints and bounds; those farther off are left out
DAMPING = 0.2
MEND = 1e-4


def newton_step(
    hessian: Array, slopes: Array, values: Array, low: Array, high: Array
) -> tuple[Array, Array]:
    """The step from ``low`` to ``high``, and the multiplier of each constraint.

    The first of ``values`` and of the rows of ``slopes`` is the objective's. The others are the
    constraints', which hold at or below 0. Numbers that allow no step raise an ArithmeticError.
    """
    try:
        root = np.linalg.inv(np.linalg.cholesky(hessian))
        downhill = -root.dot(slopes[0])
        step, multipliers = downhill.dot(root), np.zeros(len(values) - 1)
        if ((low <= step) & (step <= high)).all() and (values + slopes.dot(step) <= 0)[1:].all():
            return step, multipliers
        normals = np.concatenate((root.dot(slopes[1:].T), root, -root), axis=1)
        slack = np.append(multipliers + SLACK, np.full(2 * len(step), SLACK / 100))
        excess = np.concatenate((values[1:], -high, low))
        dual = _dual(downhill, normals, excess, slack)
        step = (downhill - normals.dot(dual)).dot(root)
        if len(multipliers) and (active := dual > 0).any():  # mend what slack and rounding left
            rows = np.concatenate((slopes[1:], np.eye(len(step)), -np.eye(len(step))))[active]
            lengths = np.linalg.norm(rows, axis=1)
            missed = (excess[active] + rows.dot(step)) / lengths
            step -= np.linalg.lstsq(rows / lengths[:, None], missed, 1e-12)[0] * (abs(missed).max() < MEND)
    except (np.linalg.LinAlgError, ValueError, RuntimeError) as error:
        raise ArithmeticError from error
    return np.minimum(np.maximum(step, low), high), dual[: len(multipliers)]


def _dual(downhill: Array, normals: Array, excess: Array, slack: Array) -> Array:
    """The multipliers solve a problem of least squares, in which none may be negative."""
    from scipy.optimize import nnls  # which is slow to import

    lengths = np.sqrt(np.add.reduce(normals * normals, 0))
    near = np.flatnonzero(lengths)
    if len(near) > NEAREST:
        near = near[np.argsort(-excess[near] / lengths[near])[:NEAREST]]
    lengths, slack = lengths[near], slack[near]
    matrix = np.concatenate((normals[:, near] / lengths, np.diag(slack)))
    wanted = np.concatenate((downhill, excess[near] / lengths / slack))
    multipliers = np.zeros(len(excess))
    multipliers[near] = nnls(matrix, wanted, maxiter=10 * len(near))[0] / lengths
    return multipliers


def updated(hessian: Array, step: Array, change: Array) -> Array:
    """The Hessian, after ``step`` has brought that ``change`` in the gradient."""
    expected = hessian.dot(step)
    assumed, seen = step.dot(expected), step.dot(change)
    if seen < DAMPING * assumed:  # it must stay positive definite
        share = (1 - DAMPING) * assumed / (assumed - seen)
        change, seen = share * change + (1 - share) * expected, DAMPING * assumed
    return np.asarray(
        hessian + change[:, None] * (change / seen) - expected[:, None] * (expected / assumed)
    )
