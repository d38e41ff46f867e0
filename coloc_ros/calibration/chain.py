"""Linear least squares over a chain of poses, in which each row involves one pose and the next."""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from coloc_ros.core.se2 import Array

WIDTH = 6  # x, y and yaw of two poses
DAMPING = 1e-3  # holds still what no row determines, such as a robot's orbit about a lone landmark


class Chain:
    """Rows with these derivatives by the poses at `keys` and `keys + 1`. The normal matrix is banded."""

    def __init__(self, keys: Array, derivatives: Array, poses: int) -> None:
        self._size, rows = 3 * poses, np.arange(len(keys))[:, None]
        columns = np.minimum(3 * keys[:, None] + np.arange(WIDTH), self._size - 1)
        self.jacobian = _matrix(derivatives, rows, columns, (len(keys), self._size))
        # The band is linear in the rows' weights, so one product makes it for any of them.
        i, j = np.tril_indices(WIDTH)
        places = (i - j) * self._size + columns[:, j]
        products = derivatives[:, i] * derivatives[:, j]
        self._band = _matrix(products, rows, places, (len(keys), WIDTH * self._size)).T

    def eliminate(self, weights: Array, columns: Array) -> tuple[Array, Array, float]:
        """Fits poses to each of the columns, which are changes of the rows.

        Returns those poses, the weighted products of what is left of the columns, and the log determinant
        of the poses' information.
        """
        band = (self._band @ weights).reshape(WIDTH, self._size)
        band[0] += DAMPING
        root = cholesky_banded(band, lower=True)
        weighted = weights[:, None] * columns
        pull = self.jacobian.T @ weighted
        poses = cho_solve_banded((root, True), pull)
        return poses, columns.T @ weighted - pull.T @ poses, 2 * float(np.log(root[0]).sum())


def _matrix(values: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> sparse.csr_matrix:
    used = values != 0
    return sparse.csr_matrix(
        (values[used], (np.broadcast_to(rows, values.shape)[used], columns[used])), shape
    )
