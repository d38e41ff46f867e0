"""When a robot must halt, and why. A node's `halt` topic and a result's time halted both follow this rule."""

from typing import Any

from coloc_ros.agent.status import Health
from coloc_ros.config.team import RobotSettings
from coloc_ros.diagnosis.robot import CURES

INACTIVE, STALLED, UNCERTAIN = "inactive", "stalled", "uncertain"
MAY_DRIVE = (Health.TRACKING.value, Health.DEAD_RECKONING.value)
LATE = 0.5  # seconds by which a pose may be overdue
RELEASE = 0.8  # of halt_sigma, so that a robot at the limit does not stop and start

# For each word that halts a robot: the reason, and what to do.
REASONS = {
    Health.WAITING.value: "it has no pose yet",
    Health.LOST.value: "readings contradict its pose; show it landmarks, or send initialpose; "
    + CURES[Health.LOST],
    UNCERTAIN: "its position's sigma has passed node.halt_sigma; show it a landmark, and add tags there",
    STALLED: "its poses have stopped; check its odometry",
    INACTIVE: "its estimator is not active; activate it, or start it without autostart:=false",
}


def largest_sigma(var_x: Any, cov_xy: Any, var_y: Any) -> Any:
    """Of a position, in any direction. It takes floats or arrays."""
    return ((var_x + var_y) / 2 + (((var_x - var_y) / 2) ** 2 + cov_xy**2) ** 0.5) ** 0.5


def stalls_after(settings: RobotSettings) -> float:
    """Seconds since its newest pose."""
    return 1 / settings.pose_rate + LATE


def judge(health: str, age: float, sigma: float, before: str, settings: RobotSettings) -> str:
    """An active robot's health in a word, from its newest pose's `age` and `sigma`, and the word `before`."""
    if health not in MAY_DRIVE:
        return health
    if age > stalls_after(settings):
        return STALLED
    limit = settings.node.halt_sigma * (RELEASE if before == UNCERTAIN else 1)
    return health if sigma <= limit else UNCERTAIN
