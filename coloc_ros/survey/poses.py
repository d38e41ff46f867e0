"""Each tag's height and orientation, once the places and the paths have been found."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coloc_ros.config.tag_poses import pose_numbers
from coloc_ros.config.team import Point, Team
from coloc_ros.core import se2
from coloc_ros.core.events import Frame, pose_in
from coloc_ros.core.factors import Target
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.orientation.facing import Facings
from coloc_ros.sensors.camera import Camera, TagFactor, planar_mount
from coloc_ros.sensors.parameters import cameras_of
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.state import State, Track
from coloc_ros.sources.recording import Recording
from coloc_ros.survey.evidence import Evidence


def with_poses(
    team: Team, known: dict[int, Point], recording: Recording, evidence: Evidence, state: State
) -> Team:
    """A pose that was given is kept. A tag whose orientation the drive leaves open gets none."""
    facings, owners = Facings(team.map.tag_size), team.tag_owners
    for name, track in state.tracks.items():
        found = list(_posed(recording.logs[name].frames, evidence.seen(name), track))
        times = np.array([t for t, _ in found])
        bases = {robot: _poses(its, times) for robot, its in state.tracks.items()} if found else {}
        for k, (t, seen) in enumerate(found):
            if (owner := owners.get(seen.source)) is None:
                facings.note(t, track.settings, seen, bases[name][k])
            elif owner in bases and state.tracks[owner].drive.covers(times[k]):
                facings.note(t, track.settings, seen, se2.between(bases[owner][k], bases[name][k]))

    def posed(places: dict[int, Point], given: dict[int, Point]) -> dict[int, Point]:
        return {
            tag: given[tag] if pose_numbers(given.get(tag)) and given[tag] == at else facings.posed(tag, at)
            for tag, at in places.items()
        }

    robots = {name: replace(robot, tags=posed(robot.tags, robot.tags)) for name, robot in team.robots.items()}
    return replace(team, robots=robots, map=replace(team.map, landmarks=posed(team.map.landmarks, known)))


def _posed(frames: list[Frame], believed: Sightings, track: Track) -> Iterator[tuple[float, TagFactor]]:
    cameras = {name: Camera(model, name) for name, model in cameras_of(track.settings).items()}
    wanted = set(zip(believed.t.tolist(), believed.tag.tolist()))
    for frame in frames:
        camera = cameras.get(frame.camera) or cameras[""]
        camera.mount = frame.mount or planar_mount(camera.model)
        for each in frame.sightings:
            is_wanted = pose_in(each) and (frame.t, each.tag) in wanted
            if is_wanted and (seen := camera.measure(each, Target(None, (0.0, 0.0)))):
                yield frame.t, seen


def _poses(track: Track, times: Array) -> list[Pose]:
    poses = track.at(times.clip(*track.drive.span))
    return list(zip(poses.position.real.tolist(), poses.position.imag.tolist(), poses.yaw.tolist()))
