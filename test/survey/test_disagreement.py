import numpy as np
import pytest

from coloc_ros.survey.disagreement import disagreement

POINTS = np.array([0, 4, 8, 8 + 5j, 4 + 5j, 5j])
# Each point is good to 2 cm, but the frame and the scale are unknown.
MOTIONS = np.array([np.ones(6), np.full(6, 1j), POINTS, 1j * POINTS]).view(float)
COVARIANCE = 0.02**2 * np.eye(12) + MOTIONS.T @ MOTIONS


def test_another_frame_and_scale_are_no_disagreement_and_hide_no_shift():
    misses = 0.3 - 0.2j + (0.05 + 0.1j) * POINTS
    assert not disagreement(list(range(6)), misses, COVARIANCE).shifts
    misses[[1, 5]] += 0.3j, -2.0
    assert disagreement(list(range(6)), misses, COVARIANCE).shifts == pytest.approx({1: 0.3, 5: 2}, abs=0.005)


def test_a_blind_spot_is_the_least_shift_that_shows():
    least = disagreement(list(range(6)), np.zeros(6, complex), COVARIANCE).blind_spots[2]
    for share, shown in (0.95, []), (1.05, [2]):
        misses = share * max(least, 0.1) * (np.arange(6) == 2) + 0j
        assert list(disagreement(list(range(6)), misses, COVARIANCE).shifts) == shown
