import numpy as np
import pytest

from coloc_ros.config.scenario import Scenario
from coloc_ros.config.scenario_faults import SIZES, SimulatedFault
from coloc_ros.core import se2
from coloc_ros.sources.faults import with_faults
from coloc_ros.sources.simulator import BEGINNING, simulate

EXACT = Scenario(range_noise=0, range_bias=0, bearing_noise=0, bearing_bias=0, field_of_view=6.3)
CLEAN = simulate(3, 30, scenario=EXACT)
BEGIN, END = BEGINNING + 10, BEGINNING + 20


def suffering(kind, recording=CLEAN, **keys):
    return with_faults(recording, [SimulatedFault(kind, "robot2", 10.0, 10.0, **keys)], 0, "day.yaml")


def sightings(recording, name="robot2"):
    """Rows of t, tag, range and bearing, during the fault."""
    frames = [frame for frame in recording.logs[name].frames if BEGIN <= frame.t < END]
    return np.array([(frame.t, *seen) for frame in frames for seen in frame.sightings])


@pytest.mark.parametrize("kind", SIZES)
def test_a_fault_keeps_to_its_time_and_a_shorter_run_is_the_start_of_a_longer_one(kind):
    faulty = suffering(kind)
    assert faulty.team == CLEAN.team and kind in faulty.notes[0]
    assert list(faulty.readings()) != list(CLEAN.readings())
    assert list(faulty.cut(9.9).readings()) == list(CLEAN.cut(9.9).readings())
    assert list(faulty.cut(15).readings()) == list(suffering(kind, CLEAN.cut(15)).readings())
    assert not suffering(kind, CLEAN.cut(5)).notes
    for name, log in faulty.logs.items():
        clean = CLEAN.logs[name]
        assert [f for f in log.frames if f.t >= END] == [f for f in clean.frames if f.t >= END]
        assert np.array_equal(log.odometry[400:, 4:], clean.odometry[400:, 4:])
        assert name == "robot2" or kind == "landmark_moved" or log is clean


def test_a_camera_turned_left_sees_tags_further_right_and_a_scale_lengthens_ranges():
    clean, turned = sightings(CLEAN), sightings(suffering("camera_turned", size=0.2))
    assert np.exp(1j * turned[:, 3]) == pytest.approx(np.exp(1j * (clean[:, 3] - 0.2)))
    assert sightings(suffering("range_scale"))[:, 2] == pytest.approx(1.25 * clean[:, 2])


def test_a_frozen_detector_repeats_one_image_and_ghosts_come_in_their_share_of_images():
    frozen = [f for f in suffering("detector_frozen").logs["robot2"].frames if BEGIN - 0.3 < f.t < END]
    assert len(frozen) == 51 and len({frame.sightings for frame in frozen}) == 1
    extra = [len(sightings(suffering("ghost_tags", size=s))) - len(sightings(CLEAN)) for s in (1.0, 0.3)]
    assert extra[0] == 50 and 7 < extra[1] < 23


def test_frozen_odometry_stands_still_and_slipping_wheels_report_a_longer_way():
    def way(recording):
        return np.hypot(*np.diff(recording.logs["robot2"].odometry[200:401, 1:3], axis=0).T).sum()

    assert way(suffering("odometry_frozen")) == 0
    assert way(suffering("wheel_slip", size=0.1)) - way(CLEAN) == pytest.approx(1.0, abs=0.01)


def test_every_robot_sees_a_moved_landmark_at_its_new_place():
    faulty, (x, y) = suffering("landmark_moved", tag=1005, size=0.4), CLEAN.team.map.landmarks[1005]
    for name, log in faulty.logs.items():
        places = [
            se2.apply(
                log.truth[round((t - BEGINNING) * Scenario.odometry_rate), 1:],
                (r * np.cos(angle), r * np.sin(angle)),
            )
            for t, tag, r, angle in sightings(faulty, name)
            if tag == 1005
        ]
        assert places and np.allclose(places, (x + 0.4, y))
