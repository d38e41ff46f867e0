"""Recordings of robots whose sensor models are known, made without the package's own models."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from coloc_ros.config.fields import updated
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.sources.recording import Recording, RobotLog, integrate

DT = 0.05
RING = {
    10 + k: (round(4 * math.cos(k * math.tau / 12), 2), round(4 * math.sin(k * math.tau / 12), 2))
    for k in range(12)
}
WHEELS = {"delay": 0.2, "speed_gain": 0.9, "turn_gain": 1.1, "turn_slip": 0.04, "turn_drift": -0.05}
LENS = {
    "range_scale": 1.06,
    "range_offset": -0.1,
    "range_skew": 0.04,
    "range_curve": -0.05,
    "bearing_scale": 0.96,
    "bearing_offset": 0.03,
}
NOISE = {"sigma_along": 0.03, "sigma_turn": 0.04, "sigma_range_growth": 0.01, "sigma_bearing": 0.01}


@dataclass
class Rig:
    """What one robot is really like."""

    seconds: float = 150.0
    speed: float = 0.3
    turn_rate: float = 0.9
    turn_limit: float = math.inf
    depth: bool = False
    mounts: dict = field(default_factory=lambda: {"": (0.0, 0.0, 0.0)})
    teammate_offset: float = 0.0
    wild: float = 0.01  # the share of sightings that are nonsense
    true: dict = field(default_factory=dict)  # over WHEELS, LENS and NOISE

    def __getitem__(self, name):
        return (WHEELS | LENS | NOISE | self.true)[name]


def record(*rigs, landmarks=RING, seed=0, **settings):
    """Robots a, b, ... carry tags 1, 2, ... The team file has the map RING, and no models but `settings`."""
    random = np.random.default_rng(seed)
    drives = [_drive(rig, random, complex(k, 0)) for k, rig in enumerate(rigs)]
    logs, robots = {}, {}
    for k, (name, rig, (odometry, truth)) in enumerate(zip("abc", rigs, drives)):
        places = {tag: np.full(len(truth), complex(*point)) for tag, point in landmarks.items()}
        places |= {j + 1: other[:, 1] + 1j * other[:, 2] for j, (_, other) in enumerate(drives) if j != k}
        logs[name] = RobotLog(odometry, _frames(rig, truth, places, random), np.empty((0, 2)), truth)
        robots[name] = updated(
            RobotSettings(tags={k + 1: (0.0, 0.0)}, start=tuple(truth[0, 1:].tolist())), settings
        )
    return Recording(Team(robots, MapSettings(RING)), logs)


def _drive(rig, random, position):
    """Commands that change every two seconds, and the path that they lead to."""
    t = 1000 + DT * np.arange(round(rig.seconds / DT))
    commands, truth, yaw, late = [], [], 0.0, round(rig["delay"] / DT)
    for n, (along, aside) in enumerate(random.normal(size=(len(t), 2)).tolist()):
        if n % 40 == 0:
            speed, turn_rate = random.choice([0.4, 1.0]), random.choice([-1, -0.4, 0, 0, 0.4, 1])
            homeward = math.remainder(np.angle(-position) - yaw, math.tau)
            if abs(position) > 1.5 and abs(homeward) > 1:
                speed, turn_rate = 0.4, math.copysign(1, homeward)
        commands.append((speed * rig.speed, turn_rate * rig.turn_rate))
        truth.append((t[n], position.real, position.imag, yaw))
        v, w = commands[n - late] if n >= late else (0.0, 0.0)
        step = max(rig["speed_gain"] * v - rig["turn_slip"] * abs(w), 0.0) * DT
        turn = (min(max(rig["turn_gain"] * w, -rig.turn_limit), rig.turn_limit) + rig["turn_drift"] * v) * DT
        step += along * rig["sigma_along"] * math.sqrt(step)
        turn += aside * rig["sigma_turn"] * math.sqrt(abs(turn))
        position, yaw = position + step * np.exp(1j * (yaw + turn / 2)), yaw + turn
    return integrate(t, *np.transpose(commands)), np.array(truth)


def _frames(rig, truth, places, random):
    frames, tags = [], np.array(list(places))
    for (t, x, y, yaw), points in zip(truth[::4].tolist(), np.array(list(places.values())).T[::4]):
        for camera, (ahead, left, facing) in rig.mounts.items():
            ray = ((points - complex(x, y)) * np.exp(-1j * yaw) - complex(ahead, left)) * np.exp(-1j * facing)
            its = (abs(np.angle(ray)) < 0.6) & (abs(ray) > 0.5)
            b = (np.angle(ray[its]) - rig["bearing_offset"]) / rig["bearing_scale"]
            r = (abs(ray[its]) - rig["range_offset"] - rig.teammate_offset * (tags[its] < 10)) / rig[
                "range_scale"
            ]
            r *= (np.cos(b) if rig.depth else 1) / (1 + rig["range_skew"] * b + rig["range_curve"] * b**2)
            r *= random.normal(1, rig["sigma_range_growth"], len(r))
            b += random.normal(0, rig["sigma_bearing"], len(b)) + 2 * (random.random(len(b)) < rig.wild)
            frames.append(Frame(t, tuple(map(Sighting, tags[its].tolist(), r.tolist(), b.tolist())), camera))
    return frames


def with_noisy_turns(rig, noise, seed):
    """On encoders that are exact, but for that share of noise on each reported turn."""
    exact = dict.fromkeys(WHEELS | NOISE, 0) | {"speed_gain": 1, "turn_gain": 1}
    recording = record(
        replace(rig, true=exact | {"sigma_range_growth": 0.005, "sigma_bearing": 0.003}), seed=seed
    )
    t, *_, speed, turn_rate = recording.logs["a"].odometry.T
    odometry = integrate(t, speed, turn_rate * np.random.default_rng(seed).normal(1, noise, len(t)))
    return replace(recording, logs={"a": replace(recording.logs["a"], odometry=odometry)})


HALL = 14.0, 10.0
# One on a side wall, which is seen only in passing, and then one that faces the corner.
WALL_TAGS = {
    10: (7.0, -1.2), 11: (15.2, 0.0), 12: (12.8, 5.5), 13: (14.0, 11.2),
    14: (6.5, 11.2), 15: (-1.2, 10.0), 16: (-1.2, 4.5), 17: (0.0, -1.2),
}  # fmt: skip
CEILING_TAGS = {
    10 + k: point
    for k, point in enumerate(
        [(3, 0.4), (7, -0.5), (11, 0.1), (13.5, 3), (14.4, 7), (10, 10.3), (5, 9.6), (0.3, 5)]
    )
}


def hallway(tags=WALL_TAGS, laps=2.1, seed=0, looks_up=False, turn_noise=0.02, mapped=None):
    """Laps of a corridor round a block, on encoders, with one tag in view at a time. The map is `mapped`."""
    random, (length, width), radius, speed = np.random.default_rng(seed), HALL, 0.8, 0.8
    turning = np.ones(round(math.pi / 2 * radius / speed / DT))
    sides = [np.zeros(round((side - 2 * radius) / speed / DT)) for side in (length, width) * 2]
    lap = np.concatenate([part for side in sides for part in (side, turning * math.pi / 2 / len(turning))])
    turns = np.resize(lap, round(laps * len(lap))) / DT
    t = 1000 + DT * np.arange(len(turns))
    turns += 0.1 * np.cos(2 * (t - 1000))
    truth = integrate(t, np.full_like(t, speed), turns)[:, :4] + (0, radius, 0, 0)
    # The turns' errors last for a second or so, as those of slipping wheels do.
    gains = 1.04 + turn_noise * np.repeat(random.normal(size=len(t)), 20)[: len(t)]
    odometry = integrate(
        t, random.normal(0.98 * speed, 0.03, len(t)), gains * turns + random.normal(0.005, 0.03, len(t))
    )
    frames, ids, places = [], np.array(list(tags)), np.array([complex(*point) for point in tags.values()])
    for now, x, y, yaw in truth[::2].tolist():
        rays = (places - complex(x, y)) * np.exp(-1j * yaw)
        its = (
            abs(rays) < 1.1
            if looks_up
            else (abs(np.angle(rays)) < 0.58) & (abs(rays) < np.where(ids % 2, 5, 2.5))
        )
        rays = rays[its] + random.normal(0, 0.005, (its.sum(), 2)) @ [1, 1j]
        seen = map(Sighting, ids[its].tolist(), abs(rays).tolist(), np.angle(rays).tolist())
        frames.append(Frame(now, tuple(seen)))
    log = RobotLog(odometry, frames, np.empty((0, 2)), truth)
    return Recording(Team({"a": RobotSettings()}, MapSettings(mapped or tags)), {"a": log})


def changed(recording, change, names="abc"):
    """`change` takes a time and a sighting, and gives a sighting or None."""

    def frames(log):
        seen = ([change(frame.t - 1000, one) for one in frame.sightings] for frame in log.frames)
        return [frame._replace(sightings=tuple(filter(None, its))) for frame, its in zip(log.frames, seen)]

    logs = {name: replace(log, frames=frames(log)) for name, log in recording.logs.items() if name in names}
    return replace(recording, logs=recording.logs | logs)


def assert_recovered(settings, true=WHEELS | LENS, leeway=1.0):
    for name, value in true.items():
        found = getattr(settings.odometry if name in WHEELS else settings.camera, name)
        assert abs(found - value) < leeway * (0.04 if name == "range_offset" else 0.015), (name, found)
