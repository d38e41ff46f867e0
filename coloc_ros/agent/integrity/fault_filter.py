"""A second, private EKF that expects faults: of the cameras' yaw and scale, the wheels' gain and the map.

It takes no beliefs, so nothing of the main filter's errors can confirm themselves in it.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coloc_ros.config.models import OdometrySettings
from coloc_ros.config.team import Point
from coloc_ros.core import kalman, range_bearing, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.gates import gate, mahalanobis
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Array
from coloc_ros.models.tag import NEAREST
from coloc_ros.sensors.camera import OUTLIER, TagFactor

GAIN = 3  # the state's index of the wheels' gain; after it come the cameras, and then the landmarks' offsets
MOST_LANDMARKS = 12  # the least recently seen gives way

# Sigmas: at first; what comes back with each second; and what an unexplained jump adds.
POSE_PRIOR, POSE_JUMP = (1.0, 1.0, 0.3), (0.3, 0.3, 0.2)
GAIN_PRIOR, GAIN_WALK, GAIN_JUMP = 0.1, 0.005, 0.2
CAMERA_PRIOR, CAMERA_WALK, CAMERA_JUMP = (0.15, 0.06), (0.002, 0.005), (0.06, 0.15)  # log scale, yaw
OFFSET_PRIOR = 0.2

LEAST_ALONG, LEAST_ACROSS, LEAST_DRIFT, LEAST_TURN = 0.03, 0.025, 0.02, 0.1  # the settings may be too sure
LEEWAY, RANGE_FLOOR, RANGE_FLOOR_GROWTH, BEARING_FLOOR = 1.5, 0.02, 0.015, 0.02
JUMP = gate(0.9975, 2).limit
LONGEST_STEP, LARGEST_SCALE = 60.0, 3.0  # seconds, beyond which the clock has stepped; and a logarithm
GIVES_UP = 6  # frames in a row with a jump, after which the pose is taken from the main filter again
CAMERA_SIGMAS, MAP_SIGMA = (0.02, 0.02), 0.04  # the usual errors, with no fault
LARGE_FAULT = 1.0  # the prior sigma of any fault's size


class Observation(NamedTuple):
    seen: TagFactor  # uncorrected
    point: Point  # in the map
    variance: float  # of a teammate's `point`; 0 for a landmark


class Hypothesis(NamedTuple):
    """That one fault alone explains what the filter has found."""

    evidence: float  # the fall in chi-square
    kind: str
    subject: int | str  # a tag, or a camera's name
    size: tuple[float, ...]  # a landmark's offset; or what is left to correct of a log scale or a yaw


class FaultFilter:
    def __init__(self, cameras: Sequence[str], wheels: OdometrySettings) -> None:
        self._cameras = {name: GAIN + 1 + 2 * k for k, name in enumerate(cameras)}
        self._first_offset = size = GAIN + 1 + 2 * len(cameras)
        self._slots: dict[int, int] = {}  # each landmark's index, the least recently seen first
        self._along = max(wheels.sigma_along, LEAST_ALONG) ** 2
        self._drift, self._turn = (
            max(wheels.sigma_drift, LEAST_DRIFT) ** 2,
            max(wheels.sigma_turn, LEAST_TURN) ** 2,
        )
        self._across = max(wheels.sigma_across, LEAST_ACROSS) ** 2
        self._idle = max(wheels.sigma_idle, OdometrySettings.sigma_idle) ** 2
        walks = [0.0] * GAIN + [GAIN_WALK, *CAMERA_WALK * len(cameras)] + [0.0] * 2 * MOST_LANDMARKS
        self._walk, self._F = np.diag(np.square(walks)), np.eye(len(walks))
        self._x: Array = np.zeros(size + 2 * MOST_LANDMARKS)
        priors = [*POSE_PRIOR, GAIN_PRIOR, *CAMERA_PRIOR * len(cameras), *[OFFSET_PRIOR] * 2 * MOST_LANDMARKS]
        self._P: Array = np.diag(np.square(priors))
        self._usual = np.array([*CAMERA_SIGMAS * len(cameras), *[MAP_SIGMA] * 2 * MOST_LANDMARKS])
        self._odometry: Sample | None = None
        self._jumps = 0
        self.pace = 1.0  # on the variances of the random walks

    @property
    def needs_pose(self) -> bool:
        return self._odometry is None or self._jumps >= GIVES_UP

    def place(self, estimate: PoseEstimate, odometry: Sample) -> None:
        """Starts the pose afresh, and keeps the rest."""
        self._x[:3], self._odometry, self._jumps = estimate.pose, odometry, 0
        self._P[:3], self._P[:, :3] = 0.0, 0.0
        self._P[:3, :3] = estimate.covariance + np.diag(np.square(POSE_PRIOR))

    def forget_pose(self) -> None:
        self._odometry = None

    def drive(self, odometry: Sample) -> None:
        if self._odometry is None or odometry.t <= self._odometry.t:
            return
        x, dt = self._x, min(odometry.t - self._odometry.t, LONGEST_STEP)
        ahead, left, turn = se2.between(self._odometry.pose, odometry.pose)
        self._odometry, distance, gain = odometry, math.hypot(ahead, left), 1 + x.item(GAIN)
        dx, dy = se2.apply((0.0, 0.0, x.item(2)), (ahead, left))
        x[:3] += gain * dx, gain * dy, turn
        F, Q = self._F, self._walk * (self.pace * dt)
        F[:2, 2:4] = (-gain * dy, dx), (gain * dx, dy)  # of x and y, by yaw and the gain
        across, idle = self._across * distance + self._idle * dt, self._idle * dt
        along = max(self._along - self._across, 0.0) / distance if distance else 0.0
        Q[0, 0], Q[1, 1] = across + along * dx * dx, across + along * dy * dy
        Q[0, 1] = Q[1, 0] = along * dx * dy
        Q[2, 2] = self._drift * distance + self._turn * abs(turn) + idle
        self._P = F.dot(self._P).dot(F.T) + Q

    def observe(self, observations: Sequence[Observation]) -> None:
        """Takes sightings from one frame. A jump is skipped once; then its possible causes are widened."""
        if len(observations) > 1:  # those with a slot first, so that none of them gives way
            observations = sorted(
                observations, key=lambda each: (each.seen.source not in self._slots, each.seen.range)
            )
            observations = observations[:MOST_LANDMARKS]
        H, R, y = self._linearized(observations)
        S = (H.dot(self._P).dot(H.T) + R).tolist()
        rows = [slice(k, k + 2) for k in range(0, len(y), 2)]
        jumped = [
            (each.seen, y[its.start], y[its.start + 1])
            for each, its in zip(observations, rows)
            if mahalanobis(y[its], [s[its] for s in S[its]]) > JUMP
        ]
        self._jumps = self._jumps + 1 if jumped else 0
        if self._jumps == 1:
            return
        if jumped:
            self._widen(jumped)
            H, R, y = self._linearized(observations)
        change, self._P, _ = kalman.update(self._P, H, R, y, [OUTLIER] * len(observations))
        self._x += change
        for k in self._cameras.values():
            self._x[k] = min(max(self._x.item(k), -LARGEST_SCALE), LARGEST_SCALE)

    def camera(self, name: str) -> tuple[float, float]:
        """The logarithm of the factor on its ranges, and its yaw."""
        k = self._cameras[name]
        return self._x.item(k), self._x.item(k + 1)

    def hypotheses(self, corrections: Mapping[str, tuple[float, float]]) -> list[Hypothesis]:
        """The likeliest first, given each camera's correction; none if all is nearly as it should be."""
        rows, first = slice(GAIN + 1, None), self._first_offset - GAIN - 1
        x = self._x[rows].copy()
        x[:first] -= [value for name in self._cameras for value in corrections[name]]
        if (np.abs(x) < self._usual).all():
            return []
        # What the sightings say without the offsets' prior, and allowing everything its usual error.
        P, A = self._P[rows, rows], np.eye(len(x), len(x) + 1)
        A[:, first:-1] -= P[:, first:] / OFFSET_PRIOR**2
        A[:, -1] = x
        both = kalman.solve(P + A[:, :-1] * self._usual**2, A)
        information, beside = (both.diagonal() + 1 / LARGE_FAULT**2).tolist(), both.diagonal(1).tolist()
        pull, found = both[:, -1].tolist(), []
        for tag, index in self._slots.items():
            k = index - GAIN - 1
            (xx, yy), xy, (u, v) = information[k : k + 2], beside[k], pull[k : k + 2]
            dx, dy = (yy * u - xy * v) / (xx * yy - xy * xy), (xx * v - xy * u) / (xx * yy - xy * xy)
            found.append(Hypothesis(dx * u + dy * v, "landmark_moved", tag, (dx, dy)))
        for name, index in self._cameras.items():
            for k, kind in enumerate(("range_scale", "camera_turned"), start=index - GAIN - 1):
                size = pull[k] / information[k]
                found.append(Hypothesis(size * pull[k], kind, name, (size,)))
        return sorted(found, key=lambda each: -each.evidence)

    def reopen(self, kind: str, subject: int | str) -> None:
        """Lets new sightings outweigh the old on that fault."""
        if isinstance(subject, int):
            self.forget_landmark(subject)
        else:
            k = self._cameras[subject] + (is_yaw := kind == "camera_turned")
            self._P[k, k] += CAMERA_JUMP[is_yaw] ** 2

    def forget_landmark(self, tag: int) -> None:
        if tag in self._slots:
            self._reset(self._slots[tag])

    def _linearized(self, observations: Sequence[Observation]) -> tuple[Array, Array, list[float]]:
        slots = [None if each.variance else self._slot(each.seen.source) for each in observations]
        state, H = self._x.tolist(), np.zeros((2 * len(observations), len(self._x)))
        variances, y = list[float](), list[float]()
        for k, ((seen, (px, py), variance), slot) in enumerate(zip(observations, slots)):
            rows, camera = slice(2 * k, 2 * k + 2), self._cameras[seen.camera]
            if slot is not None:
                px, py = px + state[slot], py + state[slot + 1]
            cx, cy, heading = se2.compose(state, seen.mount)
            r = max(math.hypot(px - cx, py - cy), NEAREST)
            ux, uy = (px - cx) / r, (py - cy) / r
            H[rows, :3] = (rx, ry, _), (bx, by, _) = range_bearing.jacobian(
                -ux, -uy, r, px - state[0], py - state[1]
            )
            H[2 * k, camera], H[2 * k + 1, camera + 1] = r, 1.0
            if slot is not None:
                H[rows, slot : slot + 2] = (-rx, -ry), (-bx, -by)
            y += (
                seen.range * math.exp(-state[camera]) - r,
                se2.wrap(seen.bearing - state[camera + 1] - math.atan2(uy, ux) + heading),
            )
            sigma_range = max(LEEWAY * seen.sigma_range, RANGE_FLOOR + RANGE_FLOOR_GROWTH * r)
            sigma_bearing = max(LEEWAY * seen.sigma_bearing, BEARING_FLOOR)
            variances += sigma_range**2 + variance, sigma_bearing**2 + variance / r**2
        return H, kalman.diagonal(variances), y

    def _widen(self, jumped: Sequence[tuple[TagFactor, float, float]]) -> None:
        """Takes each sighting that jumped, with its residuals. A large jump is most likely the pose's."""
        camera, diagonal = self._cameras[jumped[0][0].camera], self._P.ravel()[:: len(self._P) + 1]
        further, aside = np.abs([residuals for _, *residuals in jumped]).max(axis=0)
        diagonal[: GAIN + 1] += np.square([*np.maximum(POSE_JUMP, (further, further, aside)), GAIN_JUMP])
        scaled = max(abs(longer) / seen.range for seen, longer, _ in jumped)
        diagonal[camera : camera + 2] += np.square(np.maximum(CAMERA_JUMP, (scaled / 2, aside / 2)))
        for seen, _, _ in jumped:
            self.forget_landmark(seen.source)

    def _slot(self, tag: int) -> int:
        if tag in self._slots:
            index = self._slots.pop(tag)
        elif len(self._slots) < MOST_LANDMARKS:
            index = self._first_offset + 2 * len(self._slots)
        else:
            self._reset(index := self._slots.pop(next(iter(self._slots))))
        self._slots[tag] = index
        return index

    def _reset(self, index: int) -> None:
        its = slice(index, index + 2)
        self._x[its], self._P[its], self._P[:, its] = 0.0, 0.0, 0.0
        self._P[its, its] = OFFSET_PRIOR**2 * np.eye(2)
