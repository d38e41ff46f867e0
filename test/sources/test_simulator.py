import numpy as np
from numpy.testing import assert_array_equal

from coloc_ros.config.scenario import Scenario
from coloc_ros.core import se2
from coloc_ros.sources import simulator
from coloc_ros.sources.simulator import simulate
from support.teams import seen


def test_a_shorter_run_is_the_start_of_a_longer_one_and_seeds_differ():
    short, long = simulate(duration=5), simulate(duration=10)
    assert short.team == long.team != simulate(duration=5, seed=1).team
    assert list(short.readings()) == list(long.cut(5).readings())
    assert_array_equal(short.logs["robot5"].truth, long.logs["robot5"].truth[:101])


def test_sightings_are_the_truth_plus_the_stated_noise_within_the_field_of_view():
    recording = simulate(duration=60)
    log, errors = recording.logs["robot1"], []
    for frame in log.frames:
        step = round((frame.t - simulator.BEGINNING) * Scenario.odometry_rate)
        for tag, distance, bearing in frame.sightings:
            point = recording.team.map.landmarks.get(tag)
            point = point or se2.apply(recording.logs[f"robot{tag}"].truth[step, 1:], simulator.TAG_OFFSET)
            true = seen(tag, log.truth[step, 1:], point)
            assert abs(se2.wrap(true.bearing)) < Scenario.field_of_view / 2 and true.range < Scenario.reach
            errors.append((distance / true.range - 1, se2.wrap(bearing - true.bearing)))
    np.testing.assert_allclose(
        np.std(errors, axis=0), (Scenario.range_noise, Scenario.bearing_noise), rtol=0.15
    )


def test_a_larger_team_gets_a_field_of_the_same_density():
    assert [max(simulate(robots, 1).team.map.landmarks.values()) for robots in (5, 20)] == [(8, 8), (16, 16)]
