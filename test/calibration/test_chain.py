import numpy as np
import pytest
from numpy.testing import assert_allclose

from coloc_ros.calibration.chain import DAMPING, Chain


@pytest.mark.parametrize("seed", range(3))
def test_elimination_agrees_with_dense_algebra(seed):
    random, poses, rows = np.random.default_rng(seed), 7, 60
    keys, derivatives = random.integers(0, poses, rows), random.normal(size=(rows, 6))
    derivatives[keys == poses - 1, 3:] = 0.0  # the last pose has no next
    J = np.zeros((rows, 3 * poses + 3))
    for row, key in enumerate(keys):
        J[row, 3 * key : 3 * key + 6] = derivatives[row]
    J, W, columns = J[:, :-3], np.diag(random.uniform(0.1, 10, rows)), random.normal(size=(rows, 3))
    information = J.T @ W @ J + DAMPING * np.eye(3 * poses)

    fitted, products, log_det = Chain(keys, derivatives, poses).eliminate(W.diagonal(), columns)
    assert_allclose(fitted, np.linalg.solve(information, J.T @ W @ columns), atol=1e-9)
    assert_allclose(products, columns.T @ W @ (columns - J @ fitted), atol=1e-9)
    assert log_det == pytest.approx(np.linalg.slogdet(information)[1])
