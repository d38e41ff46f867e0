"""Six robots in a corridor, each with a tag in front and one behind, and each by a clock of its own."""

from collections import Counter

import numpy as np
import pytest

from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.sources.drafting.carriers import find_carriers
from coloc_ros.sources.recording import Recording, RobotLog, integrate

T = np.arange(0, 120, 0.1)
OWNERS = {10 * k + end: f"r{k}" for k in range(1, 7) for end in (0, 1)}
WALLS = {100 + k: complex(4 * k - 10, 1.5 * (-1) ** k) for k in range(20)}


def drive(k, traffic, random):
    """Speeds, turn rates and a start."""
    if traffic == "convoy":  # all alike
        return 0.4 + 0.2 * np.sin(T / 3), 0 * T, -2.0 * k
    if traffic == "platoon":  # each does what the one ahead did a little earlier
        return 0.4 + 0.2 * np.sin(T / 3 - 0.4 * k), 0 * T, -2.0 * k
    legs = np.cumsum(random.uniform(10, 20, 12))
    is_turning = ((T[:, None] > legs) & (T[:, None] <= legs + 3)).any(axis=1)
    speed = np.interp(T, np.arange(0, 121, 3), random.uniform(0.05, 0.9, 41))
    return speed * ~is_turning, is_turning * np.pi / 3, complex(k - 3, random.uniform(-1, 1))


def corridor(traffic, seed):
    random = np.random.default_rng(seed)
    drives = {f"r{k}": drive(k, traffic, random) for k in range(1, 7)}
    poses, logs = {}, {}
    for name, (speed, turn_rate, start) in drives.items():
        _, x, y, yaw, *_ = integrate(T, speed, turn_rate).T
        poses[name] = start + x + 1j * y, np.exp(1j * yaw)
    places = WALLS | {tag: poses[n][0] + (0.6 * (tag % 2) - 0.3) * poses[n][1] for tag, n in OWNERS.items()}
    for name, (speed, turn_rate, _) in drives.items():
        t, (at, heading), seen = T + random.uniform(-5, 5), poses[name], [[] for _ in T]
        for tag, place in places.items():
            ray = (place - at) / heading
            is_seen = (abs(ray) < 5) & (abs(ray) > 0.5) & (abs(np.angle(ray)) < 0.6)
            if tag in OWNERS:
                is_seen &= ((at - place) / poses[OWNERS[tag]][1]).real * (tag % 2 - 0.5) > 0
            ray = ray * (1 + random.normal(0, 0.015, len(T)) + random.normal(0, 0.005, len(T)) * 1j)
            for n in np.flatnonzero(is_seen & (OWNERS.get(tag) != name)):
                seen[n].append(Sighting(tag, abs(ray[n]), np.angle(ray[n])))
        odometry = integrate(t, speed * random.normal(1, 0.03), turn_rate * random.normal(1, 0.03))
        frames = [Frame(stamp, tuple(tags)) for stamp, tags in zip(t, seen) if tags]
        logs[name] = RobotLog(odometry, frames, np.empty((0, 2)), np.empty((0, 4)))
    counts = {n: Counter(each.tag for f in log.frames for each in f.sightings) for n, log in logs.items()}
    return Recording(Team(dict.fromkeys(logs, RobotSettings())), logs), counts


@pytest.mark.parametrize("traffic, least_sure", [("convoy", 0), ("platoon", 0), ("free", 10)])
def test_a_tag_goes_to_its_robot_or_is_left_open(traffic, least_sure):
    recording, seen = corridor(traffic, seed=0)
    found = {each.tag: each for each in find_carriers(recording, seen)}
    sure = {tag: each.robots[0] for tag, each in found.items() if each.is_sure}
    assert sure.items() <= OWNERS.items() and len(sure) >= least_sure
    for tag in OWNERS.keys() & sum(seen.values(), Counter()).keys():
        assert OWNERS[tag] in found[tag].robots
    assert len(found.keys() - OWNERS.keys()) <= 2
