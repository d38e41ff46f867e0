"""What the simulator makes up. Errors are standard deviations; each robot draws its biases once."""

import math
from dataclasses import dataclass

from coloc_ros.config.fields import MOST_ROBOTS, setting


@dataclass(frozen=True)
class Scenario:
    area_per_robot: float = setting(12.8, "The square field grows with the team.", "m²", 2, 1e4)
    corridor: tuple[float, float] | None = setting(
        None,
        "Length and width of a corridor, in place of the field. Robots drive up and down it.",
        "m",
        1.5,
        1e4,
    )
    landmark_spacing: float = setting(
        4.0, "Of the grid of landmarks. In a corridor, they alternate between its walls.", "m", 1, 1000
    )
    blind_share: float = setting(0.4, "The share of robots that ignore landmarks.", "", 0, 1)
    speed: float = setting(0.25, "Cruising speed.", "m/s", 0.01, 2)
    turn_rate: float = setting(0.8, "The fastest turn.", "rad/s", 0.05, 3)
    acceleration: float | None = setting(
        None, "With it, robots gather speed and brake. Without it, speeds change at once.", "m/s²", 0.1, 10
    )
    convoy_gap: float | None = setting(
        None,
        "With it, each robot follows the one before it, this far behind at cruising speed.",
        "m",
        0.5,
        20,
    )
    data_sheet: bool = setting(
        True, "The team is told how large its sensors' errors are. Without it, the team has default settings."
    )
    odometry_rate: float = setting(20.0, "Of odometry messages.", "Hz", 5, 200)
    odometry_noise: float = setting(
        0.15, "Share of the speed and of the turn rate, in each message.", "", 0, 1
    )
    odometry_bias: float = setting(0.04, "Share of the speed and of the turn rate.", "", 0, 0.3)
    drift_bias: float = setting(0.02, "Turn that is reported but not made.", "rad/m", 0, 0.3)
    skid: float = setting(
        0.0, "The share by which all wheels overstate a turn. No team is told.", "", -0.5, 2
    )
    camera_rate: float = setting(5.0, "Of images.", "Hz", 0.1, 60)
    field_of_view: float = setting(1.4, "The camera's whole horizontal angle.", "rad", 0.05, 6.3)
    reach: float = setting(4.5, "The furthest that a tag is read.", "m", 0.5, 100)
    missed: float = setting(0.1, "The share of tags in view that are not read.", "", 0, 1)
    range_noise: float = setting(0.02, "Share of the range, in each sighting.", "", 0, 0.3)
    range_bias: float = setting(0.01, "Share of the range.", "", 0, 0.3)
    bearing_noise: float = setting(0.015, "In each sighting.", "rad", 0, 0.5)
    bearing_bias: float = setting(0.005, "Of the camera's heading.", "rad", 0, 0.5)
    compass_noise: float = setting(0.03, "In each reading.", "rad", 0, 1)
    compass_bias: float = setting(0.005, "Of the compass.", "rad", 0, 1)
    cameras: bool = setting(True, "Without them, there are no tags and no landmarks.")
    radios: bool = setting(False, "Each robot ranges to the others, and to any beacons.")
    beacons: int = setting(4, "How many stand around the field, if there are radios.", "", 0, 100)
    radio_reach: float = setting(20.0, "The furthest that a range is measured.", "m", 1, 1000)
    radio_noise: float = setting(0.08, "In each range.", "m", 0, 10)
    radio_scale: float = setting(0.02, "The share by which all ranges are long.", "", -0.3, 0.3)
    radio_bias: float = setting(0.35, "Added to all ranges.", "m", -10, 10)
    radio_link_bias: float = setting(0.1, "Of each pair of radios.", "m", 0, 10)
    radio_blocked: float = setting(0.05, "The share of time in which a link is 0.3 to 2 m longer.", "", 0, 1)
    fixes: int = setting(0, "How many robots, from the first, get outside fixes.", "", 0, MOST_ROBOTS)
    fix_kind: str = setting(
        "amcl",
        "`amcl` is a pose with errors of 5 cm and 2° that last 10 s; `gnss` a position with 0.5 m for 60 s.",
        choices=("amcl", "gnss"),
    )
    fix_jump: float = setting(1.0, "How far a fix jumps, for 20 s.", "m", 0, 1000)
    fix_jump_share: float = setting(0.1, "The share of time in which it has.", "", 0, 1)

    def size(self, robots: int) -> tuple[float, float]:
        """The length and width of the ground."""
        side = math.sqrt(self.area_per_robot * robots)
        return self.corridor or (side, side)
