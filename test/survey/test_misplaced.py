"""A map with tags in the wrong places, which `calibrate` and `survey` must name alike."""

import math
import re

import pytest

from coloc_ros.config.team import MapSettings
from coloc_ros.errors import ColocError
from coloc_ros.survey.calibrate import calibrate
from coloc_ros.survey.findings import findings
from coloc_ros.survey.survey import survey
from support.drives import RING, WALL_TAGS, Rig, assert_recovered, changed, hallway, record


def named(notes):
    """Each misplaced tag, with where it was seen and the tag that the map has there."""
    pattern = r"tag (\d+) disagrees with the map.* at \[(\S+), (\S+)\](?:, where the map has tag (\d+))?"
    found = re.findall(pattern, "\n".join(notes))
    return {int(tag): ((float(x), float(y)), other and int(other)) for tag, x, y, other in found}


@pytest.mark.parametrize("shift", [0.2, 3.0])
def test_a_moved_landmark_is_named_and_placed_and_spoils_nothing(shift):
    place = RING[12][0] + shift, RING[12][1]
    checked = calibrate(record(Rig(), landmarks=RING | {12: place}))
    assert named(checked.map_notes) == {12: (pytest.approx(place, abs=0.04), "")}
    assert checked.calibration.team.map.landmarks == RING
    assert_recovered(checked.calibration.team.robots["a"])


def test_a_few_centimetres_are_not_named_and_an_unseen_tag_is_not_cleared():
    seen = {tag: at for tag, at in RING.items() if tag != 20} | {12: (RING[12][0] + 0.05, RING[12][1])}
    cleared, unchecked = calibrate(record(Rig(), landmarks=seen)).map_notes
    assert re.match(r"No landmark was found to be misplaced. A shift of 0.1\d m would have shown", cleared)
    assert unchecked.endswith("too little to check the place of tag 20.")


def test_three_landmarks_cannot_tell_which_of_them_is_wrong():
    with pytest.raises(ColocError, match="too few of them agree"):
        calibrate(record(Rig(), landmarks={10: (4.0, 1.0), 11: RING[11], 15: RING[15]}))


@pytest.mark.parametrize("landmarks", [{10: RING[10]}, {10: RING[11], 11: RING[10]}])
def test_one_or_two_landmarks_are_never_cleared(landmarks):
    notes = " ".join(calibrate(record(Rig(seconds=80), landmarks=landmarks)).map_notes)
    assert "No landmark" not in notes and re.search("not be checked|too little to check.* 10, 11", notes)


PAIRS = {tag: at for tag, at in WALL_TAGS.items() if tag % 2}
PAIRS |= {21: (15.2, 0.4), 23: (14.4, 11.2), 25: (-1.2, 9.6), 27: (0.4, -1.2)}


@pytest.mark.parametrize(
    "true, wrong, others",
    [
        (WALL_TAGS, {12: (12.8, 6.5)}, {12: ""}),
        (WALL_TAGS, {13: (13.0, 11.2)}, {13: ""}),
        (WALL_TAGS, {11: WALL_TAGS[15], 15: WALL_TAGS[11]}, {11: 15, 15: 11}),
        (PAIRS, {13: PAIRS[23], 23: PAIRS[13]}, {13: 23, 23: 13}),
    ],
    ids=["side wall", "corner", "far exchange", "exchange in a pair"],
)
def test_where_the_path_could_bend_to_meet_the_map_both_commands_name_the_tags(true, wrong, others):
    recording = hallway(true, mapped=true | wrong)
    checked, found = calibrate(recording), survey(recording, (), MapSettings(true | wrong))
    for notes in checked.map_notes, findings(found.fit, found.layout):
        assert {tag: other for tag, (_, other) in named(notes).items()} == others
    mapped = found.calibration.team.map.landmarks
    assert all(math.dist(mapped[tag], at) <= 0.15 * (tag in wrong) for tag, at in true.items())
    assert checked.calibration.robots["a"].after[-1] < 0.05


def test_a_tag_that_is_gone_is_told_from_one_that_the_drive_never_came_near():
    recording = record(Rig(), landmarks={tag: at for tag, at in RING.items() if tag != 12})
    found = survey(recording, (), MapSettings(known := RING | {99: (40.0, 5.0)}))
    said = "\n".join(findings(found.fit, found.layout))
    assert "gone, or hidden: tag 12." in said and "kept as given: tag 99." in said
    assert found.calibration.team.map.landmarks == known


def test_a_misread_does_not_move_a_known_tag_that_was_never_seen():
    recording = changed(hallway(), lambda t, seen: seen._replace(tag=99) if 13 < t < 13.5 else seen)
    known = WALL_TAGS | {99: (7.0, 5.0)}
    assert survey(recording, (), MapSettings(known)).calibration.team.map.landmarks == known
