"""A map and a calibration, from a recording with neither."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from coloc_ros.calibration.team import DECIMALS, Calibration, calibrated_team, finished
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.smoothing.state import Track
from coloc_ros.smoothing.terms.lengths import Distance
from coloc_ros.sources.recording import Recording
from coloc_ros.survey.control import Control, name_of
from coloc_ros.survey.evidence import Evidence
from coloc_ros.survey.fit import TeamFit
from coloc_ros.survey.layout import Layout, layout_of, map_of
from coloc_ros.survey.poses import with_poses


@dataclass(frozen=True)
class Survey:
    calibration: Calibration  # whose team has the map
    fit: TeamFit
    layout: Layout


def survey(
    recording: Recording,
    distances: Sequence[Distance] = (),
    known: MapSettings | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Survey:
    """Start poses, ground truth and the team's own map are never used, but for its beacons' heights."""
    recording, known, own = recording.as_measured(), known or MapSettings(), recording.team.map
    given = replace(
        own, landmarks=known.landmarks, landmark_sigmas=known.landmark_sigmas, beacons=known.beacons
    )
    evidence = Evidence(recording, given.landmarks)
    evidence.check_motion()
    fit = TeamFit(evidence, Control.of(given, distances, {}), progress)
    if (given.landmarks or given.beacons) and not fit.joint.is_anchored:
        raise ColocError(
            "--map: no robot saw two of its landmarks, so nothing joins the new tags to it; "
            "drive from two known tags to the new ones"
        )
    layout = layout_of(fit)
    state, found = layout.state, map_of(given, fit, layout)
    if len(found.landmarks) + len(found.beacons) < 2 - fit.joint.is_anchored:
        raise ColocError(_why_too_few(fit, layout))

    fit.restart_fits()
    counts = {name: len(seen.only(state.ids)) for name, seen in evidence.sightings.items()}
    robots = {name: finished(fit.fits.get(name), count) for name, count in counts.items()}
    for name, failure in evidence.failures.items():
        robots[name].failure = failure
    fits = {name: its for name, its in fit.fits.items() if not robots[name].failure}
    team = calibrated_team(recording.team, robots, fits, evidence.sightings)
    settings = {
        name: _with_compass(robot, recording.logs[name].compass, state.tracks.get(name))
        for name, robot in team.robots.items()
    }
    progress(1.0)
    team = with_poses(Team(settings, found, team.defaults), given.landmarks, recording, evidence, state)
    return Survey(Calibration(team, robots), fit, layout)


def _why_too_few(fit: TeamFit, layout: Layout) -> str:
    for point in fit.evidence.radios.unplaced:
        return f"the ranges to {name_of(point)} fit more than one place, or none; drive in curves"
    cure = "drive round them, and between them"
    if len(sigmas := sorted(layout.shape_sigmas.values())) < 2:
        return f"the drive places fewer than two tags or beacons; {cure}"
    if fit.joint.located(fit.state):
        cure = "the fixes set the frame, so drive for longer, or take `fix` out of the team file"
    needed = layout.worst_sigma
    return f"tags or beacons are placed only to {sigmas[1]:.2f} m, where {needed:.2f} m is needed; {cure}"


def _with_compass(robot: RobotSettings, readings: Array, track: Track | None) -> RobotSettings:
    """A compass's offset is the map's own, so it is found anew."""
    if track is None or not len(readings := readings[track.drive.covers(readings[:, 0])]):
        return robot
    offset = float(np.angle(np.nansum(np.exp(1j * (track.at(readings[:, 0]).yaw - readings[:, 1])))))
    return replace(robot, compass=replace(robot.compass, offset=round(offset, DECIMALS)))
