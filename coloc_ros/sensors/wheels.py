"""Driving a track by the wheels' model."""

import math

from coloc_ros.config.models import OdometrySettings
from coloc_ros.core import se2
from coloc_ros.core.noise import Noise
from coloc_ros.core.odometry import HISTORY, Sample
from coloc_ros.core.se2 import Numbers, Pose
from coloc_ros.models.wheels import GyroTurn, true_arc, variances

SIGMA_UNTESTED = 0.5  # rad/√rad; past the rates that were calibrated, the motors may well saturate
SIGMA_CUT = 1.0  # rad/√rad, of the turn that `turn_limit` cuts off; if the limit is false, all of it happened


def step(
    start: Sample,
    motion: Pose,
    t: float,
    model: OdometrySettings,
    biases: tuple[float, float] = (0.0, 0.0),
    lasting: tuple[float, float] = (0.0, 0.0),
    gyro: GyroTurn | None = None,
) -> Sample:
    """Drives a reported arc (along, across, turn) through the model, from `start` until t.

    `biases` are added to the speed and the turn rate, and `lasting` to the variances along and of heading.
    With `gyro`, nothing that the model says of the wheels' turn applies.
    """
    dt = t - start.t
    dt = 0.0 if dt < 0 else HISTORY if dt > HISTORY else dt  # a step of the clock is not idling
    along, across, turn = true_arc(*motion, dt, model)
    along, turn = along + biases[0] * dt, gyro.calibrated if gyro else turn + biases[1] * dt
    x, y, yaw = pose = se2.driven(start.pose, along, across, turn)
    q_along, q_across, q_yaw = variances(math.hypot(along, across), abs(turn), dt, model)
    if model.tested_turn_rate:
        q_yaw += SIGMA_UNTESTED**2 * max(abs(motion[2]) - model.tested_turn_rate * dt, 0.0)
    if model.turn_limit and dt > 0:
        q_yaw += SIGMA_CUT**2 * max(abs(model.turn_gain * motion[2]) - model.turn_limit * dt, 0.0)
    if gyro:
        q_yaw = model.sigma_idle**2 * dt + gyro.variance
    q_along, q_yaw = q_along + lasting[0], q_yaw + lasting[1]
    travel = yaw + math.atan2(across, along)  # a holonomic robot need not go the way that it faces
    return Sample(t, pose, with_noise(start.noise, x, y, travel, q_along, q_across, q_yaw))


def with_noise(
    noise: Numbers, x: float, y: float, direction: float, q_along: float, q_across: float, q_yaw: float
) -> Noise:
    """C + Ad(O) diag(q) Ad(O)' for that pose O, written out because it runs for every message."""
    cos, sin = math.cos(direction), math.sin(direction)
    xx, xy, xa, yy, ya, aa = noise
    return (
        xx + q_along * cos * cos + q_across * sin * sin + q_yaw * y * y,
        xy + (q_along - q_across) * cos * sin - q_yaw * x * y,
        xa + q_yaw * y,
        yy + q_along * sin * sin + q_across * cos * cos + q_yaw * x * x,
        ya - q_yaw * x,
        aa + q_yaw,
    )
