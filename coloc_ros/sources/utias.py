"""A sub-dataset of the UTIAS MRCLAM dataset (Leung, Halpern, Barfoot and Liu, IJRR 30(8), 2011)."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from coloc_ros.config.fields import LARGEST
from coloc_ros.config.inputs import CompassSettings
from coloc_ros.config.parsing.text_file import LARGEST_TEXT, read_bytes
from coloc_ros.config.team import MapSettings, Point, RobotSettings, Team
from coloc_ros.core import se2
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.errors import ColocError
from coloc_ros.sources.recording import LONGEST_PAUSE, Recording, RobotLog, by_time, integrate, truth_at
from coloc_ros.sources.table import Table
from coloc_ros.sources.utias_files import BARCODES, LANDMARKS, UtiasFiles

CALIBRATION = Path(__file__).with_name("utias_robots.yaml")
ROBOTS = tuple(f"robot{k}" for k in range(1, 6))
FRAME_SPREAD = 0.03  # seconds; one image's rows are stamped up to 20 ms apart, and images 200 ms
STEP_BACK = 10.0  # seconds by which a row may come before the first of its file
LATEST_TRUTH = 30.0  # seconds after the first odometry by which truth must begin, to give a start pose
COMPASS = CompassSettings(enabled=True, sigma=math.radians(2), synthetic=True)
COMPASS_PERIOD = 0.1


def read_utias(path: Path, landmark_file: Path | None = None) -> Recording:
    """From a folder or a zip. Tag ids are the barcodes. The team holds only the map, tags and start poses.

    `landmark_file` stands in for the sub-dataset's own. With neither, there is no map.
    """
    files = UtiasFiles(path)
    if not files.places:
        raise ColocError(f"{path}: not UTIAS data (no {BARCODES} in it) or a bag (no .mcap or .db3 file)")
    notes: list[str] = []
    data = files.read(BARCODES)
    table = Table(files.places[BARCODES], data, ("subject", "barcode"))
    table.require(_is_id(table.rows).all(axis=1), "subjects and barcodes are whole numbers")
    table.require(_is_first(table.rows[:, 0]) & _is_first(table.rows[:, 1]), "a subject or barcode repeats")
    barcodes = {int(subject): int(barcode) for subject, barcode in table.rows}

    matches = (re.match(r"Robot(\d+)_(Odometry|Measurement)", name) for name in files.places)
    numbers = sorted({int(match[1]) for match in matches if match})
    if not numbers:
        raise ColocError(f"{files.folder}: there are no robots' files, such as Robot1_Odometry.dat")

    subjects: dict[int, Point] = {}
    if place := landmark_file or files.places.get(LANDMARKS):
        data = read_bytes(place, LARGEST_TEXT) if landmark_file else files.read(LANDMARKS)
        subjects = _read_landmarks(place, data, barcodes.keys() - numbers)
    landmarks = {barcodes[subject]: point for subject, point in subjects.items()}
    labels = {barcodes[subject]: f"landmark {subject}" for subject in subjects}

    logs, robots = {}, {}
    for k in numbers:
        if k not in barcodes:
            raise ColocError(f"{files.places[BARCODES]}: there is no row for subject {k}, which is a robot")
        log = logs[f"robot{k}"] = _read_robot(files, notes, k)
        robots[f"robot{k}"] = RobotSettings(tags={barcodes[k]: (0.0, 0.0)}, start=_start_pose(log))
    if absent := [name for name in ROBOTS if name not in robots]:
        notes.append(f"There are no files for {', '.join(absent)}.")
    return Recording(Team(robots, MapSettings(landmarks)), logs, tuple(notes), labels, shared_clock=True)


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


def _read_landmarks(path: Path, data: bytes, allowed: set[int]) -> dict[int, Point]:
    """By subject."""
    table = Table(path, data, ("subject", "x", "y", "x std-dev", "y std-dev"), optional=2)
    subjects = table.rows[:, 0]
    if not len(subjects):
        raise ColocError(f"{path}: it holds no landmarks")
    table.require(np.isin(subjects, list(allowed)), f"this subject is a robot, or is not in {BARCODES}")
    table.require(_is_first(subjects), "this subject repeats")
    table.require((np.abs(table.rows) < LARGEST).all(axis=1), "a value is absurdly large")
    return {int(subject): (x, y) for subject, x, y in table.rows.tolist()}


def _read_robot(files: UtiasFiles, notes: list[str], k: int) -> RobotLog:
    def timed(part: str, *columns: str) -> Table:
        data = files.read(name := f"Robot{k}_{part}.dat")
        table = Table(files.places[name], data, ("time", *columns), may_be_cut=True)
        if table.was_cut:
            notes.append(f"{name} is cut short in its last row, which was left out.")
        t = table.rows[:, 0]
        table.require((t >= 0) & (t < 2**31), "the time is not one that ROS can hold")
        table.require(
            np.abs(np.diff(t, prepend=t[:1])) <= LONGEST_PAUSE, "the time jumps from the row before"
        )
        table.require(t >= t[:1] - STEP_BACK, "the time is long before the first row's")
        table.require((np.abs(table.rows[:, 1:]) < 1e6).all(axis=1), "a value is absurdly large")
        return table

    commands = timed("Odometry", "forward velocity", "angular velocity").rows
    if len(commands) < 2:
        raise ColocError(f"{files.places[f'Robot{k}_Odometry.dat']}: it holds no odometry")
    odometry = integrate(*by_time(commands).T)
    truth: Array = np.empty((0, 4))
    frames = _frames(timed("Measurement", "barcode", "range", "bearing"))
    if not frames:
        notes.append(f"Robot{k}_Measurement.dat holds no sightings.")
    if f"Robot{k}_Groundtruth.dat" in files.places:
        truth = by_time(timed("Groundtruth", "x", "y", "orientation").rows)
    return RobotLog(odometry, frames, np.empty((0, 2)), truth)


def _frames(table: Table) -> list[Frame]:
    table.require(_is_id(table.rows[:, 1]), "the barcode is not a whole number")
    table.require(table.rows[:, 2] >= 0, "the range is negative")
    images: list[tuple[float, list[Sighting]]] = []
    for t, barcode, distance, bearing in by_time(table.rows).tolist():
        if not images or t - images[-1][0] > FRAME_SPREAD:
            images.append((t, []))
        images[-1][1].append(Sighting(int(barcode), distance, bearing))
    return [Frame(t, tuple(sightings)) for t, sightings in images]


def _start_pose(log: RobotLog) -> Pose | None:
    """The last true pose before the robot moves. If truth begins later, odometry leads back from there."""
    began = log.odometry[0, 0]
    if not len(log.truth) or log.truth[0, 0] > began + LATEST_TRUTH:
        return None
    t, *pose = log.truth[max(int(np.searchsorted(log.truth[:, 0], began, side="right")) - 1, 0)].tolist()
    moved = [float(np.interp(t, log.odometry[:, 0], log.odometry[:, axis])) for axis in (1, 2, 3)]
    return se2.compose(pose, se2.inverse(moved))
