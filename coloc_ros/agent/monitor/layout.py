"""The states of the monitor's filters, and what is believed of them before any reading."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from coloc_ros.config.fields import settings_of
from coloc_ros.config.team import RobotSettings

WHEELS = "odometry"  # sensors go by their keys in a team file

# How far an uncalibrated robot may be from its settings, as standard deviations.
PRIOR_SIGMAS: dict[str, dict[str, float]] = {
    "pose": {"x": 0.0, "y": 0.0, "yaw": 0.0},
    WHEELS: {
        "speed_gain": 0.07,
        "turn_slip": 0.04,
        "speed_bias": 0.01,
        "turn_gain": 0.15,
        "fast_turn_gain": 0.5,  # of the part of a turn beyond `turn_limit` or `tested_turn_rate`
        "turn_drift": 0.03,
        "turn_bias": 0.003,
        "gyro_gain": 0.02,
        "gyro_bias": 0.003,  # beyond what it reads at rest
    },
    "source": {"shift_x": 0.0, "shift_y": 0.0, "excess": 0.0},  # of a source that a row takes to be wrong
    "camera": {
        "range_scale": 0.04,
        "range_offset": 0.04,
        "range_skew": 0.03,
        "range_curve": 0.25,
        "bearing_scale": 0.03,
        "bearing_offset": 0.03,
        "mount_x": 0.03,
        "mount_y": 0.02,
        "delay": 0.2,
    },
    "ranges": {"scale": 0.05, "bias": 0.3, "delay": 0.1},
    "fix": {"delay": 0.1},
    "compass": {"delay": 0.1},
    "tips": {"delay": 0.0},
}

# A team file that gives a noise level is calibrated. Each model is then off by at most a multiple of that.
CALIBRATED_SIGMAS = {
    "speed_gain": ("sigma_along", 0.6),
    "turn_slip": ("sigma_along", 0.4),
    "speed_bias": ("sigma_along", 0.03),
    "turn_gain": ("sigma_turn", 0.6),
    "turn_drift": ("sigma_drift", 0.6),
    "turn_bias": ("sigma_drift", 0.03),
    "range_scale": ("sigma_range_growth", 0.6),
    "range_offset": ("sigma_range", 2.0),
    "range_skew": ("sigma_range_growth", 0.4),
    "range_curve": ("sigma_range_growth", 2.0),
    "bearing_scale": ("sigma_bearing", 0.6),
    "bearing_offset": ("sigma_bearing", 0.35),
    "mount_x": ("sigma_range", 1.0),
    "mount_y": ("sigma_range", 1.0),
    "delay": ("sigma_bearing", 5.0),
}
GIVEN_SHARE = 0.2  # of its prior sigma, for a model that the team file gives with no noise level
CHANNELS = 6  # tags, links and fixes whose lasting errors are held, with two more for a robot with radios


def kind_of(sensor: str) -> str:
    return "camera" if sensor.startswith("camera") else sensor


def sections_of(settings: RobotSettings) -> dict[str, Any]:
    """The settings of each sensor that the robot has."""
    optional = {"ranges": settings.radios, "fix": settings.fix.topic, "compass": settings.compass.enabled}
    present = {key: getattr(settings, key) for key, is_present in optional.items() if is_present}
    return {WHEELS: settings.odometry, **settings.cameras_by_key, **present}


def given(section: Any, name: str) -> float | None:
    """A setting, if the sensor has it and it is not the default."""
    declared = settings_of(type(section)).get(name)
    return None if declared is None or getattr(section, name) == declared.default else getattr(section, name)


class Layout:
    """The pose comes first, then the wheels, each other sensor, and two lasting errors for each channel."""

    def __init__(self, settings: RobotSettings, holds_scale: bool) -> None:
        """With `holds_scale`, the map's lengths come from the cameras, so their scale cannot be learned."""
        sections = sections_of(settings)
        self.index: dict[str, dict[str, int]] = {}  # by sensor, then by name
        priors: list[tuple[float, float]] = []
        for part in dict.fromkeys(["pose", WHEELS, "source", *sections, "tips"]):
            its = _priors(PRIOR_SIGMAS[kind_of(part)], sections.get(part), holds_scale)
            self.index[part] = {name: len(priors) + k for k, name in enumerate(its)}
            priors += its.values()
        self.models = len(priors)  # the states before the lasting errors
        self.channels = CHANNELS + 2 * bool(settings.radios)
        self.mean, self.sigmas = np.array(priors + [(0.0, 1.0)] * 2 * self.channels).T
        self.scales = [
            k
            for its in self.index.values()
            for name, k in its.items()
            if name in ("speed_gain", "range_scale")
        ]
        self.delays = [its["delay"] for its in self.index.values() if "delay" in its]
        self.wheels, self.shift = self.span(WHEELS), self.span("source")

    def span(self, part: str) -> slice:
        places = list(self.index[part].values())
        return slice(places[0], places[-1] + 1)

    def names_for(self, sensor: str) -> dict[str, int]:
        """The states that a fault of this sensor may name."""
        return {**self.index["pose"], **self.index[WHEELS], **self.index["source"], **self.index[sensor]}


def _priors(sigmas: Mapping[str, float], section: Any, holds_scale: bool) -> dict[str, tuple[float, float]]:
    priors = {name: (getattr(section, name, 0.0), sigma) for name, sigma in sigmas.items()}
    for name in priors.keys() & CALIBRATED_SIGMAS.keys() if section else ():
        level, multiple = CALIBRATED_SIGMAS[name]
        if (value := given(section, level)) is not None:
            priors[name] = priors[name][0], min(multiple * value, sigmas[name])
        elif given(section, name) is not None:
            priors[name] = priors[name][0], GIVEN_SHARE * sigmas[name]
    if "fast_turn_gain" in priors:
        priors["fast_turn_gain"] = 0.0 if section.turn_limit else section.turn_gain, sigmas["fast_turn_gain"]
        priors["gyro_gain"] = 1.0, sigmas["gyro_gain"]
    if "bias" in priors:
        priors |= {"scale": (0.0, section.sigma_scale), "bias": (0.0, section.sigma_bias)}
    if holds_scale and "range_scale" in priors:
        priors["range_scale"] = section.range_scale, 0.0
    return priors
