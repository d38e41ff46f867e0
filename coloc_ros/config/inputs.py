"""Where cameras, the gyro and the compass are mounted, and how their messages are read."""

from dataclasses import dataclass
from typing import Any

from coloc_ros.config.fields import setting
from coloc_ros.config.models import CameraModel

DETECTORS = ("alvar", "apriltag", "aruco", "native", "ros2_aruco", "generic")


def stamps_setting() -> Any:
    return setting(
        "message",
        "`arrival` times each message by when it comes, for a driver that stamps 0 or by another clock.",
        choices=("message", "arrival"),
    )


@dataclass(frozen=True)
class CameraSettings(CameraModel):
    detector: str = setting(
        "auto",
        "Whose messages to read. `generic` reads any type, on `topic`. `auto` listens for all the others.",
        choices=("auto", *DETECTORS),
    )
    topic: str = setting("", "The detector's topic, if it is not the usual one. Needs `detector`.")
    frame: str = setting("camera_link", "The frame that the tag detector reports in.")
    axes: str = setting(
        "auto",
        "The axes of its positions: `body` is x forward, `optical` is z forward. "
        "`tf` takes the frame just as tf has it. `auto` goes by tf, the detector and the tags.",
        choices=("auto", "body", "optical", "tf"),
    )
    mount: tuple[float, float, float, float, float, float] = setting(
        (0.0,) * 6,
        "x, y, z, roll, pitch, yaw of its body axes in the base frame. All zeros defers to tf.",
        "m, rad",
        -7,
        7,
    )
    tag_frames: dict[int, str] = setting(dict, "The frames of tags that apriltag_ros was told to rename.")
    stamps: str = stamps_setting()
    focal_length: float = setting(
        600.0,
        "Roughly, to judge how well it sees a tag's orientation. Lower is more careful.",
        "px",
        10,
        100_000,
    )


@dataclass(frozen=True)
class GyroSettings:
    enabled: bool = setting(
        True, "Take turns from an IMU's rate, once that is seen to agree with the wheels."
    )
    topic: str = setting("", "The IMU's topic, if it is not `imu`.")
    stamps: str = stamps_setting()


@dataclass(frozen=True)
class CompassSettings:
    enabled: bool = setting(
        False, "Take heading from `imu` or `mag`. Without a magnetometer, an IMU has none."
    )
    source: str = setting(
        "auto",
        "An IMU's orientation, or a magnetic field. `auto` prefers `imu`, or with `hard_iron`, `mag`.",
        choices=("auto", "imu", "mag"),
    )
    topic: str = setting("", "The sensor's topic, if it is not the usual one. Needs `source`.")
    mount: tuple[float, float, float] = setting(
        (0.0,) * 3,
        "Roll, pitch, yaw of the sensor in the base frame. All zeros defers to tf.",
        "rad",
        -7,
        7,
    )
    hard_iron: tuple[float, float, float] = setting(
        (0.0,) * 3, "The robot's own field along the sensor's axes, which is subtracted from `mag`.", "T"
    )
    delay: float = setting(
        0.0, "How long after a heading is measured it is stamped, by the odometry's clock.", "s", -10, 10
    )
    offset: float = setting(0.0, "Added to the compass heading to give heading in the map.", "rad", -7, 7)
    sigma: float = setting(0.05, "Heading error of one reading.", "rad", 1e-4, 1)
    persistence: float = setting(
        5.0, "How long that error lasts; 0 makes readings independent.", "s", 0, 1000
    )
    stamps: str = stamps_setting()
    synthetic: bool = setting(False, "Labels results: these readings were made from ground truth.")
