import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from coloc_ros.core import se2
from coloc_ros.core.events import PosedSighting, pose_in
from coloc_ros.survey.findings import orientations
from coloc_ros.survey.survey import survey
from support.drives import LENS, RING, Rig, record
from support.posed_tags import rotation_of, sighting

TRUE = {tag: (x, y, 0.05 * tag, 0.0, 0.1, math.atan2(-y, -x) + 0.2) for tag, (x, y) in RING.items()}
CARRIED, UNPOSED = (0.0, 0.0, 0.4, 2.0), 10  # b's tag; a landmark that is seen with no orientation


def test_it_finds_the_poses_of_landmarks_and_of_a_robots_tag_though_a_third_are_mirrored():
    rig = Rig(seconds=60, wild=0, true={name: float("scale" in name) for name in LENS})
    recording, random = record(rig, rig), np.random.default_rng(0)
    truths = {name: {t: pose for t, *pose in log.truth.tolist()} for name, log in recording.logs.items()}

    def posed(t, seen):
        (x, y, yaw), base = truths["b"][t], truths["a"][t]
        numbers = TRUE.get(seen.tag, (x, y, CARRIED[2], yaw + CARRIED[3]))
        is_front = rotation_of(numbers).apply((1, 0, 0))[:2] @ np.subtract(base[:2], numbers[:2]) > 0
        if not is_front or seen.tag == UNPOSED:
            return seen
        return PosedSighting.of(seen, pose_in(sighting(seen.tag, numbers, base, random.random() < 1 / 3)))

    log = recording.logs["a"]
    frames = [f._replace(sightings=tuple(posed(f.t, seen) for seen in f.sightings)) for f in log.frames]
    recording = replace(recording, logs=recording.logs | {"a": replace(log, frames=frames)})
    team = survey(recording, known=recording.team.map).calibration.team

    found = {tag: place for tag, place in team.map.landmarks.items() if hasattr(place, "angles")}
    assert len(found) > len(RING) / 2 and UNPOSED not in found
    assert "No orientation" in " ".join(orientations(team))
    for tag, place in found.items():
        error = Rotation.from_euler("xyz", place.angles).inv() * rotation_of(TRUE[tag])
        assert error.magnitude() < 0.06 and place.z == pytest.approx(TRUE[tag][2])
    carried = team.robots["b"].tags[2]
    assert carried.z == pytest.approx(CARRIED[2]) and abs(se2.wrap(carried.angles[2] - CARRIED[3])) < 0.06
