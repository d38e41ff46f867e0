"""A folder of the UTIAS MRCLAM dataset (Leung, Halpern, Barfoot and Liu, IJRR 30(8), 2011)."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from coloc_ros.config.inputs import CompassSettings
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core import se2
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.errors import ColocError
from coloc_ros.sources.recording import LONGEST_PAUSE, Recording, RobotLog, by_time, integrate, truth_at
from coloc_ros.sources.table import Table

CALIBRATION = Path(__file__).with_name("utias_robots.yaml")
ROBOTS = range(1, 6)  # the subjects that are robots; the rest are landmarks
FRAME_SPREAD = 0.03  # seconds; one image's rows are stamped up to 20 ms apart, and images 200 ms
STEP_BACK = 10.0  # seconds by which a row may come before the first of its file
LATEST_TRUTH = 30.0  # seconds after the first odometry by which truth must begin, to give a start pose
COMPASS = CompassSettings(enabled=True, sigma=math.radians(2), synthetic=True)
COMPASS_PERIOD = 0.1


def is_utias(folder: Path) -> bool:
    return (folder / "Barcodes.dat").exists() or any(folder.glob("Robot*_*.dat"))


def read_utias(folder: Path) -> Recording:
    """Tag ids are the barcodes. The team holds only the map, the tags and the start poses."""
    table = Table(folder / "Barcodes.dat", ("subject", "barcode"))
    table.require(_is_id(table.rows).all(axis=1), "subjects and barcodes are whole numbers")
    table.require(_is_first(table.rows[:, 0]) & _is_first(table.rows[:, 1]), "a subject or barcode repeats")
    barcodes = {int(subject): int(barcode) for subject, barcode in table.rows}

    table = Table(folder / "Landmark_Groundtruth.dat", ("subject", "x", "y", "x std-dev", "y std-dev"))
    subjects = table.rows[:, 0]
    if not len(subjects):
        raise ColocError(f"{folder / 'Landmark_Groundtruth.dat'}: it holds no landmarks")
    table.require(np.isin(subjects, list(barcodes)), "this subject is not in Barcodes.dat")
    table.require(_is_first(subjects) & ~np.isin(subjects, ROBOTS), "this subject repeats, or is a robot")
    landmarks = {barcodes[int(subject)]: (x, y) for subject, x, y, _, _ in table.rows.tolist()}

    logs, robots = {}, {}
    for k in ROBOTS:
        if k not in barcodes:
            raise ColocError(f"{folder / 'Barcodes.dat'}: there is no row for subject {k}, which is a robot")
        log = logs[f"robot{k}"] = RobotLog(
            odometry=_read_odometry(folder / f"Robot{k}_Odometry.dat"),
            frames=_read_frames(folder / f"Robot{k}_Measurement.dat"),
            compass=np.empty((0, 2)),
            truth=_read_truth(folder / f"Robot{k}_Groundtruth.dat"),
        )
        robots[f"robot{k}"] = RobotSettings(tags={barcodes[k]: (0.0, 0.0)}, start=_start_pose(log))
    labels = {barcodes[int(subject)]: f"landmark {subject:.0f}" for subject in subjects}
    return Recording(Team(robots, MapSettings(landmarks)), logs, tag_labels=labels)


def with_synthetic_compass(recording: Recording, seed: int) -> Recording:
    """The robots had no compass. As in the papers, those that want one get true heading plus noise."""
    logs, robots, notes = dict(recording.logs), dict(recording.team.robots), recording.notes
    for k, (name, log) in enumerate(recording.logs.items()):
        if not robots[name].compass.enabled:
            continue
        times = np.arange(log.odometry[0, 0], log.odometry[-1, 0], COMPASS_PERIOD)
        covered, poses = truth_at(log.truth, times)
        if not covered.any():
            raise ColocError(f"a compass for UTIAS data is made from ground truth, and {name} has none")
        if covered.mean() < 0.9:
            notes += (
                f"{name} has ground truth, and so a compass, for only {covered.mean():.0%} of its log.",
            )
        noise = np.random.default_rng([seed, k]).normal(0.0, COMPASS.sigma, len(poses))
        logs[name] = replace(log, compass=np.column_stack([times[covered], poses[:, 2] + noise]))
        robots[name] = replace(robots[name], compass=COMPASS)
    return replace(recording, team=replace(recording.team, robots=robots), logs=logs, notes=notes)


def _is_id(numbers: Array) -> Array:
    return (numbers == np.round(numbers)) & (numbers >= 0) & (numbers < 1e9)


def _is_first(column: Array) -> Array:
    return np.isin(np.arange(len(column)), np.unique(column, return_index=True)[1])


def _read_timed(path: Path, *columns: str) -> Table:
    table = Table(path, ("time", *columns))
    t = table.rows[:, 0]
    table.require((t >= 0) & (t < 2**31), "the time is not one that ROS can hold")
    table.require(np.abs(np.diff(t, prepend=t[:1])) <= LONGEST_PAUSE, "the time jumps from the row before")
    table.require(t >= t[:1] - STEP_BACK, "the time is long before the first row's")
    table.require((np.abs(table.rows[:, 1:]) < 1e6).all(axis=1), "a value is absurdly large")
    return table


def _read_odometry(path: Path) -> Array:
    rows = _read_timed(path, "forward velocity", "angular velocity").rows
    if len(rows) < 2:
        raise ColocError(f"{path}: it holds no odometry")
    return integrate(*by_time(rows).T)


def _read_frames(path: Path) -> list[Frame]:
    table = _read_timed(path, "barcode", "range", "bearing")
    table.require(_is_id(table.rows[:, 1]), "the barcode is not a whole number")
    table.require(table.rows[:, 2] >= 0, "the range is negative")
    frames: list[Frame] = []
    for t, barcode, distance, bearing in by_time(table.rows).tolist():
        frame = frames.pop() if frames and t - frames[-1].t <= FRAME_SPREAD else Frame(t, ())
        frames.append(Frame(frame.t, (*frame.sightings, Sighting(int(barcode), distance, bearing))))
    return frames


def _read_truth(path: Path) -> Array:
    return by_time(_read_timed(path, "x", "y", "orientation").rows) if path.exists() else np.empty((0, 4))


def _start_pose(log: RobotLog) -> Pose | None:
    """The last true pose before the robot moves. If truth begins later, odometry leads back from there."""
    began = log.odometry[0, 0]
    if not len(log.truth) or log.truth[0, 0] > began + LATEST_TRUTH:
        return None
    t, *pose = log.truth[max(int(np.searchsorted(log.truth[:, 0], began, side="right")) - 1, 0)].tolist()
    moved = [float(np.interp(t, log.odometry[:, 0], log.odometry[:, axis])) for axis in (1, 2, 3)]
    return se2.compose(pose, se2.inverse(moved))
