"""Covariance intersection of two beliefs that need not track the same robots.

With I the inverse covariances, and M the inverse covariances of the common blocks alone:

    I = I_a + I_b - (1 - w) M_a - w M_b        e = I^-1 (I_b - w M_b) d

When all blocks are common, this is plain intersection, with its guarantee. Otherwise each side keeps its
conditional for the blocks that only it has, which is an approximation. Intersecting the union instead
would inflate those blocks at every message, without bound.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import brentq

from coloc_ros.core.belief import Belief
from coloc_ros.core.se2 import Array, Numbers

# The weight w on the own belief, from that belief, its common rows, and the other's covariance of those.
WeightRule = Callable[[Belief, Array, Array], float]

NEARLY_SINGULAR = 1e-12  # the least eigenvalue of a correlation matrix that rounding leaves usable


def log_det_weight(own: Belief, common: Array, theirs: Array) -> float:
    """Minimises the determinant of the common part. The best w is usually 0 or 1."""
    ratios = eigh(own.covariance[np.ix_(common, common)], theirs, eigvals_only=True)
    # Beside a huge ratio, a tiny one can round to below zero, which would turn its gain into a loss.
    gain = 1 / np.maximum(ratios, np.finfo(float).eps) - 1
    return _least(lambda w: -np.sum(gain / (1 + w * gain)), 0.0, 1.0)


def own_trace_weight(own: Belief, common: Array, theirs: Array) -> float:
    """Minimises the trace of block 0. Short of 0 and 1, so that teammates' blocks stay bounded too."""
    mine = own.covariance[np.ix_(common, common)]
    ratios, vectors = eigh(mine, theirs)
    gain = 1 / ratios - 1
    # Along eigenvector k the fused variance is 1 / (1 + w gain), and block 0 takes this share of it.
    shares = np.sum((own.covariance[own.span(0), common] @ vectors / ratios) ** 2, axis=0)
    return _least(lambda w: -np.sum(shares * gain / (1 + w * gain) ** 2), 0.01, 0.99)


def _least(slope: Callable[[float], float], low: float, high: float) -> float:
    """Where a convex function with this slope is least."""
    if slope(high) <= 0:
        return high
    return low if slope(low) >= 0 else brentq(slope, low, high, xtol=1e-6)


def intersect(
    own: Belief, other: Belief, weight: WeightRule, minus: Callable[[Array, Array], Numbers]
) -> tuple[Belief, Array]:
    """The fused belief about its prior mean, and the correction e to that mean, one row for each block.

    `minus(b, a)` is the error that takes one block's mean from a to b. New blocks go after the own ones.
    """
    _require_definite(other.covariance)
    known = own.robots
    shared = [k for k, robot in enumerate(other.robots) if robot in known]
    adopted = [k for k, robot in enumerate(other.robots) if robot not in known]
    anchors = own.anchors + [other.anchors[k] for k in adopted]
    union = replace(own, anchors=anchors, mean=np.vstack([own.mean, other.mean[adopted]]))
    places = [union.robots.index(robot) for robot in other.robots]

    size, their_rows = union.mean.size, union.rows(places)
    I_a, I_b, d = np.zeros((size, size)), np.zeros((size, size)), np.zeros(union.mean.shape)
    I_a[: own.mean.size, : own.mean.size] = np.linalg.inv(own.covariance)
    I_b[np.ix_(their_rows, their_rows)] = np.linalg.inv(other.covariance)
    if shared:
        common, their_common = union.rows([places[k] for k in shared]), other.rows(shared)
        both, theirs = np.ix_(common, common), other.covariance[np.ix_(their_common, their_common)]
        w = weight(own, common, theirs)
        I_a[both] -= (1 - w) * np.linalg.inv(own.covariance[both])
        I_b[both] -= w * np.linalg.inv(theirs)
        for k in shared:
            d[places[k]] = minus(other.mean[k], own.mean[places[k]])

    P = np.linalg.inv(I_a + I_b)
    union.covariance = (P + P.T) / 2
    _require_definite(union.covariance)
    return union, (union.covariance @ I_b @ d.ravel()).reshape(d.shape)


def _require_definite(P: Array) -> None:
    """Raises LinAlgError unless P is positive definite by a margin, whatever the units of its rows."""
    if not np.isfinite(P).all():  # numpy's cholesky lets NaN through
        raise np.linalg.LinAlgError("the covariance is not finite")
    np.linalg.cholesky(P - NEARLY_SINGULAR * np.diag(P.diagonal()))
