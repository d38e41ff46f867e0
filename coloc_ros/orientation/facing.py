"""A tag's height and orientation, from sightings by robots whose poses are known."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from coloc_ros.config.tag_poses import angles_of, place_from
from coloc_ros.config.team import Point, RobotSettings
from coloc_ros.core.se2 import Array, Numbers
from coloc_ros.models.corners import NARROWEST_PX, TAIL, Look, log_likelihood
from coloc_ros.orientation.headings import MISFIT, RENEWING_SHARE, SETTLED_WEIGHT
from coloc_ros.orientation.watch import look_at
from coloc_ros.sensors.camera import TagFactor
from coloc_ros.sensors.parameters import cameras_of

MOST_VIEWS, SEEDS, ITERATIONS = 24, 3, 4
CAMERA_SIGMA = math.radians(1.5)  # of a camera's orientation at one sighting
WORST_SIGMA, APART = 0.05, 0.15  # radians: of an orientation that is given out; between two that differ
LEAST_SIGHTINGS, LEAST_SHARE = 3, 0.7  # and the share of the views that must fit
RENEWED_S = 30.0  # after which a view gives way to one like it, since a map improves
DECIMALS = 4


class View(NamedTuple):
    """In the map, or on the robot that carries the tag."""

    look: Look
    axes: Array
    height: float
    t: float


class Facings:
    def __init__(self, tag_size: float) -> None:
        self._size, self._tags = tag_size, dict[int, Facing]()

    def note(self, t: float, robot: RobotSettings, seen: TagFactor, base: Numbers) -> None:
        """`base` is that robot's pose in the map, or from the robot that carries the tag."""
        if seen.pose:
            focal_length = cameras_of(robot)[seen.camera].focal_length
            look, axes = look_at(seen, base, self._size, focal_length)
            view = View(look, axes, seen.pose.camera_height + seen.pose.rise, t)
            self._tags.setdefault(seen.source, Facing()).add(view)

    def forget(self, tags: Iterable[int] | None = None) -> None:
        self._tags = {} if tags is None else {tag: self._tags[tag] for tag in self._tags.keys() - tags}

    def posed(self, tag: int, point: Point, otherwise: Sequence[float] = ()) -> Point:
        """With the tag's height and angles, if they have been found."""
        return place_from([*point, *((tag in self._tags and self._tags[tag].numbers()) or otherwise)])


class Facing:
    """Keeps one tag's closest views that differ, since the errors of one view repeat."""

    def __init__(self) -> None:
        self._views: dict[tuple[int, ...], View] = {}
        self._sightings = 0
        self._found: tuple[float, ...] | None = ()

    def add(self, view: View) -> None:
        if view.look.width < NARROWEST_PX:
            return
        self._sightings += 1
        key = tuple(round(each / RENEWING_SHARE) for each in (*view.look.basis[2], math.log(view.look.width)))
        if key not in self._views or abs(view.t - self._views[key].t) > RENEWED_S:
            self._views[key] = view
            if len(self._views) > MOST_VIEWS:
                del self._views[min(self._views, key=lambda each: self._views[each].look.width)]
            self._found = None if key in self._views else self._found

    def numbers(self) -> tuple[float, ...]:
        """z, roll, pitch and yaw; or none, while the views leave them open."""
        if self._found is None and self._sightings >= LEAST_SIGHTINGS:
            views = sorted(self._views.values(), key=lambda view: -view.look.width)
            axes, height = _best_axes(views), float(np.median([view.height for view in views]))
            found = () if axes is None else (height, *angles_of(axes))
            self._found = tuple(round(each, DECIMALS) + 0.0 for each in found)
        return self._found or ()


def _best_axes(views: Sequence[View]) -> Array | None:
    """Each of the closest views proposes its own axes and their mirror, and all the views refine those."""
    axes = np.array([each for look, seen, *_ in views[:SEEDS] for each in (seen, look.mirrored(seen))])
    for _ in range(ITERATIONS):
        pairs = [look.linearize(look.shape(seen), axes) for look, seen, *_ in views]
        residuals, H = np.array([each[0] for each in pairs])[..., None], np.array([each[1] for each in pairs])
        Ht = H.swapaxes(2, 3)
        information = np.linalg.inv(np.eye(6) + CAMERA_SIGMA**2 * H @ Ht)
        misfits = (residuals.swapaxes(2, 3) @ information @ residuals)[..., 0, 0]
        weighed = Ht @ information / np.maximum(misfits / TAIL, 1.0)[..., None, None]
        covariances = np.linalg.inv((weighed @ H).sum(axis=0) + np.eye(3) / APART**2)
        axes = (
            Rotation.from_rotvec((covariances @ (weighed @ residuals).sum(axis=0))[..., 0]).as_matrix() @ axes
        )
    scores = log_likelihood(misfits).sum(axis=0)
    best = int(scores.argmax())
    is_rival = Rotation.from_matrix(axes @ axes[best].T).magnitude() > APART
    is_clear = not (is_rival & (scores - scores[best] > math.log(1 - SETTLED_WEIGHT))).any()
    is_sharp = np.linalg.eigvalsh(covariances[best])[-1] < WORST_SIGMA**2
    return axes[best] if is_clear and is_sharp and np.mean(misfits[:, best] < MISFIT) >= LEAST_SHARE else None
