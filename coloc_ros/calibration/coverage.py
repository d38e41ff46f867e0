"""What a drive must hold for each value to be believed, and the driving that it lacks.

A value's standard error does not tell this. On a short or plain drive, the errors that last while the view
does, such as those of the few landmarks in it, are taken for the models', with great confidence.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.sensors.parameters import CAMERA_PRIOR_SIGMAS, MOUNT
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.state import Track

FRESH = 2.0  # seconds from a landmark sighting or true pose within which a path is trusted
LEAST_TRAVEL, LEAST_TURN, LEAST_TIME = 2.0, 1.5, 30.0  # metres, radians, seconds of motion
LEAST_LANDMARKS, LEAST_RANGE_RATIO = 3, 1.3
MOVING = 0.01  # m/s or rad/s

CAMERA = {"range", *CAMERA_PRIOR_SIGMAS, *MOUNT}
DRIVING = {"speed_gain", "turn_slip", "turn_drift"}
TURNING = {"delay", "turn_gain", "turn_slip", "turn_limit"}


class Lack(NamedTuple):
    advice: str
    spoils: Collection[str]  # the names of the values that cannot be believed


def is_near(t: Array, times: Array) -> Array:
    """Which of `t` are within FRESH of one of these sorted times."""
    return np.searchsorted(times, t + FRESH) > np.searchsorted(times, t - FRESH)


def lacks_of(track: Track, seen: Sightings, located: Array) -> list[Lack]:
    """`located` are the times of its sightings and true poses. Only the motion around those counts."""
    drive, model = track.drive, track.settings.odometry
    counts = is_near(drive.keys[1:], located)
    travel, turn = (part[counts] for part in drive.travel(model))
    # Reported noise adds up to a turn too, so it is the span of the headings that is taken.
    yaw = drive.reckon_keys(model).yaw[1:][counts]
    swing = np.ptp(yaw) if len(yaw) else 0.0
    moving = np.count_nonzero(np.maximum(travel, turn) > MOVING * drive.key_step) * drive.key_step
    near, far = np.percentile(seen.range, [5, 95]) if len(seen) else (1.0, 1.0)
    return [
        Lack(advice, spoils)
        for is_met, advice, spoils in (
            (travel.sum() >= LEAST_TRAVEL, "drive some metres", DRIVING | CAMERA),
            (swing >= LEAST_TURN, "turn both ways, by a quarter turn or more", TURNING | CAMERA),
            (moving >= LEAST_TIME, "keep moving for a minute or more", CAMERA),
            (len(np.unique(seen.tag)) >= LEAST_LANDMARKS, f"see {LEAST_LANDMARKS} or more landmarks", CAMERA),
            (far >= LEAST_RANGE_RATIO * near, "see landmarks both near and far", CAMERA),
        )
        if not is_met
    ]
