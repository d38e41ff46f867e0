"""Surveys with one tag in view at a time."""

import re
from dataclasses import replace

import pytest

from coloc_ros.smoothing.terms.lengths import Distance
from coloc_ros.survey.calibrate import calibrate
from coloc_ros.survey.findings import findings
from coloc_ros.survey.survey import survey
from support.drives import CEILING_TAGS, WALL_TAGS, changed, hallway
from support.maps import aligned, longest_distance


def surveyed(recording, true):
    """What is said of a map that must hold every tag, close to its place and within its sigma."""
    found = survey(recording, [Distance(*longest_distance(true))])
    mapped = found.calibration.team.map
    assert mapped.landmarks.keys() == true.keys()
    fit = aligned(mapped.landmarks, true)
    assert fit.rmse < 0.15 and fit.nees(mapped.landmark_sigmas) < 1
    return "\n".join(findings(found.fit, found.layout))


@pytest.mark.parametrize("tags", [WALL_TAGS, CEILING_TAGS], ids=["walls", "ceiling"])
def test_every_tag_is_mapped(tags):
    recording = hallway(tags, looks_up=tags is CEILING_TAGS)
    assert max(len(frame.sightings) for frame in recording.logs["a"].frames) == 1
    said = surveyed(recording, tags)
    assert "warning" not in said and "Left out" not in said and "halves of the drive agree" in said


def test_turns_that_slip_a_lot_do_not_straighten_the_map():
    surveyed(hallway(laps=3, turn_noise=0.06), WALL_TAGS)


@pytest.mark.parametrize(
    "read_as, frames, is_otherwise_seen",
    [(13, 5, True), (15, 5, False), (12, 5, False), (15, 35, False), (99, 5, True), (99, 5, False)],
)
def test_a_run_of_misread_frames_is_left_out(read_as, frames, is_otherwise_seen):
    """Tag 11 is in view from 11.8 s to 16 s on the first lap."""

    def misread(t, seen):
        if 12 < t + 0.05 < 12 + frames / 10:
            return seen._replace(tag=read_as)
        return seen if is_otherwise_seen or not 10 < t < 20 else None

    recording = changed(hallway(laps=3), misread)
    assert re.search(f"Left out.* tag {read_as}\\.", surveyed(recording, WALL_TAGS))
    if frames > 5:
        checked = calibrate(recording)
        assert checked.map_notes[0].endswith(f"{frames} sightings of tag {read_as}.")
        assert checked.calibration.robots["a"].after[-1] < 0.05


@pytest.mark.parametrize("tag, place", [(11, (16.0, 0.0)), (12, (12.8, 6.3))])
def test_a_tag_that_moved_between_laps_is_named_and_mapped_where_it_ended(tag, place):
    true = WALL_TAGS | {tag: place}
    before, after = hallway(laps=4), hallway(true, laps=4)
    frames = [a if a.t < 1110 else b for a, b in zip(before.logs["a"].frames, after.logs["a"].frames)]
    said = surveyed(replace(before, logs={"a": replace(before.logs["a"], frames=frames)}), true)
    ((named, metres),) = re.findall(r"tag (\d+) moved at about 1\d\d s, by (\S+) m", said)
    assert (int(named), float(metres)) == (tag, pytest.approx(0.8, abs=0.1))
