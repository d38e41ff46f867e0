"""One robot with no settings on a figure of eight among twelve wall tags, or in a corridor; and its score."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coloc_ros.agent.agent import Agent
from coloc_ros.config.fields import updated
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core.events import Fix, Frame, Odometry, PoseEstimate, Sighting

DT, T0 = 0.05, 1000.0
WALLS = {10 + k: (6 * math.cos(k * math.tau / 12), 4.5 * math.sin(k * math.tau / 12)) for k in range(12)}
CORRIDOR = {10 + k: (4.0 + 7 * k, 1.2 * (-1) ** k) for k in range(8)}


class Drive(NamedTuple):
    t: np.ndarray
    place: np.ndarray  # as x + iy
    yaw: np.ndarray

    def at(self, t):
        return np.interp(t, self.t, self.place), np.interp(t, self.t, self.yaw)


def eight(seconds=60, speed=0.45):
    t = np.arange(0, seconds, DT)
    phase = t * speed / 3
    place, velocity = 3 * np.sin(phase) + 1.5j * np.sin(2 * phase), np.cos(phase) + 1j * np.cos(2 * phase)
    return Drive(t, place, np.unwrap(np.angle(velocity)))


def straight(seconds=40, speed=0.8):
    t = np.arange(0, seconds, DT)
    return Drive(t, speed * t + 0j, 0 * t)


def odometry(drive, seed=0, turn_sign=1):
    """With gains that are 2% off, and noise."""
    random, turn = np.random.default_rng(seed), np.diff(drive.yaw, prepend=drive.yaw[0])
    step = abs(np.diff(drive.place, prepend=drive.place[0]))
    step = 1.02 * step + random.normal(0, 0.01, len(step)) * np.sqrt(step)
    turn = turn_sign * 0.98 * turn + random.normal(0, 0.01, len(turn)) * np.sqrt(abs(turn) + abs(step) / 5)
    yaw = np.cumsum(turn)
    place = np.cumsum(step * np.exp(1j * (yaw - turn / 2)))
    return [
        Odometry(*row)
        for row in np.c_[T0 + drive.t, place.real, place.imag, yaw, step / DT, turn / DT].tolist()
    ]


def frames(drive, tags=WALLS, seed=0, late=0.0, change=lambda t, seen: seen):
    """Pairs of arrival and frame. `change` takes the time and a sighting, and gives what is reported."""
    random, pairs = np.random.default_rng(seed), []
    for t in np.arange(0.12, drive.t[-1] - 1, 0.1).tolist():
        (place, yaw), seen = drive.at(t), []
        for tag, point in tags.items():
            ray = (complex(*point) - place) * np.exp(-1j * yaw)
            if 0.4 < abs(ray) < 6 and abs(np.angle(ray)) < 0.6:
                view = abs(ray) * random.normal(1, 0.007), random.normal(np.angle(ray), 0.003)
                seen.append(change(t, Sighting(tag, *view)))
        pairs.append((T0 + t + 0.05 + max(late, 0), Frame(T0 + t + late, tuple(seen))))
    return pairs


def fixes(drive, sigma, seed=0, late=0.0):
    """Positions twice a second, whose error lasts for a minute."""
    random, kept = np.random.default_rng(seed), math.exp(-0.5 / 60)
    error, pairs = random.normal(0, sigma, 2) @ [1, 1j], []
    for t in np.arange(0.3, drive.t[-1] - 1, 0.5).tolist():
        error = kept * error + math.sqrt(1 - kept**2) * random.normal(0, sigma, 2) @ [1, 1j]
        place = drive.at(t)[0] + error
        fix = Fix(T0 + t + late, place.real, place.imag, var_x=sigma**2, var_y=sigma**2)
        pairs.append((T0 + t + 0.05, fix))
    return pairs


class Outcome(NamedTuple):
    agent: Agent
    t: np.ndarray
    error: np.ndarray
    sigmas_squared: np.ndarray  # of that error
    sigma: np.ndarray  # the largest

    @property
    def kinds(self):
        return {fault.kind for fault in self.agent.faults()}

    @property
    def misled(self):
        """Seconds over 0.3 m and 5 sigma off."""
        return np.sum((self.error > 0.3) & (self.sigmas_squared > 25)) / 10

    @property
    def inside(self):
        return np.mean(self.sigmas_squared < 9.21)

    def rmse(self, since=0.0):
        return np.sqrt(np.mean(self.error[self.t >= since] ** 2))


def follow(drive, readings, wheels=None, tags=WALLS, **settings):
    """`readings` are pairs of arrival and event. The robot starts where it is, unless `start` is given."""
    start = settings.pop("start", (drive.place[0].real, drive.place[0].imag, float(drive.yaw[0])))
    robot = replace(updated(RobotSettings(), settings), start=start)
    agent, rows = Agent(Team({"a": robot}, MapSettings(tags)), "a"), []
    events = sorted(
        [*((each.t, each) for each in wheels or odometry(drive)), *readings], key=lambda pair: pair[0]
    )
    for _, event in events:
        for output in agent.handle(event):
            if isinstance(output, PoseEstimate):
                miss, P = complex(*output.pose[:2]) - drive.at(output.t - T0)[0], output.covariance[:2, :2]
                distance = np.dot((miss.real, miss.imag), np.linalg.solve(P, (miss.real, miss.imag)))
                rows.append((output.t - T0, abs(miss), distance, math.sqrt(np.linalg.eigvalsh(P)[1])))
    return Outcome(agent, *np.reshape(rows, (-1, 4)).T)
