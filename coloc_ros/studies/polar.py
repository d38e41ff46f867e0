"""The sensors of Chang's and Yan's simulations: a speed along a heading, and a range along a bearing."""

import numpy as np

from coloc_ros.core.se2 import Array

Values = Array | float


def along(angle: Values, length: Values) -> Array:
    return np.stack([length * np.cos(angle), length * np.sin(angle)], axis=-1)


def polar(offset: Array) -> tuple[Array, Array]:
    """The angle and the length."""
    return np.arctan2(offset[..., 1], offset[..., 0]), np.hypot(offset[..., 0], offset[..., 1])


def spread(angle: Array, sigma_along: Values, sigma_across: Values) -> Array:
    """The covariance with these errors along that direction and across it: Yan's eq. 4 and 6."""
    u, n = along(angle, sigma_along), along(angle + np.pi / 2, sigma_across)
    return u[..., :, None] * u[..., None, :] + n[..., :, None] * n[..., None, :]


def nees(error: Array, P: Array) -> Array:
    """For each degree of freedom."""
    return np.sum(error * np.linalg.solve(P, error[..., None])[..., 0], axis=-1) / error.shape[-1]
