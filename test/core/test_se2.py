import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.optimize import approx_fprime

from coloc_ros.core import se2

poses = st.tuples(st.floats(-20, 20), st.floats(-20, 20), st.floats(-3.1, 3.1))


def matrix(pose):
    x, y, a = pose
    return np.array([[np.cos(a), -np.sin(a), x], [np.sin(a), np.cos(a), y], [0, 0, 1]])


@given(poses, poses)
def test_composition_is_the_matrix_product(a, b):
    assert_allclose(matrix(se2.compose(a, b)), matrix(a) @ matrix(b), atol=1e-9)
    assert_allclose(matrix(se2.between(a, b)), np.linalg.solve(matrix(a), matrix(b)), atol=1e-9)


@given(poses)
def test_exp_is_the_matrix_exponential_and_log_undoes_it(twist):
    x, y, a = twist
    assert_allclose(matrix(se2.exp(twist)), expm(np.array([[0, -a, x], [a, 0, y], [0, 0, 0]])), atol=1e-8)
    assert_allclose(se2.log(se2.exp(twist)), twist, atol=1e-9)


@given(poses)
def test_jacobians_match_finite_differences(pose):
    rows = [
        approx_fprime(np.zeros(3), lambda e, k=k: se2.compose(se2.exp(e), pose)[k], 1e-7) for k in range(3)
    ]
    assert_allclose(se2.point_jacobian(pose), rows[:2], atol=1e-4)


@given(poses, poses)
def test_corrected_is_the_matrix_product_and_error_undoes_it(pose, e):
    x, y, a = e
    corrected = se2.corrected(pose, e)
    assert_allclose(
        matrix(corrected), expm(np.array([[0, -a, x], [a, 0, y], [0, 0, 0]])) @ matrix(pose), atol=1e-7
    )
    assert_allclose(se2.error(corrected, pose), e, atol=1e-7)
