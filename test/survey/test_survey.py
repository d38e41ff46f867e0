import math
import re
from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.config.team import MapSettings
from coloc_ros.errors import ColocError
from coloc_ros.smoothing.terms.lengths import Distance
from coloc_ros.sources.recording import integrate
from coloc_ros.survey.findings import findings
from coloc_ros.survey.survey import survey
from support.drives import LENS, RING, Rig, assert_recovered, changed, record
from support.maps import aligned

RIG = Rig(seconds=80)
ACROSS = [Distance(10, 16, 8.0)]


def surveyed(recording, distances=ACROSS, known=None):
    """The team, and what is said of it."""
    found = survey(recording, distances, MapSettings(known or {}))
    return found.calibration.team, "\n".join(findings(found.fit, found.layout))


@pytest.fixture(scope="module")
def one():
    return record(RIG)


@pytest.fixture(scope="module")
def two():
    return record(RIG, RIG)


def test_the_map_its_sigmas_and_the_models_are_found_from_one_distance(two):
    team, said = surveyed(two)
    fit = aligned(team.map.landmarks, RING)
    assert team.map.landmarks.keys() == RING.keys() and fit.rmse < 0.012
    assert 0.03 < fit.nees(team.map.landmark_sigmas) < 1
    assert "Scale: from 1 measured distance" in said and "warning" not in said
    assert abs(fit.shift) < 0.05 and abs(fit.turn - 1) < 0.02, "a started at the true origin"
    assert_recovered(team.robots["b"], leeway=2)


def test_with_no_distance_the_cameras_set_the_scale_and_the_sigmas_cover_it(one):
    team, said = surveyed(one, ())
    assert math.dist(team.map.landmarks[10], team.map.landmarks[16]) == pytest.approx(8 / 1.03, rel=0.01)
    assert "from the uncalibrated cameras, good to 4." in said
    assert aligned(team.map.landmarks, RING).nees(team.map.landmark_sigmas) < 1


def test_calibrated_cameras_give_the_true_scale():
    team, said = surveyed(record(RIG, camera=LENS), ())
    assert aligned(team.map.landmarks, RING).rmse < 0.02 and "from the calibrated cameras" in said


def test_misread_ids_make_no_landmark_and_do_no_harm(one):
    random = np.random.default_rng(0)

    def misread(t, seen):
        if seen.tag == 12 and 30 < t < 30.7:
            return seen._replace(tag=99)
        return seen._replace(tag=int(random.integers(10, 30))) if random.random() < 0.15 else seen

    team, said = surveyed(changed(one, misread))
    assert team.map.landmarks.keys() == RING.keys() and aligned(team.map.landmarks, RING).rmse < 0.02
    assert "Left out as misread: tags 22, 23" in said


def test_turns_misreported_by_half_and_a_wrong_tag_size_are_overcome():
    rig = replace(RIG, turn_rate=1.8, true={"turn_gain": 0.5, "range_scale": 0.8})
    team, said = surveyed(record(rig))
    assert aligned(team.map.landmarks, RING).rmse < 0.02 and "ranges were 1.2" in said


def test_a_known_map_is_extended_in_its_own_frame_and_its_misplaced_tag_is_named(one):
    true = {tag: (5e5 - y, 48e5 + x) for tag, (x, y) in RING.items()}
    known = {tag: true[tag] for tag in (10, 13, 16, 19)} | {77: (5e5, 48e5)}
    team, said = surveyed(one, (), known | {11: true[20]})
    assert known.items() <= team.map.landmarks.items() and not known.keys() & team.map.landmark_sigmas.keys()
    errors = {tag: math.dist(team.map.landmarks[tag], true[tag]) for tag in team.map.landmark_sigmas}
    assert len(errors) == 8 and all(e < min(0.04, 3 * team.map.landmark_sigmas[k]) for k, e in errors.items())
    assert "that of 4 known landmarks" in said and re.search("tag 11 disagrees with the map.* 5.6", said)


