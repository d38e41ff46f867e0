"""Two agents, driven by hand: a parked scout corrects a porter whose wheels read 10% long.

python examples/two_robots.py
"""

import math
from pathlib import Path

from coloc_ros.api import Agent, Belief, Frame, Odometry, PoseEstimate, Sighting, load_team

team = load_team(Path(__file__).with_name("two_robots.yaml"))
agents = {name: Agent(team, name) for name in team.robots}
poses = {}


def give(name: str, event: Odometry | Frame | Belief) -> None:
    for output in agents[name].handle(event):
        if isinstance(output, PoseEstimate):
            poses[name] = output.pose
        elif isinstance(output, Belief):  # this is the radio
            for other in agents.keys() - {name}:
                give(other, output)


def sighting(tag: int, x: float, y: float) -> Sighting:
    """From the scout, which stands at the origin and faces along x."""
    return Sighting(tag, math.hypot(x, y), math.atan2(y, x))


for step in range(201):
    t = step / 10
    driven = 0.2 * t
    give("scout", Odometry(t, 0.0, 0.0, 0.0))
    give("porter", Odometry(t, 1.1 * driven, 0.0, 0.0))
    give("scout", Frame(t, (sighting(10, 4, 2), sighting(11, 4, -3), sighting(2, 2, driven - 2))))

print(f"The porter is at y = {driven - 2:.2f} m. Its wheels say {1.1 * driven - 2:.2f} m.")
print(
    f"With the scout's help it believes {poses['porter'][1]:.2f} m, and is {agents['porter'].health.value}."
)
