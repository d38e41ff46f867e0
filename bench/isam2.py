"""The peer: GTSAM's iSAM2 as a central, online solver of a UTIAS folder. Prints its position RMSE in metres.

It needs only gtsam and numpy. One pose for each robot joins the graph twice a second, and is scored at once.
"""

import math
import sys
from pathlib import Path
from typing import Any

import gtsam
import numpy as np
from gtsam import Pose2, noiseModel, symbol

KEYFRAME = 0.5  # seconds
COMMAND_DELAY, TURN_GAIN, TURN_DRIFT, TURN_SLIP = 0.25, 0.93, -0.03, 0.076
RANGE_SCALE, RANGE_OFFSET = 0.98, -0.06
NAMES = dict(enumerate("abcde", start=1))  # the subjects that are robots


class Robot:
    def __init__(self, folder: Path, subject: int) -> None:
        self.subject = subject
        self.truth, self.commands, self.sightings = (
            np.loadtxt(folder / f"Robot{subject}_{part}.dat")
            for part in ("Groundtruth", "Odometry", "Measurement")
        )

    def cut(self, times: Any) -> None:
        """Works out, for each keyframe, the true pose, the odometry, and which sightings lead up to it."""
        t, speed, turn_rate = self.commands.T
        yaw = np.r_[0, np.cumsum(np.diff(t) * (TURN_GAIN * turn_rate + TURN_DRIFT * speed)[:-1])]
        forward = np.diff(t) * (speed - TURN_SLIP * np.abs(turn_rate) * (speed > 0))[:-1]
        path = np.r_[0, np.cumsum(forward * np.exp(1j * yaw[1:]))]
        wheels = np.column_stack([t + COMMAND_DELAY, path.real, path.imag, yaw])
        self.odometry = sampled(wheels, times)
        self.odometry_at_sightings = sampled(wheels, self.sightings[:, 0])
        self.true_poses = sampled(np.column_stack([self.truth[:, :3], np.unwrap(self.truth[:, 3])]), times)
        self.bounds = np.searchsorted(self.sightings[:, 0], times)
        self.pose = Pose2(*self.true_poses[0])

    def key(self, frame: int) -> int:
        return symbol(NAMES[self.subject], frame)

    def add_keyframe(self, n: int, subjects: dict[int, int], graph: Any, guesses: Any) -> None:
        now = Pose2(*self.odometry[n])
        motion = Pose2(*self.odometry[n - 1]).between(now)
        variances = np.array([0.015, 0.0075, 0.036]) ** 2 * [KEYFRAME, KEYFRAME, 0.15 * KEYFRAME]
        variances[2] += 0.036**2 * 6 * abs(motion.theta())
        graph.add(
            gtsam.BetweenFactorPose2(
                self.key(n - 1), self.key(n), motion, noiseModel.Diagonal.Variances(variances)
            )
        )
        guesses.insert(self.key(n), self.pose.compose(motion))

        for row in range(self.bounds[n - 1], self.bounds[n]):
            _, barcode, depth, bearing = self.sightings[row]
            if (seen := subjects.get(int(barcode), self.subject)) == self.subject:
                continue
            distance = RANGE_OFFSET + RANGE_SCALE * depth / math.cos(bearing)
            then = now.between(Pose2(*self.odometry_at_sightings[row]))
            x, y = then.transformFrom([distance * math.cos(bearing), distance * math.sin(bearing)])
            sigmas = noiseModel.Diagonal.Sigmas([0.03, 0.05 + distance / 60])
            measured = gtsam.Rot2(math.atan2(y, x)), math.hypot(x, y)
            noise = noiseModel.Robust.Create(noiseModel.mEstimator.Cauchy.Create(2.5), sigmas)
            if seen in NAMES:
                graph.add(
                    gtsam.BearingRangeFactorPose2(self.key(n), symbol(NAMES[seen], n), *measured, noise)
                )
            else:
                graph.add(gtsam.BearingRangeFactor2D(self.key(n), symbol("l", seen), *measured, noise))


def sampled(rows: Any, times: Any) -> Any:
    return np.column_stack([np.interp(times, rows[:, 0], column) for column in rows.T[1:]])


def solve(folder: Path) -> float:
    subjects = {int(barcode): int(subject) for subject, barcode in np.loadtxt(folder / "Barcodes.dat")}
    robots = [Robot(folder, subject) for subject in NAMES]
    times = np.arange(max(r.commands[0, 0] for r in robots), min(r.truth[-1, 0] for r in robots), KEYFRAME)
    parameters = gtsam.ISAM2Params()
    parameters.setRelinearizeThreshold(0.05)
    parameters.relinearizeSkip = 5
    solver, graph, guesses = gtsam.ISAM2(parameters), gtsam.NonlinearFactorGraph(), gtsam.Values()

    for row in np.loadtxt(folder / "Landmark_Groundtruth.dat"):
        key, point = symbol("l", int(row[0])), row[1:3].copy()
        graph.add(gtsam.PriorFactorPoint2(key, point, noiseModel.Isotropic.Sigma(2, 0.001)))
        guesses.insert(key, point)
    for robot in robots:
        robot.cut(times)
        graph.add(
            gtsam.PriorFactorPose2(robot.key(0), robot.pose, noiseModel.Diagonal.Sigmas([0.1, 0.1, 0.055]))
        )
        guesses.insert(robot.key(0), robot.pose)

    squares = []
    for n in range(1, len(times)):
        for robot in robots:
            robot.add_keyframe(n, subjects, graph, guesses)
        solver.update(graph, guesses)
        graph, guesses = gtsam.NonlinearFactorGraph(), gtsam.Values()
        for robot in robots:
            robot.pose = solver.calculateEstimatePose2(robot.key(n))
            squares.append(math.dist(robot.pose.translation(), robot.true_poses[n, :2]) ** 2)
    return math.sqrt(np.mean(squares))


if __name__ == "__main__":
    print(solve(Path(sys.argv[1])))
