"""Where the simulator's landmarks stand, and how its robots drive. Robots pass through each other."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from coloc_ros.config.scenario import Scenario
from coloc_ros.config.team import Point
from coloc_ros.core import se2
from coloc_ros.core.se2 import Array, Numbers, Pose

LEG = 8.0  # metres to the next waypoint, at most; longer legs would crowd the middle of a large field
ARRIVED = 0.4  # metres from a waypoint
END_GAP = 1.5  # metres before a corridor's end, at which robots turn
TURN_ACCELERATION = 3.0  # rad/s² for each m/s²

Drive = tuple[Array, Array]  # true poses, and the speeds and turn rates that lead on from each


def landmark_places(scenario: Scenario, robots: int) -> list[Point]:
    length, width = scenario.size(robots)
    line = np.linspace(0.0, length, max(round(length / scenario.landmark_spacing), 1) + 1).round(3).tolist()
    if scenario.corridor:
        return [(x, width * (k % 2)) for k, x in enumerate(line)]
    return [(x, y) for x in line for y in line]


def drives(scenario: Scenario, steps: int, randoms: Sequence[np.random.Generator]) -> list[Drive]:
    """One for each robot's random stream. In a convoy, each drives as the one ahead did a moment earlier."""
    robots = len(randoms)

    def drive(k: int, steps: int) -> Drive:
        size = scenario.size(robots)
        route = _lanes(size, k / robots) if scenario.corridor else _wander(size[0], randoms[k])
        return _follow(scenario, *route, steps)

    if scenario.convoy_gap is None:
        return [drive(k, steps) for k in range(robots)]
    lag = math.ceil(scenario.convoy_gap / scenario.speed * scenario.odometry_rate)
    # The last robot starts where the leader has reached its speed.
    first = math.ceil(scenario.speed / (scenario.acceleration or math.inf) * scenario.odometry_rate)
    poses, commands = drive(0, first + steps + lag * (robots - 1))
    starts = (first + lag * k for k in reversed(range(robots)))
    return [(poses[start : start + steps], commands[start : start + steps]) for start in starts]


def _wander(side: float, random: np.random.Generator) -> tuple[Pose, Iterator[Numbers]]:
    """A start, and random waypoints."""

    def near(point: Numbers, reach: float = LEG) -> list[float]:
        low, high = np.clip([np.subtract(point, reach), np.add(point, reach)], 0.5, side - 0.5)
        return random.uniform(low, high).tolist()

    def goals(goal: Numbers) -> Iterator[Numbers]:
        while True:
            yield goal
            goal = near(goal)

    x, y = near((0.0, 0.0), side)
    waypoints = goals(near((x, y)))
    return (x, y, random.uniform(-math.pi, math.pi)), waypoints


def _lanes(size: Point, share: float) -> tuple[Pose, Iterator[Numbers]]:
    """Up a corridor and back, keeping to the right, from that share of the way round."""
    length, width = size
    near, far, right, left = END_GAP, length - END_GAP, width / 3, 2 * width / 3
    there, back = [(far, right), (far, left)], [(near, left), (near, right)]
    along = (far - near) * (2 * share % 1)
    if share < 0.5:
        return (near + along, right, 0.0), cycle(there + back)
    return (far - along, left, math.pi), cycle(back + there)


def _follow(scenario: Scenario, pose: Pose, goals: Iterator[Numbers], steps: int) -> Drive:
    step, goal, speed, turn_rate = 1 / scenario.odometry_rate, next(goals), 0.0, 0.0
    poses, commands = [], []
    for _ in range(steps):
        if math.dist(pose[:2], goal) < ARRIVED:
            goal = next(goals)
        off_course = se2.wrap(math.atan2(goal[1] - pose[1], goal[0] - pose[0]) - pose[2])
        cruise = scenario.speed * max(math.cos(off_course), 0.2)
        steering = scenario.turn_rate * math.tanh(2 * off_course)
        if most := scenario.acceleration:
            stoppable = math.sqrt(2 * most * max(math.dist(pose[:2], goal) - 0.9 * ARRIVED, 0.0))
            speed = _towards(speed, min(cruise, stoppable), most * step)
            turn_rate = _towards(turn_rate, steering, TURN_ACCELERATION * most * step)
        else:
            speed, turn_rate = cruise, steering
        poses.append(pose)
        commands.append((speed, turn_rate))
        pose = se2.compose(pose, se2.exp((speed * step, 0.0, turn_rate * step)))
    return np.array(poses), np.array(commands)


def _towards(value: float, wanted: float, most: float) -> float:
    return min(max(wanted, value - most), value + most)
