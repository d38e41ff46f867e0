"""Ranges and fixes made from ground truth, for the simulator and for trying them on real paths."""

import math
from dataclasses import replace

import numpy as np

from coloc_ros.config.ranges import Point3
from coloc_ros.config.scenario import Scenario
from coloc_ros.core.se2 import Array
from coloc_ros.sources.recording import Recording, by_time, truth_at

RANGE_PERIOD, FIX_PERIOD = 0.5, 0.5  # seconds
ANTENNA, BEACON_HEIGHT, FIRST_BEACON = (0.1, 0.0, 0.3), 2.0, 1001
BLOCKED_SPELL, DETOUR = 5.0, (0.3, 2.0)  # seconds for which a line of sight stays blocked, and metres added
JUMP_SPELL = 20.0  # seconds
# Errors of position and of heading, and how long they last.
FIX_ERRORS = {"amcl": (0.05, math.radians(2), 10.0), "gnss": (0.5, math.nan, 60.0)}
FIX_TOPICS = {"amcl": "amcl_pose", "gnss": "gnss_pose"}
RANGES, FIXES = 5, 6  # random streams, after the simulator's own


def beacons_around(side: float, count: int, aspect: float = 1.0) -> dict[int, Point3]:
    """On the ellipse through the corners of a field, whose width is that share of its side."""
    places = side / 2 * (1 + 1j) * (1 - np.exp(2j * np.pi * np.arange(count) / max(count, 1)))
    return {
        k: (round(at.real, 3), round(aspect * at.imag, 3), BEACON_HEIGHT)
        for k, at in enumerate(places.tolist(), FIRST_BEACON)
    }


def with_ranges(recording: Recording, beacons: dict[int, Point3], scenario: Scenario, seed: int) -> Recording:
    """Gives every robot a radio. Both ends of a link between robots hear the very same range."""
    team, t = recording.team, np.arange(recording.start, recording.end, RANGE_PERIOD)
    ids = dict(enumerate(team.robots, start=1))
    places = {radio: _antenna_path(recording.logs[name].truth, t) for radio, name in ids.items()}
    places |= {beacon: np.array(place) for beacon, place in beacons.items()}
    rows: dict[int, list[Array]] = {radio: [recording.logs[name].ranges] for radio, name in ids.items()}
    for radio, other in ((radio, other) for radio in ids for other in places if radio < other):
        distance = np.linalg.norm(places[radio] - places[other], axis=1)
        measured = _measured(distance, scenario, np.random.default_rng([seed, radio, RANGES, other]))
        heard = distance < scenario.radio_reach
        for end, far in ((radio, other), (other, radio))[: 1 + (other in ids)]:
            rows[end].append(np.column_stack(np.broadcast_arrays(t, end, far, measured))[heard])
    robots, logs = {}, {}
    for radio, name in ids.items():
        robot = team.robots[name]
        robots[name] = replace(robot, radios={radio: ANTENNA}, ranges=replace(robot.ranges, synthetic=True))
        logs[name] = replace(recording.logs[name], ranges=by_time(np.concatenate(rows[radio])))
    team = replace(team, robots=robots, map=replace(team.map, beacons=beacons))
    return replace(recording, team=team, logs=logs)


def with_fixes(recording: Recording, name: str, scenario: Scenario, seed: int) -> Recording:
    """Their errors are Gauss-Markov, and their covariance tells of those but not of the jumps."""
    team, log = recording.team, recording.logs[name]
    sigma, sigma_yaw, persistence = FIX_ERRORS[scenario.fix_kind]
    drifts, jumps = (np.random.default_rng([seed, list(team.robots).index(name), FIXES, k]) for k in range(2))
    t = np.arange(recording.start, recording.end, FIX_PERIOD)
    errors, kept = drifts.standard_normal((len(t), 3)), math.exp(-FIX_PERIOD / persistence)
    for k in range(1, len(t)):
        errors[k] = kept * errors[k - 1] + math.sqrt(1 - kept**2) * errors[k]
    errors *= sigma, sigma, sigma_yaw
    is_on, turn = _spells(len(t), JUMP_SPELL / FIX_PERIOD, scenario.fix_jump_share, jumps)
    directions = np.column_stack([np.cos(math.tau * turn), np.sin(math.tau * turn)])
    errors[is_on, :2] += scenario.fix_jump * directions[is_on]
    covered, poses = truth_at(log.truth, t)
    claims = np.tile((sigma**2, 0.0, sigma**2, np.nan_to_num(sigma_yaw**2)), (len(poses), 1))
    fixes = np.column_stack([t[covered], poses + errors[covered], claims])
    robot = team.robots[name]
    fix = replace(robot.fix, topic=FIX_TOPICS[scenario.fix_kind], sends_tf=False, synthetic=True)
    team = replace(team, robots=team.robots | {name: replace(robot, fix=fix)})
    return replace(recording, team=team, logs=recording.logs | {name: replace(log, fixes=fixes)})


def _antenna_path(truth: Array, t: Array) -> Array:
    """Not a number where there is no ground truth."""
    (covered, poses), path = truth_at(truth, t), np.full((len(t), 3), np.nan)
    at = poses[:, 0] + 1j * poses[:, 1] + complex(*ANTENNA[:2]) * np.exp(1j * poses[:, 2])
    path[covered] = np.column_stack(np.broadcast_arrays(at.real, at.imag, ANTENNA[2]))
    return path


def _measured(distance: Array, scenario: Scenario, random: np.random.Generator) -> Array:
    link_bias = random.normal(0.0, scenario.radio_link_bias)
    blocks = np.random.default_rng(random.integers(2**32))
    is_blocked, share = _spells(len(distance), BLOCKED_SPELL / RANGE_PERIOD, scenario.radio_blocked, blocks)
    errors = scenario.radio_bias + link_bias + random.normal(0.0, scenario.radio_noise, len(distance))
    return (1 + scenario.radio_scale) * distance + errors + is_blocked * np.interp(share, (0, 1), DETOUR)


def _spells(count: int, length: float, share: float, random: np.random.Generator) -> tuple[Array, Array]:
    """Which readings are in a spell, and for each spell one uniform number. The first are in none."""
    spell = (np.arange(count) // length).astype(int)
    chance, value = random.random((count, 2))[spell].T
    return (chance < share) & (spell > 0), value
