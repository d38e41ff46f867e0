"""The heading that one tag's shape gives: a small filter for each heading that the robot may have."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import ndtr

from coloc_ros.config.tag_poses import axes_of
from coloc_ros.core.se2 import Array
from coloc_ros.models.corners import TAIL, Look, log_likelihood
from coloc_ros.models.elementwise import wrapped

HEADINGS = 90
# The sigma of the tilt between the tag's mount and the camera's, and its prior: on a level floor, on a slope.
TILTS = ((math.radians(1.8), 0.9), (math.radians(6.0), 0.1))
SLOPE_CHANGES_M = 1.0
YAW_SIGMA = math.radians(2.0)  # of a tag's facing in the map, which no sighting of it reveals
RENEWING_SHARE = 0.1  # of the range; a shape's errors last until the view has changed by about that
SAME_VIEW = 0.3  # of that change, within which sightings are averaged
SETTLED_WITHIN, SETTLED_WEIGHT = 0.3, 0.999  # radians about the mean, and the weight that must lie there
MISFIT = 40.0  # squared sigmas, at the heading that suits a shape best


class Glimpse(NamedTuple):
    """A sighting, in level axes that turn with the odometry frame."""

    look: Look
    seen: Array  # the tag's axes
    mapped: Array  # the same in the map
    moved: float  # since the present view began, as a share of the range
    driven: float  # metres since the last sighting
    drift: float  # the variance that the heading has gained
    slip: float  # radians by which the view has changed, and the odometry does not say so


class Heading(NamedTuple):
    """Of the odometry frame in the map."""

    yaw: float
    variance: float
    tilt_variance: float  # of the camera, about each level axis
    is_settled: bool
    fits: bool  # whether any heading explains the newest shape


class Filters(NamedTuple):
    turns: Array  # from the map's axes to the odometry's, with the errors of both mounts
    covariances: Array  # of a small further turn
    log_weights: Array


class Headings:
    _shapes: Array  # the sum of those in the present view
    _count: int
    _driven: float  # since that view began
    _drift: float

    def __init__(self, first: Glimpse) -> None:
        yaws = np.tile(np.arange(HEADINGS) * math.tau / HEADINGS, len(TILTS))
        tilts, priors = np.repeat(TILTS, HEADINGS, axis=0).T
        sigmas = np.column_stack([tilts, tilts, np.full(len(yaws), 0.7 * math.tau / HEADINGS)])
        turns = Rotation.from_rotvec(np.outer(yaws, (0, 0, 1))).as_matrix()
        self._filters = Filters(turns, sigmas[:, None] ** 2 * np.eye(3), np.log(priors))
        self._slopes = (tilts**2 - TILTS[0][0] ** 2)[:, None, None] * np.diag([1.0, 1.0, 0.0])
        self._heading: Heading | None = None
        self._begin_view(first, 1.0)
        self.sightings = 1

    def add(self, glimpse: Glimpse) -> None:
        """Sightings of one view count as one. Their mean has no keystone if the detector keeps flipping."""
        self.sightings, self._heading = self.sightings + 1, None
        self._driven, self._drift = self._driven + glimpse.driven, self._drift + glimpse.drift
        if (change := glimpse.moved / RENEWING_SHARE) < SAME_VIEW:
            self._shapes += self.view.look.shape(glimpse.seen)
            self._count += 1
            return
        turns, covariances, log_weights = self._updated()[0]
        growth = min(self._driven / SLOPE_CHANGES_M, 1.0) * self._slopes
        growth[:, 2, 2] = self._drift + glimpse.slip**2
        self._filters = Filters(turns, covariances + growth, log_weights)
        self._begin_view(glimpse, math.tanh(change / 2))

    def heading(self) -> Heading:
        if self._heading is None:
            (turns, covariances, log_weights), least_misfit = self._updated()
            weights = np.exp(log_weights) / np.exp(log_weights).sum()
            yaws = np.arctan2(turns[:, 0, 1] - turns[:, 1, 0], turns[:, 0, 0] + turns[:, 1, 1])
            mean = float(np.angle(weights @ np.exp(1j * yaws)))
            offsets, variances = wrapped(yaws - mean), covariances[:, 2, 2]
            is_settled = weights @ ndtr((SETTLED_WITHIN - abs(offsets)) / variances**0.5) >= SETTLED_WEIGHT
            self._heading = Heading(
                mean,
                float(weights @ (offsets**2 + variances)) + self._drift + YAW_SIGMA**2,
                float(weights @ (1 - turns[:, 2, 2] + (covariances[:, 0, 0] + covariances[:, 1, 1]) / 2)),
                bool(is_settled),
                least_misfit < MISFIT,
            )
        return self._heading

    def _begin_view(self, glimpse: Glimpse, share: float) -> None:
        """`share` is how much of an independent view it counts as."""
        self.view, self._share, self._driven, self._drift = glimpse, share, 0.0, 0.0
        self._shapes, self._count = glimpse.look.shape(glimpse.seen), 1

    def _updated(self) -> tuple[Filters, float]:
        """With the present view; and the least misfit of that to any of them."""
        turns, P, log_weights = self._filters
        residuals, H = self.view.look.linearize(self._shapes / self._count, turns @ self.view.mapped)
        HP = H @ P
        spread = HP @ H.transpose(0, 2, 1)
        S = spread + np.eye(6) / self._share
        misfits = np.einsum("ni,ni->n", residuals, np.linalg.solve(S, residuals[..., None])[..., 0])
        log_weights = log_weights + log_likelihood(misfits) - np.linalg.slogdet(S)[1] / 2
        # A filter that the shape does not suit is hardly moved by it, so the headings stay apart.
        S = S * np.maximum(misfits / TAIL, 1.0)[:, None, None]
        gains = np.linalg.solve(S, HP).transpose(0, 2, 1)
        steps = Rotation.from_rotvec((gains @ residuals[..., None])[..., 0]).as_matrix()
        return Filters(steps @ turns, P - gains @ HP, log_weights - log_weights.max()), float(misfits.min())


def turned(yaw: float) -> Array:
    return axes_of((0.0, 0.0, yaw))


def right_way_up(seen: Array, mapped: Array) -> Array:
    """Detectors differ by half a turn on which way is up on a print. On a wall, gravity settles that."""
    agreement = seen[2, 1:] @ mapped[2, 1:]
    return seen * (1, -1, -1) if agreement < -0.5 else seen
