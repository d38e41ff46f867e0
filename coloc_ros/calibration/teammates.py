"""What the robots' fitted paths tell about how they see each other."""

from collections.abc import Iterable

import numpy as np

from coloc_ros.calibration.coverage import is_near
from coloc_ros.calibration.robot import RobotFit
from coloc_ros.sensors.parameters import Parameter
from coloc_ros.smoothing.sightings import Sightings

SPELL, FEWEST_SPELLS = 10.0, 8  # seconds of sightings of one tag that count as one; and how many are needed
WORST_ERROR = 0.02  # metres of standard error in an offset that counts as found
DRIVING, SHORTEST_DRIVE = 0.01, 10.0  # m/s, s


def teammate_offsets(name: str, sightings: Sightings, fits: dict[str, RobotFit]) -> dict[Parameter, float]:
    """For each of a robot's cameras, how much further its teammates' tags are than it makes them."""
    own = fits[name]
    if any("range_offset" in lack.spoils for lack in own.lacks):
        return {}
    spells: dict[str, list[float]] = {}
    for other in (fit for fit in fits.values() if fit is not own):
        for tag, point in other.given.tags.items():
            seen = sightings.only([tag])
            seen = seen.where(is_near(seen.t, own.located) & is_near(seen.t, other.located))
            mount, distance, _ = seen.corrected(own.track.settings)
            camera, base = own.track.at(seen.t), other.track.at(seen.t)
            place = base.place(complex(*point))
            errors, spell = abs(place - camera.then(mount).position) - distance, seen.t // SPELL
            for key, n in sorted(set(zip(seen.camera.tolist(), spell.tolist()))):
                spells.setdefault(key, []).append(np.median(errors[(seen.camera == key) & (spell == n)]))
    offsets = {}
    for key, errors in spells.items():
        offset = float(np.median(errors))
        # The standard error of a median, from the median deviation, if the errors are normal.
        spread = 1.86 * np.median(abs(np.array(errors) - offset)) / np.sqrt(len(errors))
        if len(errors) >= FEWEST_SPELLS and spread < WORST_ERROR:
            offsets[Parameter(key, "teammate_offset")] = offset
    return offsets


def usual_speed(fits: Iterable[RobotFit]) -> float | None:
    """The team's median speed while it drives."""
    steps = [
        (fit.track.drive.travel(fit.track.settings.odometry)[0], fit.track.drive.key_step) for fit in fits
    ]
    driving = [(distance[distance > DRIVING * dt] / dt, dt) for distance, dt in steps]
    if sum(len(speeds) * dt for speeds, dt in driving) < SHORTEST_DRIVE:
        return None
    return round(float(np.median(np.concatenate([speeds for speeds, _ in driving]))), 3)
