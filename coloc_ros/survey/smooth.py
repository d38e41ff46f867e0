"""The best paths after the fact: each pose from the whole recording, both what came before and after."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from coloc_ros.config.team import Team
from coloc_ros.core import se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.se2 import Array
from coloc_ros.models.elementwise import wrapped
from coloc_ros.smoothing.problem import outliers
from coloc_ros.smoothing.state import Track
from coloc_ros.smoothing.terms.lengths import Distance
from coloc_ros.sources.recording import Recording
from coloc_ros.survey.control import Control
from coloc_ros.survey.evidence import Evidence
from coloc_ros.survey.findings import findings
from coloc_ros.survey.fit import TeamFit
from coloc_ros.survey.layout import layout_of, map_of

PATH_INFLATION = 2.0  # of the paths' sigmas, for the errors that a fit cannot see


@dataclass(frozen=True)
class Smoothed:
    team: Team  # with the tags that were mapped on the way
    paths: dict[str, list[PoseEstimate]]  # of the robots that could be placed
    saw: dict[str, dict[int, int]]  # the sightings that were used, by robot and tag
    notes: list[str]


def smooth(
    recording: Recording,
    distances: Sequence[Distance] = (),
    progress: Callable[[float], None] = lambda share: None,
) -> Smoothed:
    """Every sighting counts, whatever a robot's `budget` or `blind`. Ground truth is never used."""
    team, given = recording.team, recording.team.map
    starts = {name: robot for name, robot in team.robots.items() if robot.start}
    control = Control.of(given, distances, starts)
    fit = TeamFit(Evidence(recording.as_measured(), given.landmarks), control, progress)
    layout, R = layout_of(fit), np.eye(3)
    R[:2, :2] = se2.rotation(layout.turn)
    covariances = PATH_INFLATION**2 * R @ fit.solution.pose_covariances() @ R.T
    if sensors := fit.joint.sensor_scale(fit.state):
        position = layout.state.poses.position
        stretch = sensors.sigma * (position - position.mean()).view(float).reshape(-1, 2, 1)
        covariances[:, :2, :2] += stretch @ stretch.transpose(0, 2, 1)
    paths = {name: _sampled(track, covariances) for name, track in layout.state.tracks.items()}
    saw: dict[str, dict[int, int]] = {name: {} for name in paths}
    for views in (*fit.evidence.landmark_views(fit.state), *fit.evidence.teammate_views(fit.state)):
        saw[views.robot] |= sorted(Counter(views.seen.tag.tolist()).items())
    notes = list(findings(fit, layout))
    for start in control.known_starts(fit.state, starts):
        if outliers(start, fit.state).any() and (off := math.hypot(*start.residuals(fit.state)[:2, 0])) > 0.5:
            notes.append(
                f"{start.robot}'s path begins {off:.1f} m from its start pose; is that in this frame?"
            )
    progress(1.0)
    robots = {name: replace(robot, blind=False) for name, robot in team.robots.items()}
    return Smoothed(replace(team, robots=robots, map=map_of(given, fit, layout)), paths, saw, notes)


def _sampled(track: Track, covariances: Array) -> list[PoseEstimate]:
    """At the robot's `pose_rate`. Between two keys, it passes from the one's odometry to the other's."""
    drive, model, rate = track.drive, track.settings.odometry, track.settings.pose_rate
    t = np.arange(math.ceil(drive.span[0] * rate), math.floor(drive.span[1] * rate) + 1) / rate
    before = np.clip(np.searchsorted(drive.keys, t) - 1, 0, len(drive.keys) - 2)
    share, now = (t - drive.keys[before]) / drive.key_step, drive.reckon_at(model, t)
    keys = before, before + 1
    a, b = (track.path.at(k).then(drive.reckon_keys(model).at(k).to(now)) for k in keys)
    position, yaw = a.position + share * (b.position - a.position), a.yaw + share * wrapped(b.yaw - a.yaw)
    first, second = (covariances[track.slots[k]] for k in keys)
    poses = zip(position.real.tolist(), position.imag.tolist(), wrapped(yaw).tolist())
    return list(map(PoseEstimate, t.tolist(), poses, first + share[:, None, None] * (second - first)))
