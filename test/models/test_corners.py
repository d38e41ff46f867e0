import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from coloc_ros.models.corners import Look

RAY, SIZE, FOCAL = np.array([1.2, -0.5, 0.4]), 0.16, 600.0
AXES = Rotation.from_euler("xyz", [0.2, -0.3, 2.2]).as_matrix()


def test_the_shape_is_that_of_the_projected_corners():
    look, (y, z) = Look.along(RAY, SIZE, FOCAL), np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) / 2
    points = (RAY + SIZE * (np.outer(y, AXES[:, 1]) + np.outer(z, AXES[:, 2]))) @ look.basis.T
    pixels = FOCAL * points[:, :2] / points[:, 2:]
    assert look.shape(AXES) == pytest.approx(np.r_[y @ pixels, z @ pixels, 2 * y * z @ pixels], abs=0.15)


def test_a_mirrored_pose_differs_only_in_the_sign_of_its_keystone():
    look = Look.along(RAY, SIZE, FOCAL)
    assert np.linalg.det(mirrored := look.mirrored(AXES)) == pytest.approx(1)
    assert look.shape(mirrored) == pytest.approx(look.shape(AXES) * [1, 1, 1, 1, -1, -1])
