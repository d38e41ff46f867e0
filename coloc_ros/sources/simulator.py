"""The `demo` source: robots wander a field of landmarks, with sensors that are noisy and biased.

The estimators are told none of the biases. Each robot's sensors draw from random streams of their own,
in order of time, so a shorter run is exactly the start of a longer one.
"""

import math

import numpy as np

from coloc_ros.config.team import MapSettings, Point, RobotSettings, Team
from coloc_ros.core import se2
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.sources.recording import Recording, RobotLog, integrate

DURATION = 120.0
BEGINNING = 1000.0  # ROS takes time 0 to mean that there is no clock yet
STEP = 0.05  # seconds between odometry messages
STEPS_PER_COMPASS, STEPS_PER_FRAME = 2, 4

AREA_PER_ROBOT, LANDMARK_SPACING = 12.8, 4.0  # m^2, m
FIRST_LANDMARK = 1001  # the robots' tags count from 1
TAG_OFFSET = (-0.1, 0.0)
SPEED, TURN_RATE = 0.25, 0.8

# Standard deviations. A bias is drawn once for each robot, and noise for each reading.
ODOMETRY_BIAS = (0.04, 0.04, 0.02)  # of speed, of turn rate, and rad/m
ODOMETRY_NOISE = (0.15, 0.15)  # shares of the speed and of the turn rate
CAMERA_BIAS = (0.01, 0.005)  # share of the range, rad
CAMERA_NOISE = (0.02, 0.015)
COMPASS_BIAS, COMPASS_NOISE = 0.005, 0.03
START_NOISE = (0.05, 0.05, 0.02)
FIELD_OF_VIEW, REACH, MISSED = math.radians(80), (0.3, 4.5), 0.1


def simulate(robots: int = 5, duration: float = DURATION, seed: int = 0) -> Recording:
    """Two in each five robots are blind to landmarks. The field grows with the team."""

    def stream(robot: int, purpose: int) -> np.random.Generator:
        return np.random.default_rng([seed, robot, purpose])

    side = math.sqrt(AREA_PER_ROBOT * robots)
    line = np.linspace(0.0, side, round(side / LANDMARK_SPACING) + 1).round(3).tolist()
    landmarks = dict(enumerate(((x, y) for x in line for y in line), start=FIRST_LANDMARK))
    t = BEGINNING + STEP * np.arange(round(duration / STEP) + 1)
    paths, commands = zip(*(_wander(side, len(t), stream(k, 0)) for k in range(robots)))
    tag_ids, tag_places = _tags(landmarks, [path[::STEPS_PER_FRAME] for path in paths])

    logs, settings = {}, {}
    for k, (path, command) in enumerate(zip(paths, commands)):
        name, truth = f"robot{k + 1}", np.column_stack([t, path])
        logs[name] = RobotLog(
            odometry=_odometry(t, command, stream(k, 1)),
            frames=_frames(truth[::STEPS_PER_FRAME], tag_ids, tag_places, stream(k, 2)),
            compass=_compass(truth[::STEPS_PER_COMPASS], stream(k, 3)),
            truth=truth,
        )
        x, y, yaw = stream(k, 4).normal(path[0], START_NOISE).round(3).tolist()
        settings[name] = RobotSettings(tags={k + 1: TAG_OFFSET}, start=(x, y, yaw), blind=k % 5 >= 3)
    return Recording(Team(settings, MapSettings(landmarks)), logs)


def _wander(side: float, steps: int, random: np.random.Generator) -> tuple[Array, Array]:
    """True poses and speeds, from one random waypoint to the next. Robots pass through each other."""

    def anywhere() -> list[float]:
        return random.uniform(0.5, side - 0.5, 2).tolist()

    (x, y), goal = anywhere(), anywhere()
    pose: Pose = (x, y, random.uniform(-math.pi, math.pi))
    poses, commands = [], []
    for _ in range(steps):
        if math.dist(pose[:2], goal) < 0.4:
            goal = anywhere()
        off_course = se2.wrap(math.atan2(goal[1] - pose[1], goal[0] - pose[0]) - pose[2])
        speed, turn_rate = SPEED * max(math.cos(off_course), 0.2), TURN_RATE * math.tanh(2 * off_course)
        poses.append(pose)
        commands.append((speed, turn_rate))
        pose = se2.compose(pose, se2.exp((speed * STEP, 0.0, turn_rate * STEP)))
    return np.array(poses), np.array(commands)


def _tags(landmarks: dict[int, Point], paths: list[Array]) -> tuple[Array, Array]:
    """Every tag's id, and its place in each frame as x + iy."""
    carried = [
        path[:, 0] + 1j * path[:, 1] + complex(*TAG_OFFSET) * np.exp(1j * path[:, 2]) for path in paths
    ]
    fixed = [np.full(len(paths[0]), complex(*point)) for point in landmarks.values()]
    return np.array([*range(1, len(paths) + 1), *landmarks]), np.column_stack(carried + fixed)


def _odometry(t: Array, command: Array, random: np.random.Generator) -> Array:
    speed_bias, turn_bias, drift = random.normal(0.0, ODOMETRY_BIAS)
    speed, turn_rate = (
        command * random.normal((1 + speed_bias, 1 + turn_bias), ODOMETRY_NOISE, command.shape)
    ).T
    return integrate(t, speed, turn_rate + drift * speed)


def _frames(truth: Array, ids: Array, places: Array, random: np.random.Generator) -> list[Frame]:
    range_bias, bearing_bias = random.normal(0.0, CAMERA_BIAS)
    frames = []
    for (t, x, y, yaw), tags in zip(truth.tolist(), places):
        relative = (tags - complex(x, y)) * np.exp(-1j * yaw)
        ranges, bearings = np.abs(relative), np.angle(relative)
        in_view = (np.abs(bearings) < FIELD_OF_VIEW / 2) & (ranges > REACH[0]) & (ranges < REACH[1])
        sightings = []
        for k in np.flatnonzero(in_view):
            scale, turn = random.normal((1 + range_bias, bearing_bias), CAMERA_NOISE)
            if random.random() > MISSED:
                sightings.append(Sighting(int(ids[k]), float(ranges[k] * scale), float(bearings[k] + turn)))
        if sightings:
            frames.append(Frame(t, tuple(sightings)))
    return frames


def _compass(truth: Array, random: np.random.Generator) -> Array:
    bias = random.normal(0.0, COMPASS_BIAS)
    return np.column_stack([truth[:, 0], truth[:, 3] + random.normal(bias, COMPASS_NOISE, len(truth))])
