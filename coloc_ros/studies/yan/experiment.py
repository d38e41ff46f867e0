"""The joint filter of section II, under one way to schedule sightings, in a simulated or a recorded world."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coloc_ros.config.team import RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.ls_cen import LsCen
from coloc_ros.estimators.papers.matrices import flat, sighting_matrix
from coloc_ros.sources.utias import read_utias
from coloc_ros.studies.polar import along, nees, polar, spread
from coloc_ros.studies.yan.schedules import ALGORITHM1, FRESH, GREEDY, best, greedy, theorem1_gain

DT, SPEED, TURN_RATE, SPACING = 0.1, 0.1, 0.1, 3.0
SIGMA_START, SIGMA_RANGE, SIGMA_BEARING, SIGMA_COMPASS = 0.1, 0.147, 0.1, 0.0349
SIGMA_SPEED = 2.253  # times the speed
SIGMA_TURN_RATE = 0.587

# Until each time, the robots that may look, counted from 1.
Timetable = Sequence[tuple[float, Sequence[int]]]
TABLE_I: Timetable = (
    (10, ()),
    (20, (3, 5, 7, 9)),
    (35, (2, 6, 8)),
    (40, (1, 5, 7)),
    (60, (3, 4, 6, 9)),
    (65, (5, 7)),
    (80, (3, 6, 8)),
    (95, (1, 4, 9)),
    (100, (4, 6)),
)


class World(NamedTuple):
    """Each array begins with the axes step, run and robot."""

    truth: Array  # positions
    speed: Array  # as the filter is told
    heading: Array  # true
    timetable: Timetable
    hold: float  # seconds for which the paper keeps a random choice


class Trial(NamedTuple):
    world: World
    schedule: str
    budget: int | Sequence[int]  # for all robots, or for each
    noise: np.random.Generator  # the same stream for every schedule


class Outcome(NamedTuple):
    log_det: Array  # at each step, as a mean over the runs
    squared_error: Array  # likewise, summed over the robots
    nees: float  # at the end
    picks: Array  # of the first run: rows of time, observer and the robot seen
    P: Array  # of each run, at the end
    x: Array


def lattice(runs: int, random: np.random.Generator, size: int = 9, timetable: Timetable = TABLE_I) -> World:
    """The filter gets the nominal speed, and the noise perturbs the truth."""
    shape = (round(timetable[-1][0] / DT) + 1, runs, size)
    turns = DT * random.normal(TURN_RATE, SIGMA_TURN_RATE, shape)
    heading = random.uniform(0, 2 * np.pi, shape[1:]) + np.cumsum(turns, axis=0)
    steps = along(heading, DT * random.normal(SPEED, SIGMA_SPEED * SPEED, shape))
    starts = SPACING * np.column_stack(np.divmod(np.arange(size), 3))
    return World(starts + np.cumsum(steps, axis=0) - steps, np.full(shape, SPEED), heading, timetable, 5.0)


def recorded(folder: Path, timetable: Timetable, runs: int) -> World:
    """Recorded ground truth and commanded speeds. As in the paper, each run's sightings are made up."""
    recording = read_utias(folder)
    first = min(log.truth[0, 0] for log in recording.logs.values())  # time 0 in the dataset's own scripts
    t = first + DT * np.arange(round(timetable[-1][0] / DT) + 1)
    columns = [
        [np.interp(t, log.truth[:, 0], axis) for axis in (*log.truth.T[1:3], np.unwrap(log.truth[:, 3]))]
        + [np.interp(t, log.odometry[:, 0], log.odometry[:, 4], left=0.0)]
        for log in recording.logs.values()
    ]
    table = np.transpose(columns, (2, 0, 1))[:, None].repeat(runs, axis=1)
    return World(table[..., :2], table[..., 3], table[..., 2], timetable, 30.0)


def sighting_noise(offset: Array) -> Array:
    """Eq. 6 in the map frame. The offset is the predicted one: a measured one would tie R to the noise."""
    angle, distance = polar(offset)
    across = np.maximum(distance, SIGMA_RANGE) * np.hypot(SIGMA_BEARING, SIGMA_COMPASS)
    return spread(angle, SIGMA_RANGE, across)


def simulate(trial: Trial, generator: np.random.Generator) -> Outcome:
    world, random = trial.world, trial.noise
    steps, runs, size = world.speed.shape
    budgets, each = np.broadcast_to(trial.budget, size), np.arange(runs)
    compass_error = random.normal(0, SIGMA_COMPASS, world.heading.shape)
    P = np.tile(SIGMA_START**2 * np.eye(2), (size, 1, 1))
    team = LsCen(random.normal(world.truth[0], SIGMA_START), P, lambda a, to, n: to, [RobotSettings()] * size)
    history, picks = [], []
    for k in range(1, steps):
        heading, distance = world.heading[k - 1] + compass_error[k - 1], DT * world.speed[k - 1]
        step, Q = along(heading, distance), spread(heading, SIGMA_SPEED * distance, SIGMA_COMPASS * distance)
        for i in range(size):
            team.move(i, step[:, i], Q[:, i], DT)
        if trial.schedule == FRESH or (k - 1) % round(world.hold / DT) == 0:
            lots = generator.random((size, runs, size))

        observers = next(robots for until, robots in world.timetable if k <= round(until / DT))
        chosen = []  # all choose from the prior, for none knows what the others will see
        for a in np.array(observers, dtype=int) - 1:
            R = sighting_noise(team.x - team.x[:, [a]])
            if trial.schedule == GREEDY:
                seen = greedy(team.P, a, R, budgets[a])
            else:
                scores = theorem1_gain(team.P, a) if trial.schedule == ALGORITHM1 else lots[a]
                seen = best(scores, a, budgets[a])
            angle, distance = polar(world.truth[k] - world.truth[k, :, a, None])
            angle = random.normal(angle + compass_error[k, :, a, None], SIGMA_BEARING)
            y = along(angle, random.normal(distance, SIGMA_RANGE))
            chosen += [(a, b, y[each, b], R[each, b]) for b in seen]
        for a, b, y, R in chosen:  # eq. 8
            team.update(a, sighting_matrix(size, a, b), y, R)
            picks.append((k * DT, a + 1, b[0] + 1))
        error = flat(team.x - world.truth[k])
        history.append((np.linalg.slogdet(team.P)[1].mean(), np.sum(error**2) / runs))
    log_det, squared_error = np.array(history).T
    final = float(nees(error, team.P).mean())
    return Outcome(log_det, squared_error, final, np.reshape(picks, (-1, 3)), team.P, team.x)
