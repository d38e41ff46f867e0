"""The values of a robot's sensor models that can be fitted or learned, read and written as one vector."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from coloc_ros.config.fields import settings_of
from coloc_ros.config.inputs import CameraSettings
from coloc_ros.config.models import OdometrySettings
from coloc_ros.config.team import RobotSettings

MOUNT = ("mount_x", "mount_y")  # the mount's yaw cannot be told from `bearing_offset`

# How far an uncalibrated robot may be from its settings, as standard deviations.
WHEEL_PRIOR_SIGMAS = {"delay": 0.2, "speed_gain": 0.2, "turn_gain": 0.2, "turn_slip": 0.1, "turn_drift": 0.1}
CAMERA_PRIOR_SIGMAS = {
    "range_scale": 0.1,
    "range_offset": 0.2,
    "range_skew": 0.1,
    "range_curve": 0.3,
    "bearing_scale": 0.1,
    "bearing_offset": 0.1,
}

# Each noise level, with the value whose error it has to cover while that is not known.
RESTS_ON = {
    "sigma_along": "speed_gain",
    "sigma_across": "speed_gain",
    "sigma_drift": "turn_drift",
    "sigma_turn": "turn_gain",
    "sigma_range": "range_scale",
    "sigma_range_growth": "range_scale",
    "sigma_bearing": "bearing_scale",
}

_DECLARED = settings_of(CameraSettings) | settings_of(OdometrySettings)  # only the wheels' delay is fitted


class Parameter(NamedTuple):
    camera: str | None  # its name, or None for the odometry
    name: str

    def __str__(self) -> str:
        section = "odometry" if self.camera is None else f"cameras.{self.camera}" if self.camera else "camera"
        return f"{section}.{self.name}"

    @property
    def limits(self) -> tuple[float, float]:
        about = _DECLARED["mount" if self.name in MOUNT else self.name].about
        return about.low, about.high

    @property
    def default(self) -> Any:
        return _DECLARED[self.name].default

    @property
    def rests_on(self) -> "Parameter":
        return Parameter(self.camera, RESTS_ON[self.name])

    def read(self, settings: RobotSettings) -> Any:
        section: Any = settings.odometry if self.camera is None else cameras_of(settings)[self.camera]
        return section.mount[MOUNT.index(self.name)] if self.name in MOUNT else getattr(section, self.name)


def cameras_of(settings: RobotSettings) -> dict[str, CameraSettings]:
    return {"": settings.camera, **settings.cameras}


def prior_sigmas_of(cameras: Iterable[str]) -> dict[Parameter, float]:
    sections = [(None, WHEEL_PRIOR_SIGMAS), *((camera, CAMERA_PRIOR_SIGMAS) for camera in cameras)]
    return {Parameter(key, name): sigma for key, sigmas in sections for name, sigma in sigmas.items()}


def written(settings: RobotSettings, parameters: Sequence[Parameter], values: Iterable[Any]) -> RobotSettings:
    """The settings with these values; numbers are held to the ranges that a team file allows."""
    sections: dict[str | None, Any] = dict([(None, settings.odometry), *cameras_of(settings).items()])
    changes: dict[str | None, dict[str, Any]] = {}
    for parameter, value in zip(parameters, values):
        if not isinstance(value, str):
            low, high = parameter.limits
            value = float(min(max(value, low), high))
        change = changes.setdefault(parameter.camera, {})
        if parameter.name in MOUNT:
            mount = list(change.get("mount", sections[parameter.camera].mount))
            mount[MOUNT.index(parameter.name)] = value
            change["mount"] = tuple(mount)
        else:
            change[parameter.name] = value
    sections |= {key: replace(sections[key], **change) for key, change in changes.items()}
    cameras = {name: sections[name] for name in settings.cameras}
    return replace(settings, odometry=sections[None], camera=sections[""], cameras=cameras)