@pytest.mark.parametrize("shift", [0.3, 2.0])
def test_a_tag_that_moved_is_named_and_mapped_where_it_ended(shift):
    true, rig = RING | {12: (RING[12][0] + shift, RING[12][1])}, Rig(seconds=120)
    before, after = record(rig), record(rig, landmarks=true)
    frames = [a if a.t < 1060 else b for a, b in zip(before.logs["a"].frames, after.logs["a"].frames)]
    team, said = surveyed(replace(before, logs={"a": replace(before.logs["a"], frames=frames)}))
    ((seconds, metres),) = re.findall(r"tag 12 moved at about (\d+) s, by (\S+) m", said)
    assert said.count("warning") == 1 and 60 <= int(seconds) < 80
    assert float(metres) == pytest.approx(shift, abs=0.05)
    assert max(aligned(team.map.landmarks, true).errors.values()) < 0.04


def test_an_id_on_two_tags_is_left_out_and_a_tag_that_was_only_glimpsed_is_mapped(one):
    glimpses = iter(range(8))

    def change(t, seen):
        if seen.tag == 14:
            return seen if next(glimpses, None) is not None else None
        return seen._replace(tag=12) if seen.tag == 18 else seen

    team, said = surveyed(changed(one, change))
    assert RING.keys() - team.map.landmarks.keys() == {12, 18}
    assert aligned(team.map.landmarks, RING).rmse < 0.02 and "tag 12 was seen in several places" in said
    assert "Mapped from under 20 sightings: tag 14." in said


def test_a_group_that_nothing_joins_is_named_unless_the_robots_see_each_other(two):
    def elsewhere(t, seen):
        return seen._replace(tag=seen.tag + 100) if 10 <= seen.tag < 20 else seen if seen.tag < 10 else None

    apart = changed(two, elsewhere, "b")
    team, said = surveyed(apart)
    gap = math.dist(team.map.landmarks[13], team.map.landmarks[113])
    assert gap < 2 * team.map.landmark_sigmas[113] < 0.3 and "nothing joins" not in said
    team, said = surveyed(changed(apart, lambda t, seen: seen if seen.tag >= 10 else None))
    assert team.map.landmarks.keys() == RING.keys()
    assert "nothing joins b and tags 110, 111" in said and "Drive one robot from tag 110 to two of" in said


def test_a_robot_with_mirrored_axes_is_left_out_and_spares_the_map(two):
    team, said = surveyed(changed(two, lambda t, seen: seen._replace(bearing=-seen.bearing), "b"))
    assert "b is left out" in said and aligned(team.map.landmarks, RING).rmse < 0.02


def test_a_compass_gets_the_offset_of_the_new_frame(one):
    log = one.logs["a"]
    team, _ = surveyed(replace(one, logs={"a": replace(log, compass=log.truth[:, [0, 3]] + (0, 2.0))}))
    assert team.robots["a"].compass.offset == pytest.approx(-2.0, abs=0.02)


def test_what_cannot_be_mapped_is_refused_with_the_cause(one):
    one, log = one.cut(50), one.cut(50).logs["a"]
    parked = replace(log, odometry=integrate(log.odometry[:, 0], *np.zeros((2, len(log.odometry)))))
    random = np.random.default_rng(0)
    for recording, distances, cause in [
        (changed(one, lambda t, seen: None), (), "no robot saw any tag"),
        (
            changed(one, lambda t, seen: seen if seen.tag == 10 else None),
            (),
            "needs a robot that saw two tags",
        ),
        (changed(one, lambda t, seen: seen._replace(tag=int(random.integers(10, 99)))), (), "saw two tags"),
        (
            changed(one, lambda t, seen: seen._replace(bearing=-seen.bearing)),
            (),
            "a fits no map: left and right are exchanged",
        ),
        (replace(one, logs={"a": parked}), (), "no robot moves"),
        (one, [Distance(10, 55, 3.0)], "tag 55 was seen 0 times"),
        (one, [Distance(10, 1, 3.0)], "tag 1 is on a"),
        (one, [Distance(10, 11, 207.0)], r"the cameras put these tags \d.\d\d m apart"),
        (
            one,
            [Distance(10, 12, 4.0), Distance(10, 11, 2.7)],
            r"going by the longest distance, it is 2\.\d\d m",
        ),
    ]:
        with pytest.raises(ColocError, match=cause):
            survey(recording, distances)
    with pytest.raises(ColocError, match="no robot saw two of its landmarks"):
        surveyed(one, (), {10: RING[10], 90: (0.0, 0.0)})
    with pytest.raises(ColocError, match="too few of them agree"):
        surveyed(one, (), {10: RING[10], 11: RING[16], 12: RING[12]})
