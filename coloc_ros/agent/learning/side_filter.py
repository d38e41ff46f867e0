"""An EKF over one robot's pose and the parameters of its sensor models, from sightings of known points."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from coloc_ros.agent.integrity.fault_filter import Observation
from coloc_ros.config.team import RobotSettings
from coloc_ros.core import kalman, range_bearing, se2
from coloc_ros.core.events import PoseEstimate, Sighting
from coloc_ros.core.gates import Gate, gate
from coloc_ros.core.se2 import Array
from coloc_ros.models.tag import NEAREST, true_view
from coloc_ros.models.wheels import true_arc, variances
from coloc_ros.sensors.camera import OUTLIER
from coloc_ros.sensors.parameters import Parameter, cameras_of, prior_sigmas_of

STEP = 0.05  # seconds of odometry that are taken as one arc
NUDGE = 0.25  # of a parameter's prior sigma, for its derivative; wide, as that by the delay is noisy
CALIBRATED = 0.15  # the share of its prior sigma that is left to a value that is not the default
WEAR = 1e-5  # the share of a parameter's first variance that comes back with each metre
GATE = gate(0.99995, 2).limit  # one wild sighting would spoil the models for minutes


class SideFilter:
    """The state is x, y, yaw and then `values`. `noise` holds the settings whose noise levels it uses."""

    def __init__(self, settings: RobotSettings) -> None:
        prior_sigmas = prior_sigmas_of(cameras_of(settings))
        self.parameters, self._prior_sigmas = list(prior_sigmas), np.array(list(prior_sigmas.values()))
        self.values = np.array([parameter.read(settings) for parameter in prior_sigmas])
        trust = np.where(self.values == [parameter.default for parameter in prior_sigmas], 1.0, CALIBRATED)
        self.covariance = np.diag(np.r_[np.ones(3), trust * self._prior_sigmas] ** 2)
        self.noise = settings
        self.t, self.pose = -math.inf, se2.IDENTITY

    def sigmas(self) -> dict[Parameter, float]:
        return dict(zip(self.parameters, np.sqrt(self.covariance.diagonal()[3:]).tolist()))

    def place(self, estimate: PoseEstimate) -> None:
        """Starts the pose afresh, and keeps what is known of the models."""
        self.t, self.pose = estimate.t, estimate.pose
        self.covariance[:3], self.covariance[:, :3] = 0.0, 0.0
        self.covariance[:3, :3] = estimate.covariance

    def predict(self, t: float, totals: Array) -> tuple[float, float]:
        """`totals` has rows of a stamp and the sums of the reported arcs. Returns distance and turn."""
        model, columns, nudges = self._nudged(None, self.noise.odometry)
        dt, steps = t - self.t, max(math.ceil((t - self.t) / STEP), 1)
        times = (self.t + dt / steps * np.arange(steps + 1))[:, None] - model.delay
        sums = (np.interp(times, totals[:, 0], totals[:, k]) for k in (1, 2, 3))
        along, across, turn = (part[1:] - part[:-1] for part in sums)
        along, across, turn = true_arc(along, across, turn, dt / steps, model)
        yaw = self.pose[2] + turn.cumsum(axis=0)
        moved = ((along + 1j * across) * np.exp(1j * (yaw - turn / 2))).sum(axis=0)
        ends = np.array([self.pose[0] + moved.real, self.pose[1] + moved.imag, yaw[-1]])

        F = np.eye(len(self.covariance))
        F[:2, 2] = -moved[0].imag, moved[0].real
        F[:3, columns] = (ends[:, 1:] - ends[:, :1]) / nudges
        travel = float(np.hypot(along[:, 0], across[:, 0]).sum()), float(abs(turn[:, 0]).sum())
        G = np.eye(3)  # the noise is put in halfway
        G[:2, :2], G[:2, 2] = se2.rotation((self.pose[2] + yaw[-1, 0]) / 2), F[:2, 2] / 2
        Q = np.diag(np.r_[0.0, 0.0, 0.0, WEAR * travel[0] * self._prior_sigmas**2])
        Q[:3, :3] = (G * variances(*travel, dt, self.noise.odometry)) @ G.T
        self.covariance = F @ self.covariance @ F.T + Q
        x, y, heading = ends[:, 0].tolist()
        self.t, self.pose = t, (x, y, heading)
        return travel

    def observe(
        self, camera: str, seen: Sequence[tuple[Sighting, Observation]]
    ) -> list[tuple[float, list[float], float]]:
        """Takes each sighting as reported, and as measured.

        Returns the range, the residuals and the point's variance of each that passed the gate.
        """
        model, columns, nudges = self._nudged(camera, cameras_of(self.noise)[camera])
        x, y, yaw = se2.compose(self.pose, seen[0][1].seen.mount)
        rows, innovations, noise, ranges = [], [], [], []
        for sighting, (measured, point, variance) in seen:
            dx, dy = point[0] - x, point[1] - y
            r, bearing = max(math.hypot(dx, dy), NEAREST), se2.wrap(sighting.bearing)
            view = np.array(true_view(sighting.range, bearing, math.cos(bearing), model))
            H: Array = np.zeros((2, len(self.covariance)))
            H[:, :3] = range_bearing.jacobian(
                -dx / r, -dy / r, r, x + dx - self.pose[0], y + dy - self.pose[1]
            )
            # At the range that was expected: derivatives that held the noise would shrink the scale.
            expected = sighting.range * r / max(view[0, 0], NEAREST)
            nudged = np.array(true_view(expected, bearing, math.cos(bearing), model))
            H[:, columns] = (nudged[:, :1] - nudged[:, 1:]) / nudges
            miss = np.array([view[0, 0] - r, se2.wrap(view[1, 0] - math.atan2(dy, dx) + yaw)])
            R = np.square(measured.sigmas) + np.array([variance, variance / r**2])
            if miss @ np.linalg.solve(H @ self.covariance @ H.T + np.diag(R), miss) < GATE:
                rows.append(H)
                innovations.append(miss)
                noise.append(R / measured.independent_fraction)
                ranges.append((r, variance))
        if not rows:
            return []
        H, miss = np.vstack(rows), np.concatenate(innovations)
        change = self._update(H, np.diag(np.concatenate(noise)), miss, [OUTLIER] * len(rows))
        return [
            (r, left, variance)
            for (r, variance), left in zip(ranges, (miss - H @ change).reshape(-1, 2).tolist())
        ]

    def position_variance(self) -> float:
        return float(self.covariance[:2, :2].trace())

    def observe_pose(self, pose: se2.Pose, covariance: Array) -> None:
        miss = np.subtract(pose, self.pose)
        miss[2] = se2.wrap(miss[2])
        self._update(np.eye(3, len(self.covariance)), covariance, miss, [gate(0.95, 3)])

    def _update(self, H: Array, R: Array, miss: Array, gates: Sequence[Gate]) -> Array:
        change, self.covariance, _ = kalman.update(self.covariance, H, R, miss, gates)
        x, y, yaw = (change[:3] + self.pose).tolist()
        self.pose, self.values = (x, y, yaw), self.values + change[3:]
        return change

    def _nudged(self, section: str | None, model: Any) -> tuple[Any, Array, Array]:
        """A model whose parameters are arrays: first the estimate, and then that with each one nudged.

        One pass through it gives all the derivatives. Also returns their columns and their nudges.
        """
        its = np.array([n for n, parameter in enumerate(self.parameters) if parameter.camera == section])
        nudges = NUDGE * self._prior_sigmas[its]
        table = self.values[its, None] + nudges[:, None] * np.eye(len(its), len(its) + 1, 1)
        return replace(model, **{self.parameters[n].name: row for n, row in zip(its, table)}), its + 3, nudges
