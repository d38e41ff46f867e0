"""The odometry model: from a reported motion to the true one, and its noise."""

import math

from coloc_ros.config.models import OdometrySettings
from coloc_ros.core import se2
from coloc_ros.core.odometry import HISTORY, Sample
from coloc_ros.core.se2 import Pose


def step(start: Sample, motion: Pose, t: float, model: OdometrySettings) -> Sample:
    """Drives a reported arc (along, across, turn) through the model, from `start` until t."""
    along, across, turn = motion
    along, turn = (
        math.copysign(max(model.speed_gain * abs(along) - model.turn_slip * abs(turn), 0.0), along),
        model.turn_gain * turn + model.turn_drift * along,
    )
    across *= model.speed_gain
    x, y, yaw = pose = se2.compose(start.pose, se2.exp((along, across, turn)))

    # Variance grows in proportion to distance, turn and time, so the message rate does not matter.
    distance = math.hypot(along, across)
    idle = model.sigma_idle**2 * min(max(t - start.t, 0.0), HISTORY)  # a step of the clock is not idling
    q_along = model.sigma_along**2 * distance + idle
    q_across = model.sigma_across**2 * distance + idle
    q_yaw = model.sigma_drift**2 * distance + model.sigma_turn**2 * abs(turn) + idle

    # C += Ad(O) diag(q) Ad(O)', written out because it runs for every message.
    cos, sin = math.cos(yaw), math.sin(yaw)
    xx, xy, xa, yy, ya, aa = start.noise
    noise = (
        xx + q_along * cos * cos + q_across * sin * sin + q_yaw * y * y,
        xy + (q_along - q_across) * cos * sin - q_yaw * x * y,
        xa + q_yaw * y,
        yy + q_along * sin * sin + q_across * cos * cos + q_yaw * x * x,
        ya - q_yaw * x,
        aa + q_yaw,
    )
    return Sample(t, pose, noise)
