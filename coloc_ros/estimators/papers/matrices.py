"""The papers' linear algebra. Arrays may have leading axes, one entry for each Monte Carlo run."""

import numpy as np

from coloc_ros.core.se2 import Array


def span(i: int) -> slice:
    """Robot i's rows in a joint covariance."""
    return slice(2 * i, 2 * i + 2)


def transposed(A: Array) -> Array:
    return A.swapaxes(-1, -2)


def times(A: Array, x: Array) -> Array:
    return (A @ x[..., None])[..., 0]


def flat(x: Array) -> Array:
    """Positions (..., n, 2) as one state vector."""
    return x.reshape(*x.shape[:-2], -1)


def from_blocks(blocks: Array) -> Array:
    """Blocks (..., n, n, 2, 2) as one matrix."""
    size = 2 * blocks.shape[-3]
    return blocks.swapaxes(-2, -3).reshape(*blocks.shape[:-4], size, size)


def sighting_matrix(size: int, a: int, b: int | Array | None) -> Array:
    """H, such that H x = x_b - x_a; or -x_a, if b is None for a landmark. Each run may have its own b."""
    rows = np.eye(2 * size).reshape(size, 2, -1)
    return -rows[a] if b is None else rows[b] - rows[a]


def gain(P: Array, H: Array, R: Array) -> tuple[Array, Array]:
    """The Kalman gain K, and the innovation's covariance S."""
    HP = H @ P
    S = HP @ transposed(H) + R
    return transposed(np.linalg.inv(S) @ HP), S


def joseph(P: Array, K: Array, H: Array, R: Array) -> Array:
    """The covariance after an update with any gain K."""
    keep = np.eye(P.shape[-1]) - K @ H
    P = keep @ P @ transposed(keep) + K @ R @ transposed(K)
    return (P + transposed(P)) / 2
