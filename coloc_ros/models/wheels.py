"""The wheels: from a reported motion to the true one, and its noise."""

from typing import NamedTuple

from coloc_ros.config.models import OdometrySettings
from coloc_ros.core.se2 import Value


class GyroTurn(NamedTuple):
    """What stands in for the wheels' turn over one arc, in radians."""

    reported: float
    calibrated: float
    variance: float


def true_arc(
    along: Value, across: Value, turn: Value, dt: float, model: OdometrySettings
) -> tuple[Value, Value, Value]:
    """The arc that the robot drives when it reports this one over dt seconds."""
    forward = model.speed_gain * along
    forward = forward - clipped(forward, model.turn_slip * abs(turn))
    turn = model.turn_gain * turn
    if model.turn_limit and dt > 0:
        turn = clipped(turn, model.turn_limit * dt)
    return forward, model.speed_gain * across, turn + model.turn_drift * along


def variances(distance: Value, turn: Value, dt: float, model: OdometrySettings) -> tuple[Value, Value, Value]:
    """Along, across and of heading. They are linear in the arguments, so the message rate does not matter."""
    idle = model.sigma_idle**2 * dt
    return (
        model.sigma_along**2 * distance + idle,
        model.sigma_across**2 * distance + idle,
        model.sigma_drift**2 * distance + model.sigma_turn**2 * turn + idle,
    )


def clipped(value: Value, limit: Value | float) -> Value:
    return (abs(value + limit) - abs(value - limit)) / 2
