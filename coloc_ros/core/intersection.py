"""Covariance intersection of two beliefs that need not hold the same blocks.

With I the inverse covariances, and M the inverse covariances of the common blocks alone:

    I = I_a + I_b - (1 - w) M_a - w M_b        e = I^-1 (I_b - w M_b) d

When all blocks are common, this is plain intersection, with its guarantee. Otherwise each side keeps its
conditional for the blocks that only it has, which is an approximation. Intersecting the union instead
would inflate those blocks at every message, without bound.

One factorisation does it all. Along the generalised eigenvectors of the common blocks, the other belief has
variance 1 and the own belief has `ratios`, so each axis is a scalar fusion. The rest follows by regression.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg.lapack import dposv, dpotrf, dsygvd

from coloc_ros.core.belief import Belief
from coloc_ros.core.se2 import Array

# The weight w on the own belief, from `ratios` and from how far a step along each axis moves each own state.
WeightRule = Callable[[Array, Array], float]

NEARLY_SINGULAR = 1e-12  # the least eigenvalue of a correlation matrix that rounding leaves usable
WIDEST = 1e14  # the span of ratios beyond which rounding decides the smallest


def log_det_weight(ratios: Array, spread: Array) -> float:
    """Minimises the determinant of the common part. The best w is often 0 or 1."""
    gains = [1 / ratio - 1 for ratio in ratios.tolist()]
    return _least(lambda w: -sum([gain / (1 + w * gain) for gain in gains]), 0.0, 1.0)


def trace_weight(ratios: Array, spread: Array) -> float:
    """Minimises the trace. It stops short of 0 and 1, so that every block stays bounded."""
    axes = list(zip((spread**2).sum(axis=0).tolist(), (1 / ratios - 1).tolist()))
    return _least(lambda w: -sum([share * gain / (1 + w * gain) ** 2 for share, gain in axes]), 0.01, 0.99)


def own_trace_weight(ratios: Array, spread: Array) -> float:
    """Minimises the trace of the own position, where that is the first two states."""
    return trace_weight(ratios, spread[:2])


def _least(slope: Callable[[float], float], low: float, high: float) -> float:
    """Where a convex function with this slope is least. Any weight is safe, so a rough one will do."""
    if (rising := slope(high)) <= 0:
        return high
    if (falling := slope(low)) >= 0:
        return low
    for _ in range(6):
        middle = (low + high) / 2
        if (there := slope(middle)) < 0:
            low, falling = middle, there
        else:
            high, rising = middle, there
    return low + (high - low) * falling / (falling - rising)


def intersect(own: Belief, other: Belief, weight: WeightRule) -> Belief:
    """The fused belief. Blocks that only the other has are adopted."""
    held = set(own.keys)
    shared = [key for key in other.keys if key in held]
    adopted = [key for key in other.keys if key not in held]
    union = own.joined(other, adopted)
    P, e = union.covariance, np.zeros(len(union.covariance))

    if shared:
        common, their_common = union.rows(shared), other.rows(shared)
        P_a, P_b = P.take(common, 1), other.covariance.take(their_common, 1)
        ratios, axes, failed = dsygvd(P_a.take(common, 0), P_b.take(their_common, 0))
        if failed or not ratios[-1] < WIDEST * ratios[0]:
            raise np.linalg.LinAlgError("the covariances are not positive definite, or too unlike")
        spread = P_a @ axes / ratios
        w = weight(ratios, spread)
        fused = 1 / (w / ratios + (1 - w))

        apart = np.dot(own.only(shared).error_to(other.only(shared)), axes)
        step = (1 - w) * fused * apart
        P += (spread * (fused - ratios)) @ spread.T
        e = spread @ step
        if adopted:
            their_spread = np.zeros_like(spread)
            their_spread[union.rows(adopted)] = P_b.take(other.rows(adopted), 0) @ axes
            cross = (spread * fused) @ their_spread.T
            P += (their_spread * (fused - 1)) @ their_spread.T + cross + cross.T
            e += their_spread @ (step - apart)

    union.covariance = (P + P.T) / 2
    require_definite(union.covariance)
    union.correct(e)
    return union


def adopt(own: Belief, other: Belief) -> Belief | None:
    """What `intersect` gives at less cost, if `log_det_weight` would give w = 0 or next to it; else None.

    The other belief must be about the same robots, and nothing else.
    """
    theirs, size, P = other.covariance, len(other.covariance), own.covariance.copy()
    ours, P[:size, :size] = own.covariance[:size], theirs
    _, solved, failed = dposv(ours[:, :size], P[:size])
    if failed or not solved.trace() <= 1.001 * size:
        return None
    require_definite(theirs)
    fused = own.with_moments(other.mean, P)
    if own.variables:
        gain = solved[:, size:]
        P[:size, size:] = cross = theirs.dot(gain)
        P[size:, :size] = cross.T
        P[size:, size:] += (cross - ours[:, size:]).T.dot(gain)
        change, at = np.dot(own.robots_error_to(other), gain), 0
        fused.variables = {
            key: value + change[at : (at := at + len(value))] for key, value in own.variables.items()
        }
    return fused


def inverse(P: Array) -> Array:
    _, result, failed = dposv(P, _identity(len(P)))
    if failed:
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return result


def require_definite(P: Array) -> None:
    """Raises LinAlgError unless P is positive definite by a margin, whatever the units of its rows."""
    lowered = P.copy()
    lowered.ravel()[:: len(P) + 1] *= 1 - NEARLY_SINGULAR
    factor, failed = dpotrf(lowered)
    if failed or not factor[-1, -1] < np.inf:  # LAPACK can let NaN through, but it spreads to the corner
        raise np.linalg.LinAlgError("the covariance is not positive definite")


_identity = cache(np.eye)
