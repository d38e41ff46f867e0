"""The `demo` source: robots drive among landmarks, with sensors that are noisy and biased.

The estimators are told none of the biases. Each robot's sensors draw from random streams of their own,
in order of time, so a shorter run is exactly the start of a longer one.
"""

import math
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.config.models import OdometrySettings
from coloc_ros.config.scenario import Scenario
from coloc_ros.config.scenario_file import Simulation
from coloc_ros.config.team import MapSettings, Point, RobotSettings, Team
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.core.se2 import Array
from coloc_ros.models.elementwise import wrapped
from coloc_ros.sources.recording import Recording, RobotLog, integrate
from coloc_ros.sources.routes import drives, landmark_places
from coloc_ros.sources.synthetic import beacons_around, with_fixes, with_ranges

BEGINNING = 1000.0  # ROS takes time 0 to mean that there is no clock yet
COMPASS_RATE = 10.0  # Hz

FIRST_LANDMARK = 1001  # the robots' tags count from 1
TAG_OFFSET = (-0.1, 0.0)
NEAREST = 0.3  # metres; a closer tag does not fit the image
START_NOISE = (0.05, 0.05, 0.02)
UNCORRECTED = 1.5  # metres or radians over which a bias usually builds up between sightings
TOLERANCE = 2.0  # standard deviations that no bias exceeds, as for parts that passed inspection
MARGIN = 1.2  # a data sheet must also cover a robot whose biases are larger than usual
LEAST_SIGMA = 0.002  # on a data sheet
DEMO = Scenario()


def simulate(
    robots: int = 5, duration: float = Simulation.duration, seed: int = 0, scenario: Scenario = DEMO
) -> Recording:
    """With a data sheet, the team knows how large the errors are, but not the biases that were drawn."""

    def stream(robot: int, purpose: int) -> np.random.Generator:
        return np.random.default_rng([seed, robot, purpose])

    places = landmark_places(scenario, robots) if scenario.cameras else []
    landmarks = dict(enumerate(places, start=FIRST_LANDMARK))
    step = 1 / scenario.odometry_rate
    t = BEGINNING + step * np.arange(round(duration / step) + 1)
    paths, commands = zip(*drives(scenario, len(t), [stream(k, 0) for k in range(robots)]))
    truths = [np.column_stack([t, path]) for path in paths]
    shots = [sampled(truth, scenario, scenario.camera_rate) for truth in truths]
    tag_ids, tag_places = _tags(landmarks, [shot[:, 1:] for shot in shots])
    boxes = _box(tag_places)

    logs, settings, defaults = {}, {}, _data_sheet(scenario) if scenario.data_sheet else RobotSettings()
    for k, (path, command) in enumerate(zip(paths, commands)):
        name, truth = f"robot{k + 1}", truths[k]
        near = (_gaps(boxes, _box(path[:, :1] + 1j * path[:, 1:2])) <= scenario.reach) & scenario.cameras
        frames = _frames(scenario, shots[k], tag_ids[near], tag_places[:, near], stream(k, 2))
        compass = _compass(scenario, sampled(truth, scenario, COMPASS_RATE), stream(k, 3))
        logs[name] = RobotLog(_odometry(scenario, t, command, stream(k, 1)), frames, compass, truth)
        x, y, yaw = stream(k, 4).normal(path[0], START_NOISE).round(3).tolist()
        blind = _is_blind(k, scenario.blind_share)
        tags = {k + 1: TAG_OFFSET} if scenario.cameras else {}
        settings[name] = replace(defaults, tags=tags, start=(x, y, yaw), blind=blind)
    recording = Recording(Team(settings, MapSettings(landmarks), defaults), logs)
    if scenario.radios:
        length, width = scenario.size(robots)
        beacons = beacons_around(length, scenario.beacons, width / length)
        recording = with_ranges(recording, beacons, scenario, seed)
    for name in list(logs)[: scenario.fixes]:
        recording = with_fixes(recording, name, scenario, seed)
    return recording


def sampled(truth: Array, scenario: Scenario, rate: float) -> Array:
    """Rows of the truth at a sensor's rate, which may fall between those of the odometry."""
    stride = scenario.odometry_rate / rate
    before, share = np.divmod(stride * np.arange(math.floor((len(truth) - 1) / stride) + 1), 1.0)
    steps = np.diff(truth, axis=0, append=truth[-1:])
    steps[:, 3] = wrapped(steps[:, 3])
    return truth[before.astype(int)] + share[:, None] * steps[before.astype(int)]


