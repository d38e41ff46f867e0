"""Tags as a camera would report them, worked out from the geometry: with noise, limits and occlusion."""

import math
from collections.abc import Mapping

import numpy as np

from coloc_ros.core import se2
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.detector.detections import Located
from coloc_ros.gazebo.world.hardware import (
    FOCAL_LENGTH,
    IMAGE_HEIGHT,
    IMAGE_WIDTH,
    PLATE_SIZE,
    TAG_HEIGHT,
    TAG_SIZE,
)
from coloc_ros.gazebo.world.scene import Scene, plates_of
from coloc_ros.messages.rotations import OPTICAL, rotation

NARROWEST = 14  # pixels across the black square, below which it cannot be read
SIGMA_RANGE, SIGMA_RANGE_GROWTH, SIGMA_BEARING = 0.005, 0.005, 0.003  # m, m/m, rad
SIGMA_FACING = 0.01  # rad for each metre of range
MISSED = 0.05  # the share of visible tags that go unreported


class LogicalCamera:
    def __init__(self, scene: Scene, seed: int) -> None:
        self._scene = scene
        self._plates = {name: plates_of(robot) for name, robot in scene.team.robots.items()}
        self._pillars = np.array(scene.pillars).reshape(-1, 3)
        self._one_sided = list(scene.one_sided)
        self._random = np.random.default_rng(seed)

    def visible(self, name: str, poses: Mapping[str, Pose]) -> dict[int, Array]:
        """The tags that this robot sees whole, from its camera: ahead, left, up, and the yaw of each face."""
        x, y, z, roll, pitch, yaw = self._scene.team.robots[name].camera.mount
        camera = se2.compose(poses[name], (x, y, yaw))
        plates = dict(self._scene.landmarks)
        for other in poses.keys() - {name}:
            plates |= {tag: se2.compose(poses[other], plate) for tag, plate in self._plates[other].items()}
        tags = sorted(plates)
        x, y, normal = np.array([plates[tag] for tag in tags]).reshape(-1, 3).T

        # Points are complex numbers, in the camera's level frame.
        origin, turn = complex(*camera[:2]), np.exp(-1j * camera[2])
        centres, along = (x + 1j * y - origin) * turn, 1j * np.exp(1j * normal) * turn
        edges = centres[:, None] + along[:, None] * [-TAG_SIZE / 2, 0, TAG_SIZE / 2]
        pillars = (self._pillars[:, 0] + 1j * self._pillars[:, 1] - origin) * turn
        height = TAG_HEIGHT - z
        seen = _is_readable(edges, height, rotation(roll, pitch, 0.0))
        is_behind = (-1j * along * centres.conj()).real > 0
        seen &= ~(is_behind & np.isin(tags, self._one_sided))
        facings = np.angle(np.where(is_behind, 1j, -1j) * along)
        for k in np.flatnonzero(seen):
            others = np.arange(len(tags)) != k
            seen[k] = not (
                _hits_disc(edges[k], pillars, self._pillars[:, 2])
                or _hits_plate(edges[k], centres[others], along[others])
            )
        return {
            tags[k]: np.array([centres[k].real, centres[k].imag, height, facings[k]])
            for k in np.flatnonzero(seen)
        }

    def detect(self, name: str, poses: Mapping[str, Pose]) -> dict[int, Located]:
        """What it reports, in its optical frame."""
        roll, pitch = self._scene.team.robots[name].camera.mount[3:5]
        optical, found = rotation(roll, pitch, 0.0) @ OPTICAL, {}
        for tag, (x, y, z, facing) in self.visible(name, poses).items():
            if self._random.random() >= MISSED:
                distance = math.hypot(x, y)
                distance = self._random.normal(distance, SIGMA_RANGE + SIGMA_RANGE_GROWTH * distance)
                bearing = self._random.normal(math.atan2(y, x), SIGMA_BEARING)
                position = distance * math.cos(bearing), distance * math.sin(bearing), z
                axes = rotation(
                    math.pi / 2, 0.0, self._random.normal(facing, SIGMA_FACING * distance) + math.pi / 2
                )
                found[tag] = Located(optical.T @ position, optical.T @ axes)
        return found


def _is_readable(edges: Array, height: float, tilt: Array) -> Array:
    """For each tag: whether its corners are in the image, and far enough apart."""
    heights = np.broadcast_to(height + TAG_SIZE / 2 * np.array([-1, 0, 1]), edges.shape)
    ahead, left, up = np.moveaxis(np.stack([edges.real, edges.imag, heights], axis=-1) @ tilt, -1, 0)
    scale = FOCAL_LENGTH / np.maximum(ahead, 1e-6)
    inside = (ahead > 0) & (abs(left) * scale < IMAGE_WIDTH / 2) & (abs(up) * scale < IMAGE_HEIGHT / 2)
    return inside.all(axis=1) & (abs(np.angle(edges[:, 0] * edges[:, 2].conj())) * FOCAL_LENGTH > NARROWEST)


def _hits_disc(ends: Array, centres: Array, radii: Array) -> bool:
    """Whether any line from the origin to one of `ends` does."""
    share = np.clip((centres / ends[:, None]).real, 0, 1)
    return bool((abs(share * ends[:, None] - centres) < radii).any())


def _hits_plate(ends: Array, centres: Array, along: Array) -> bool:
    # Divided by its end, a line of sight runs along the real axis from 0 to 1.
    a, b = ((centres + sign * along * PLATE_SIZE / 2) / ends[:, None] for sign in (-1, 1))
    crosses = a.imag * b.imag < 0
    a, b = a[crosses], b[crosses]
    share = (a.real * b.imag - b.real * a.imag) / (b.imag - a.imag)
    return bool(((share > 0) & (share < 1 - 1e-9)).any())
