import numpy as np
import pytest
from numpy.testing import assert_allclose

from coloc_ros.core import noise, se2
from support.teams import random_covariance


def jacobian(function):
    return np.transpose([np.subtract(function(step), function(-step)) / 2e-5 for step in 1e-5 * np.eye(3)])


@pytest.mark.parametrize("seed", range(5))
def test_the_written_out_products_agree_with_finite_differences(seed):
    random = np.random.default_rng(seed)
    earlier, added, pose = random_covariance(random, 3), random_covariance(random, 3), random.normal(0, 3, 3)
    Ad = jacobian(lambda e: se2.log(se2.compose(se2.compose(pose, se2.exp(e)), se2.inverse(pose))))
    J = jacobian(lambda e: se2.compose(se2.exp(e), pose))
    drift = noise.drift(pose, noise.from_matrix(earlier), noise.from_matrix(earlier + added))
    assert_allclose(noise.as_matrix(drift), Ad @ added @ Ad.T, atol=1e-6)
    assert_allclose(
        noise.as_matrix(noise.at_point(noise.from_matrix(added), *pose[:2])), J @ added @ J.T, atol=1e-6
    )


@pytest.mark.parametrize("seed", range(20))
def test_drift_is_never_negative(seed):
    random = np.random.default_rng(seed)
    earlier, later = (noise.from_matrix(random_covariance(random, 3)) for _ in range(2))
    assert np.linalg.eigvalsh(noise.as_matrix(noise.drift((1, 2, 3), earlier, later)))[0] > -1e-12


def test_clamping_removes_only_negative_variance():
    assert_allclose(noise.clamped(np.diag([1.0, -2.0, 3.0])), np.diag([1.0, 0.0, 3.0]), atol=1e-12)