def _data_sheet(scenario: Scenario) -> RobotSettings:
    def sigma(noise: float, bias: float) -> float:
        return max(round(math.hypot(noise, MARGIN * bias), 3), LEAST_SIGMA)

    def walk(rate: float, bias: float) -> float:
        """The filter takes errors for a random walk, which a bias matches at one distance."""
        white = scenario.odometry_noise * math.sqrt(rate / scenario.odometry_rate)
        return sigma(white, bias * math.sqrt(UNCORRECTED))

    odometry = OdometrySettings(
        sigma_along=walk(scenario.speed, scenario.odometry_bias),
        sigma_across=0.02,
        sigma_drift=walk(0.0, scenario.drift_bias),
        sigma_turn=walk(scenario.turn_rate, scenario.odometry_bias),
        sigma_idle=0.001,
    )
    camera = CameraSettings(
        sigma_range=0.005,
        sigma_range_growth=sigma(scenario.range_noise, scenario.range_bias),
        sigma_bearing=sigma(scenario.bearing_noise, scenario.bearing_bias),
    )
    return RobotSettings(teammate_speed=scenario.speed, odometry=odometry, camera=camera)


def _is_blind(k: int, share: float) -> bool:
    """The last ones of each five, in that share."""
    before, place = divmod(k, 5)
    return place >= 5 - (round(5 * (before + 1) * share) - round(5 * before * share))


def _tags(landmarks: dict[int, Point], paths: list[Array]) -> tuple[Array, Array]:
    """Every tag's id, and its place in each frame as x + iy."""
    carried = [
        path[:, 0] + 1j * path[:, 1] + complex(*TAG_OFFSET) * np.exp(1j * path[:, 2]) for path in paths
    ]
    fixed = [np.full(len(paths[0]), complex(*point)) for point in landmarks.values()]
    return np.array([*range(1, len(paths) + 1), *landmarks]), np.column_stack(carried + fixed)


def _box(places: Array) -> Array:
    """The least x and y of each column, and then the greatest."""
    return np.array([[bound(places.real, axis=0), bound(places.imag, axis=0)] for bound in (np.min, np.max)])


def _gaps(boxes: Array, box: Array) -> Array:
    """Nothing in one of the boxes is nearer than this to anything in the other."""
    return np.maximum(boxes[0] - box[1], box[0] - boxes[1]).max(axis=0)


def _biases(random: np.random.Generator, *sigmas: float) -> Array:
    return random.standard_normal(len(sigmas)).clip(-TOLERANCE, TOLERANCE) * sigmas


def _odometry(scenario: Scenario, t: Array, command: Array, random: np.random.Generator) -> Array:
    *biases, drift = _biases(random, scenario.odometry_bias, scenario.odometry_bias, scenario.drift_bias)
    gains = random.normal(np.add(1, biases), scenario.odometry_noise, command.shape)
    speed, turn_rate = (command * gains).T
    return integrate(t, speed, turn_rate * (1 + scenario.skid) + drift * speed)


def _frames(
    scenario: Scenario, truth: Array, ids: Array, places: Array, random: np.random.Generator
) -> list[Frame]:
    range_bias, bearing_bias = _biases(random, scenario.range_bias, scenario.bearing_bias)
    t, x, y, yaw = truth.T
    apart = places - (x + 1j * y)[:, None]
    moments, tags = np.nonzero(apart.real**2 + apart.imag**2 < scenario.reach**2)
    relative = apart[moments, tags] * np.exp(-1j * yaw[moments])
    in_view = (np.abs(np.angle(relative)) < scenario.field_of_view / 2) & (np.abs(relative) > NEAREST)
    moments, tags, relative = moments[in_view], tags[in_view], relative[in_view]
    # Row by row, so that a longer run begins with the same draws.
    scale, turn, a, b = random.standard_normal((len(tags), 4)).T
    is_read = np.exp(-(a**2 + b**2) / 2) > scenario.missed  # that is uniform
    ranges = np.abs(relative) * (1 + range_bias + scenario.range_noise * scale)
    bearings = np.angle(relative) + bearing_bias + scenario.bearing_noise * turn
    rows = zip(*(column[is_read].tolist() for column in (t[moments], ids[tags], ranges, bearings)))
    return [
        Frame(stamp, tuple(Sighting(*row[1:]) for row in frame))
        for stamp, frame in groupby(rows, itemgetter(0))
    ]


def _compass(scenario: Scenario, truth: Array, random: np.random.Generator) -> Array:
    (bias,) = _biases(random, scenario.compass_bias)
    errors = random.normal(bias, scenario.compass_noise, len(truth))
    return np.column_stack([truth[:, 0], truth[:, 3] + errors])
