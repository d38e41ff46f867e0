"""The monitor's whole output. Nothing else that it finds reaches the team's filter or the published pose."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.agent.faults import Findings
from coloc_ros.agent.monitor.bank import Row
from coloc_ros.agent.monitor.layout import CALIBRATED_SIGMAS, WHEELS, Layout, kind_of, sections_of
from coloc_ros.agent.monitor.levels import Levels, as_settings
from coloc_ros.agent.monitor.stories import Subject
from coloc_ros.agent.monitor.travel import STATES
from coloc_ros.config.fields import settings_of
from coloc_ros.config.team import Point, RobotSettings
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.se2 import Array
from coloc_ros.sensors.base import Calibration, CameraCalibration

USUAL_BEARING = 0.4  # radians off the axis at which a camera's model is judged
TESTED_WITHIN = 0.1  # of the gain of slower turns, for fast ones to need no further doubt


class WheelErrors(NamedTuple):
    """What the odometry's settings have no words for."""

    speed_bias: float = 0.0  # m/s and rad/s to add while it moves
    turn_bias: float = 0.0
    gyro_gain: float = 1.0
    gyro_bias: float = 0.0
    covariance: Array = np.zeros((STATES, STATES))  # of the wheels' states


class Assessment(NamedTuple):
    calibration: Calibration  # the models and the noise for the team's filter
    wheels: WheelErrors = WheelErrors()
    estimate: PoseEstimate | None = None  # by the robot's own sensors, under the likeliest explanation
    doubt: Array = np.zeros((3, 3))  # the covariance that covers the other explanations
    shared_variance: float = 0.0  # of the error that its landmarks or beacons may all have in common
    timing_sigma: float = 0.0  # seconds by which the odometry's own stamps may be off
    revision: int = 0  # it changes whenever the team's filter must start again from the monitor's pose
    is_undecided: bool = False  # then no reading of this robot's may correct the team's filter
    is_lost: bool = False
    left_out: frozenset[Subject] = frozenset()  # sensors and sources
    moved: Mapping[int, Point] = {}  # landmarks that are known to be this far from their places
    faults: Findings = {}  # noqa: RUF012 - never changed


def calibration_of(
    leader: Row, settings: RobotSettings, layout: Layout, levels: Levels, holds_file: bool
) -> tuple[Calibration, WheelErrors]:
    """The leader's models; or those of the team file, with errors as large as the leader finds them."""
    x, P, story = leader.x, leader.P, leader.story
    if holds_file:
        x, P = layout.mean, P + np.outer(x - layout.mean, x - layout.mean)
    sigmas, cautious = np.sqrt(abs(P.diagonal())), levels.raised(story.noise)
    sections, cameras = sections_of(settings), {}
    for sensor, section in sections.items():
        index, kind = layout.index[sensor], kind_of(sensor)
        values = {name: x.item(k) for name, k in index.items() if name in settings_of(type(section))}
        values |= {} if holds_file else as_settings(kind, levels.of(sensor, cautious), section)
        if kind == "camera":
            cameras[sensor] = CameraCalibration() if holds_file else _camera(x, P, index, values)
        if kind == WHEELS and not holds_file:
            wander = 0.0 if story.wander is None else story.wander[:3].max()
            values["sigma_idle"] = math.sqrt(values["sigma_idle"] ** 2 + wander)
            values |= _fast_turns(x, sigmas, index)
        sections[sensor] = replace(section, **values)
    fix = levels.of("fix", cautious)
    wheels = {name: x.item(k) for name, k in layout.index[WHEELS].items() if name in WheelErrors._fields}
    fix_scale = max(math.hypot(fix["lasting"], fix["white"] / 2), 1.0) if fix else 1.0
    calibration = Calibration(_with_sections(settings, sections), cameras, fix_scale)
    return calibration, WheelErrors(**wheels, covariance=P[layout.wheels, layout.wheels].copy())


def learned_settings(leader: Row, settings: RobotSettings, layout: Layout, levels: Levels) -> RobotSettings:
    """As a team file can hold them, so that a robot which starts from that is no surer than this one."""
    calibration, _ = calibration_of(_without_biases(leader, layout), settings, layout, levels, False)
    sections, sigmas = sections_of(calibration.settings), np.sqrt(abs(leader.P.diagonal()))
    for sensor, section in sections.items():
        declared, index = settings_of(type(section)), layout.index[sensor]
        values = {name: value for name in declared if type(value := getattr(section, name)) is float}
        for name in index.keys() & {"speed_gain", "turn_gain", "turn_drift", "range_scale", "bearing_offset"}:
            level, multiple = CALIBRATED_SIGMAS[name]
            values[level] = max(values[level], sigmas.item(index[name]) / multiple)
        if sensor in calibration.cameras:  # its mount may come from tf, and this is much the same
            values["range_offset"] += calibration.cameras[sensor].shift[0]
        limits = {name: declared[name].about for name in values}
        held = {name: min(max(value, limits[name].low), limits[name].high) for name, value in values.items()}
        original = sections_of(settings)[sensor]
        changed = {name: value for name, value in held.items() if value != getattr(original, name)}
        sections[sensor] = replace(
            original, **{name: float(f"{value:.4g}") for name, value in changed.items()}
        )
    return _with_sections(settings, sections)


def _without_biases(leader: Row, layout: Layout) -> Row:
    """A team file has no words for the wheels' biases, so the gains that fit best without them are taken."""
    biases = [layout.index[WHEELS][name] for name in ("speed_bias", "turn_bias")]
    x, P = leader.x, leader.P
    return leader._replace(x=x - P[:, biases] @ np.linalg.pinv(P[np.ix_(biases, biases)]) @ x[biases])


def _camera(x: Array, P: Array, index: Mapping[str, int], values: dict[str, float]) -> CameraCalibration:
    """The team's filter holds a camera's scale, yaw and offset. Its other errors are added to the noise."""

    def sigma(**terms: float) -> float:
        states, weights = [index[name] for name in terms], list(terms.values())
        return math.sqrt(abs(weights @ P[np.ix_(states, states)] @ weights))

    lens = sigma(range_skew=USUAL_BEARING, range_curve=USUAL_BEARING**2)
    values["sigma_range_growth"] = math.hypot(values["sigma_range_growth"], lens)
    values["sigma_bearing"] = math.hypot(values["sigma_bearing"], sigma(bearing_scale=USUAL_BEARING))
    sigmas = sigma(range_scale=1.0), sigma(bearing_offset=1.0), sigma(range_offset=1.0, mount_x=1.0)
    return CameraCalibration((x.item(index["mount_x"]), x.item(index["mount_y"])), sigmas)


def _fast_turns(x: Array, sigmas: Array, index: Mapping[str, int]) -> dict[str, float]:
    """Lifts the team file's doubts of fast turns, once those are seen to happen as slow ones do."""
    fast, usual = index["fast_turn_gain"], index["turn_gain"]
    is_alike = abs(x[fast] - x[usual]) + sigmas[fast] < 3 * TESTED_WITHIN * abs(x[usual])
    return {"turn_limit": 0.0, "tested_turn_rate": 0.0} if is_alike else {}


def _with_sections(settings: RobotSettings, sections: dict[str, Any]) -> RobotSettings:
    cameras = {name: sections[f"cameras.{name}"] for name in settings.cameras}
    return replace(settings, cameras=cameras, **{key: its for key, its in sections.items() if "." not in key})
