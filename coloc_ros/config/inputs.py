"""Where cameras and the compass are mounted, and how their messages are read."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting
from coloc_ros.config.models import CameraModel


@dataclass(frozen=True)
class CameraSettings(CameraModel):
    frame: str = setting("camera_link", "The frame that the tag detector reports in.")
    axes: str = setting(
        "auto",
        "That frame's axes: `body` is x forward, `optical` is z forward; `auto` goes by its name.",
        choices=("auto", "body", "optical"),
    )
    mount: tuple[float, float, float, float, float, float] = setting(
        (0.0,) * 6,
        "x, y, z, roll, pitch, yaw of the camera's body axes in the base frame.",
        "m, rad",
        -7,
        7,
    )


@dataclass(frozen=True)
class CompassSettings:
    enabled: bool = setting(False, "Take heading from `imu`. Without a magnetometer, an IMU has none.")
    mount: tuple[float, float, float] = setting(
        (0.0,) * 3, "Roll, pitch, yaw of the IMU in the base frame.", "rad", -7, 7
    )
    offset: float = setting(0.0, "Added to the compass heading to give heading in the map.", "rad", -7, 7)
    sigma: float = setting(0.05, "Heading error of one reading.", "rad", 1e-4, 1)
    synthetic: bool = setting(False, "Labels results: these readings were made from ground truth.")
