import math
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from coloc_ros.errors import BadMessage
from coloc_ros.messages import rotations

angles = st.tuples(st.floats(-3.1, 3.1), st.floats(-1.5, 1.5), st.floats(-3.1, 3.1))


def message(parts):
    return SimpleNamespace(**dict(zip("xyzw", parts)))


@given(angles)
def test_rotations_agree_with_scipy(rpy):
    expected = Rotation.from_euler("xyz", rpy)
    fields = rotations.quaternion(rpy[2], *rpy[:2])
    assert_allclose(rotations.rotation(*rpy), expected.as_matrix(), atol=1e-12)
    assert_allclose(
        Rotation.from_quat([fields[k] for k in "xyzw"]).as_matrix(), expected.as_matrix(), atol=1e-12
    )


@given(angles, angles)
def test_the_bases_yaw_is_found_under_any_mount(base, mount):
    sensor = Rotation.from_euler("xyz", base) * Rotation.from_euler("xyz", mount)
    assert rotations.yaw_of(message(sensor.as_quat()), rotations.rotation(*mount)) == pytest.approx(
        base[2], abs=1e-9
    )


@given(st.floats(-3.1, 3.1), st.sampled_from([1.0, -1.0, 1.5]))
def test_a_level_quaternions_yaw_is_found_whatever_its_sign_and_length(yaw, scale):
    parts = scale * Rotation.from_euler("z", yaw).as_quat()
    assert rotations.yaw_of(message(parts)) == pytest.approx(yaw, abs=1e-9)


@pytest.mark.parametrize("w", [0.0, math.nan, math.inf, 1e200])
def test_a_quaternion_that_is_no_rotation_is_refused(w):
    with pytest.raises(BadMessage, match="is not a rotation"):
        rotations.yaw_of(message([0.0, 0.0, 0.0, w]))
