"""The shape of a tag's four corners in an image, remade from the tag's pose.

A detector may report a tag mirrored about the line of sight. Both poses have nearly the same corners, so
poses are compared by those. They are projected along that line, and where they lie in the image is left out.
Six numbers remain, in pixels: the tag's two sides, and the keystone by which its nearer edge is longer.
"""

import math
from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array

SIGMA_PX, SIGMA_PER_PX = 0.25, 0.002  # of a corner; the second grows with the tag's width
KEYSTONE_DOUBT = 2.0  # on that sigma, since the detector has guessed the keystone's sign
SIZE_DOUBT = 0.15  # a share of the shape's size, which tells little since the detector made the range from it
TAIL = 16.0  # the degrees of freedom of a Student-t distribution of the errors
NARROWEST_PX = 22.0  # a narrower tag's shape cannot be trusted
STEP = 1e-5  # radians, for a derivative
TURNS = np.eye(3) + STEP * np.array([np.zeros((3, 3)), *(np.cross(np.eye(3), axis) for axis in np.eye(3))])


class Look(NamedTuple):
    """One line of sight to a tag."""

    basis: Array  # rows: two directions across it, and then the line itself
    angle: float  # the tag's size over its distance
    width: float  # in pixels, if it were seen head-on

    @classmethod
    def along(cls, ray: Array, size: float, focal_length: float) -> "Look":
        azimuth, distance = math.atan2(ray[1], ray[0]), math.hypot(*ray)
        cos, sin, up = math.cos(azimuth), math.sin(azimuth), ray[2] / distance
        level = math.hypot(ray[0], ray[1]) / distance
        basis = np.array([[sin, -cos, 0.0], [up * cos, up * sin, -level], [level * cos, level * sin, up]])
        return cls(basis, size / distance, focal_length * size / distance)

    def shape(self, axes: Array) -> Array:
        """Of a tag with these axes, or of a stack of such."""
        seen = self.basis @ axes
        across, up = seen[..., :2, 1], seen[..., :2, 2]
        keystone = -self.angle / 2 * (across * seen[..., 2:, 2] + up * seen[..., 2:, 1])
        return self.width * np.concatenate([across, up, keystone], axis=-1)

    def linearize(self, shape: Array, axes: Array) -> tuple[Array, Array]:
        """A seen shape less those of a stack of axes, and the Jacobians by a small turn; in sigmas."""
        sigma = math.hypot(SIGMA_PX, SIGMA_PER_PX * self.width)
        weights = np.array([1, 1, 1, 1, 1 / KEYSTONE_DOUBT, 1 / KEYSTONE_DOUBT]) / sigma
        size = shape * weights
        discount = 1 - 1 / math.sqrt(1 + SIZE_DOUBT**2 * (size @ size))
        whiten = weights[:, None] * (np.eye(6) - discount * np.outer(size, size) / (size @ size))
        predicted = self.shape(TURNS @ axes[:, None]) @ whiten
        jacobians = (predicted[:, 1:] - predicted[:, :1]).transpose(0, 2, 1) / STEP
        return shape @ whiten - predicted[:, 0], jacobians

    def mirrored(self, axes: Array) -> Array:
        """The other pose that has nearly the same corners."""
        ray = self.basis[2]
        return (axes - 2 * np.outer(ray, ray @ axes)) * (-1, 1, 1)


def log_likelihood(squared_sigmas: Array) -> Array:
    return -(TAIL + 5) / 2 * np.log1p(squared_sigmas / TAIL)
