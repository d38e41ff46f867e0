import pytest

from coloc_ros.calibration.team import calibrate
from coloc_ros.errors import ColocError
from support.drives import RING, Rig, assert_recovered, record


@pytest.mark.parametrize("shift", [0.2, 0.5, 3.0])
def test_a_moved_landmark_is_named_and_placed_and_spoils_nothing(shift):
    place = RING[12][0] + shift, RING[12][1]
    calibration = calibrate(record(Rig(), landmarks=RING | {12: place}))
    (moved,) = calibration.misplaced
    assert (moved.tag, moved.in_place_of) == (12, None)
    assert moved.seen_at == pytest.approx(place, abs=0.04)
    assert calibration.team.map.landmarks == RING
    assert_recovered(calibration.team.robots["a"])


def test_exchanged_landmarks_are_named_as_each_other():
    calibration = calibrate(record(Rig(), landmarks=RING | {12: RING[13], 13: RING[12]}))
    assert [(moved.tag, moved.in_place_of) for moved in calibration.misplaced] == [(12, 13), (13, 12)]
    assert_recovered(calibration.team.robots["a"])


def test_a_few_centimetres_are_not_worth_naming():
    assert not calibrate(record(Rig(), landmarks=RING | {12: (RING[12][0] + 0.05, RING[12][1])})).misplaced


def test_three_landmarks_cannot_tell_which_of_them_is_wrong():
    with pytest.raises(ColocError, match="too few of them agree"):
        calibrate(record(Rig(), landmarks={10: (4.0, 1.0), 11: RING[11], 15: RING[15]}))
