"""Faults written into a recording, and how the team came through them."""

import math
import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coloc_ros.config.options import RunOptions
from coloc_ros.core import se2
from coloc_ros.core.events import Frame
from coloc_ros.offline.runner import OfflineTeam
from coloc_ros.sources.recording import integrate, truth_at
from support.teams import with_robot

CARRY, DOWNTIME, PARTITION = 40.0, 10.0, 200.0  # seconds
AROUND = (-20.0, 180.0)  # seconds from a fault's start over which its harm is judged
BACK, STAYS = 0.3, 10.0  # a robot has recovered once it is within this many metres for this many seconds


class Outcome(NamedTuple):
    recovery: float  # seconds after the fault's end
    others: float  # their RMSE in the 200 s around the fault, over that without it
    was_lost: set[str]


def stretch(recording, begin, length):
    """Those seconds of it, with every robot started from the truth."""
    t, logs, robots = recording.start + begin, {}, {}
    for name, log in recording.logs.items():
        log = log.until(t + length)
        odometry = log.odometry[log.odometry[:, 0] >= t]
        logs[name] = replace(log, odometry=odometry, frames=[frame for frame in log.frames if frame.t >= t])
        start = log.truth[np.searchsorted(log.truth[:, 0], odometry[0, 0]), 1:]
        robots[name] = replace(recording.team.robots[name], start=tuple(start.tolist()))
    return replace(recording, logs=logs, team=replace(recording.team, robots=robots))


def with_log(recording, name, **parts):
    return replace(recording, logs=recording.logs | {name: replace(recording.logs[name], **parts)})


def run(recording, restart=None, **options):
    """`restart` is a robot and the time when its node starts again."""
    team = OfflineTeam(recording, RunOptions(**options))
    for arrival, (name, reading) in recording.arrivals():
        if restart and reading.t >= restart[1]:
            team.start(restart[0], seed=1)
            restart = None
        team.feed(name, reading, arrival)
    return team.finish()


def carried(recording, name, at):
    """Its wheels stand still, and it sees nothing, while it goes where it really went."""
    log, begin = recording.logs[name], recording.start + at
    rows = log.odometry.copy()
    first, last = np.searchsorted(rows[:, 0], [begin, begin + CARRY])
    shift = se2.compose(rows[first, 1:4], se2.inverse(rows[last, 1:4]))
    rows[last:, 1:4] = [se2.compose(shift, pose) for pose in rows[last:, 1:4].tolist()]
    rows[first:last, 1:] = *rows[first, 1:4], 0.0, 0.0
    frames = [frame for frame in log.frames if not begin <= frame.t < begin + CARRY]
    return run(with_log(recording, name, odometry=rows, frames=frames)), at + CARRY


def wrong_start(recording, name, at):
    x, y, yaw = recording.team.robots[name].start
    away = random.Random(f"{name} {x}").uniform(0, math.tau)
    start = x + 3 * math.cos(away), y + 3 * math.sin(away), yaw
    team = with_robot(recording.team, name, start=start, start_sigma=(0.02, 0.02))
    return run(replace(recording, team=team)), 0.0


def wrong_ids(recording, name, at):
    """For every robot, and all the time."""
    dice, team = random.Random(f"{name} {at}"), recording.team
    tags = [*team.map.landmarks, *(tag for robot in team.robots.values() for tag in robot.tags)]
    for robot, log in recording.logs.items():
        frames = [
            Frame(
                f.t,
                tuple(s._replace(tag=dice.choice(tags)) if dice.random() < 0.05 else s for s in f.sightings),
            )
            for f in log.frames
        ]
        recording = with_log(recording, robot, frames=frames)
    return run(recording), at


def restart(recording, name, at):
    """It comes back with its odometry at zero, and believing the start pose that it has long left."""
    log, begin = recording.logs[name], recording.start + at
    before, after = (
        log.odometry[log.odometry[:, 0] < begin],
        log.odometry[log.odometry[:, 0] >= begin + DOWNTIME],
    )
    after[:, 1:4] = [se2.between(after[0, 1:4].tolist(), pose) for pose in after[:, 1:4].tolist()]
    frames = [frame for frame in log.frames if not begin <= frame.t < begin + DOWNTIME]
    faulty = with_log(recording, name, odometry=np.vstack([before, after]), frames=frames)
    return run(faulty, restart=(name, after[0, 0])), at + DOWNTIME


def partition(recording, name, at):
    return run(recording, partition=f"{name}@{at:g}-{at + PARTITION:g}"), at + PARTITION


def stuck(recording, name, at, seconds):
    """It stays where it is and goes on seeing that, while its wheels report driving ahead."""
    log, begin = recording.logs[name], recording.start + at
    noise, held = np.random.default_rng(0), np.arange(begin, begin + seconds, 0.05)

    def paused(rows, row):
        before, after = rows[rows[:, 0] < begin], rows[rows[:, 0] >= begin].copy()
        after[:, 0] += seconds
        return np.vstack([before, np.column_stack([held, np.tile(row(before[-1]), (len(held), 1))]), after])

    odometry = paused(log.odometry, lambda last: (0, 0, 0, 0.25, 0))
    before = [frame for frame in log.frames if frame.t < begin]
    views = [
        Frame(t, tuple(s._replace(range=noise.normal(s.range, 0.001)) for s in before[-1].sightings))
        for t in held[::4].tolist()
    ]
    after = [frame._replace(t=frame.t + seconds) for frame in log.frames if frame.t >= begin]
    return with_log(
        recording,
        name,
        odometry=integrate(*odometry[:, [0, 4, 5]].T),
        frames=before + views + after,
        truth=paused(log.truth, lambda last: last[1:]),
    )


def errors(robot):
    """Times and distances from the truth."""
    track = robot.track
    covered, truth = truth_at(robot.truth, track[:, 0])
    return track[covered, 0], np.hypot(*(track[covered, 1:3] - truth[:, :2]).T)


def rmse(result, names, during=(-math.inf, math.inf)):
    t, distance = np.hstack([errors(result.robots[name]) for name in names])
    return float(np.sqrt(np.mean(distance[(during[0] <= t) & (t <= during[1])] ** 2)))


def times_lost(result):
    return {name for name, robot in result.robots.items() if "lost" in dict(robot.health).values()}


def suffer(fault, recording, name, at, clean):
    """The fault begins `at` seconds in, unless it is at the start. `clean` is the result without it."""
    result, end = fault(recording, name, at)
    t, distance = errors(result.robots[name])
    t = t - recording.start - end
    edges = np.r_[0.0, t[(t >= 0) & (distance > BACK)], t[-1]]
    stays = np.flatnonzero(np.diff(edges) >= STAYS)
    others = recording.logs.keys() - {name}
    recovery = float(edges[stays[0]]) if len(stays) else math.inf
    during = recording.start + min(at, end) + np.array(AROUND)
    return Outcome(recovery, rmse(result, others, during) / rmse(clean, others, during), times_lost(result))
