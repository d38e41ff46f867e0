"""How large GS-CI's covariance can be: eq. 17 of Chang, Chen and Mehta, for one axis.

Arrays are stacked by the robot that holds the estimate. The bound on a sighting's noise is Kumar's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coloc_ros.analysis.boundedness import bounded
from coloc_ros.analysis.graph import Graph
from coloc_ros.analysis.steady_state import laplacian
from coloc_ros.core.se2 import Array

MOST_ROBOTS = 30  # the work grows as the fourth power
ROUNDS, MOST_LEAPS = 12, 100
SETTLED = 1e-6  # relative change in ROUNDS rounds


class Terms(NamedTuple):
    """The constants of eq. 17."""

    own: Array  # c_0
    others: Array  # c_j, as [receiver, sender]
    sightings: Array  # H' R^-1 H
    motion: Array  # the diagonal of Sigma_q


class Bound(NamedTuple):
    variances: Array  # [i, j]: of robot j in robot i's estimate; infinite where it is unbounded
    information: Array
    settled: bool


def terms_of(graph: Graph) -> Terms:
    """Senders share 1 - c_0 equally. One that is heard less than once a step gets that much less."""
    alone, heard = np.eye(len(graph.robots)), np.minimum(graph.sends.T, 1.0)
    others = (1 - graph.own_weight) * heard / np.maximum(heard.sum(1, keepdims=True), 1.0)
    sightings = laplacian(graph, alone[:, :, None] * graph.sees)
    motion = np.where(alone, graph.step_variance, graph.teammate_variance)
    return Terms(1 - others.sum(1), others, sightings, motion)


def bound_over_time(graph: Graph, prior: float) -> Iterator[Array]:
    """Eq. 17 as it is printed: every robot's Pi after each step, without end."""
    own, others, sightings, motion = terms_of(graph)
    identity = np.eye(len(own))
    Pi = np.stack([prior * identity] * len(own))
    while True:
        information = np.linalg.inv(Pi)
        fused = own[:, None, None] * (information + sightings) + np.tensordot(others, information, 1)
        Pi = np.linalg.inv(fused) + motion[:, None] * identity
        yield Pi


def steady_bound(graph: Graph) -> Bound:
    """The limit of eq. 17, which is the same from any start."""
    terms, finite = terms_of(graph), bounded(graph)
    start = np.zeros(terms.sightings.shape)
    for _ in finite:  # until every sighting has been passed on
        start = settle(terms, start)
    for _ in range(MOST_LEAPS):
        path = [start]
        for _ in range(ROUNDS):
            path.append(settle(terms, path[-1]))
        before, after = (variances_of(information, finite) for information in (start, path[-1]))
        if settled := np.allclose(before, after, rtol=SETTLED, atol=0):
            break
        start = _leap(np.array(path))
    return Bound(after, path[-1], settled)


def _leap(path: Array) -> Array:
    """Where these rounds are heading, by reduced-rank extrapolation. Around a loop of messages they creep."""
    steps = np.diff(path, axis=0).reshape(len(path) - 1, -1)
    shares = np.linalg.lstsq(np.diff(steps, axis=0).T, -steps[-1], rcond=1e-10)[0]
    ahead = path[-1] + (shares @ steps[1:]).reshape(path[-1].shape)
    # Far from the limit a leap can go anywhere, so it may not give up half of what is known.
    values = np.linalg.eigvalsh(ahead - path[-1] / 2)
    return ahead if values.min() > -1e-9 * values.max() else path[-1]


def settle(terms: Terms, information: Array) -> Array:
    """Where each robot's information would settle, if what its senders hold stayed as it is.

    Scaled by Sigma_q, eq. 17 is J = (1 / (c_0 J + B) + 1)^-1, a quadratic along each eigenvector of B.
    """
    root = np.sqrt(terms.motion)[:, :, None]
    B = terms.own[:, None, None] * terms.sightings + np.tensordot(terms.others, information, 1)
    b, U = np.linalg.eigh(root * B * root.swapaxes(1, 2))
    b, c = np.maximum(b, np.finfo(float).tiny), terms.own[:, None]
    linear = 1 - c + b
    j = 2 * b / (linear + np.sqrt(linear**2 + 4 * c * b))
    return (U / root * j[:, None]) @ (U / root).swapaxes(1, 2)


def variances_of(information: Array, finite: Array) -> Array:
    """No information joins a bounded robot to an unbounded one, so the bounded part is inverted alone."""
    kept = np.where(finite[:, :, None] & finite[:, None], information, np.eye(finite.shape[1]))
    return np.where(finite, np.linalg.inv(kept).diagonal(axis1=1, axis2=2), np.inf)
