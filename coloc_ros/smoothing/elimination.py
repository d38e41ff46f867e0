"""Linear least squares in which the poses' normal matrix is banded, and the other unknowns are few.

Poses are numbered in order of time, and a measurement joins only those of one or two neighbouring keys. So
time and memory grow in step with a recording's length. Values may be real or complex.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded, get_lapack_funcs, solve_triangular

from coloc_ros.core.se2 import Array

CHUNK = 2048  # rows of the coupling that are dense at one time
MOST_ROWS = 200_000  # of the Jacobian, that are copied at one time
NEGLIGIBLE = 1e-12
ROUNDING = 1e-14  # of the diagonal, added so that very precise rows cannot round the damping away
LEAST_BLOCK = 48  # rows; in smaller blocks, Python would take longer than the arithmetic


class Rows(NamedTuple):
    """Rows of a Jacobian that each have the same number of entries."""

    columns: Array
    values: Array


def matrix_of(blocks: Sequence[Rows], width: int) -> sparse.csr_matrix:
    """One block below another."""
    counts = np.concatenate([np.full(len(block.columns), block.columns.shape[1]) for block in blocks])
    columns, values = (np.concatenate([part.ravel() for part in parts]) for parts in zip(*blocks))
    return sparse.csr_matrix((values, columns, np.r_[0, np.cumsum(counts)]), (len(counts), width))


class Band:
    """The poses' Jacobian, and their normal matrix for any weights of the rows.

    `damping` is added to its diagonal. It holds still what no row determines, such as a robot's orbit about
    a lone landmark.
    """

    def __init__(self, blocks: Sequence[Rows], size: int, damping: float) -> None:
        self.jacobian, self._size, self._damping = matrix_of(blocks, size), size, damping
        self._diagonals = 1 + max(np.ptp(b.columns, axis=1).max() for b in blocks if b.columns.size)
        # The band is linear in the weights, so one product makes it for any of them.
        self._band = matrix_of([self._products(block) for block in blocks], self._diagonals * size).T

    def factor(self, weights: Array) -> "Factor":
        band = (self._band @ weights).reshape(self._size, self._diagonals).T
        band[0] += self._damping + ROUNDING * band[0]
        return Factor(cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False))

    def _products(self, block: Rows) -> Rows:
        i, j = np.tril_indices(block.columns.shape[1])
        row, column = block.columns[:, i], block.columns[:, j]
        products = block.values[:, i].conj() * block.values[:, j]
        if np.iscomplexobj(products):
            products = np.where(row >= column, products, products.conj())
        return Rows(np.minimum(row, column) * self._diagonals + abs(row - column), products)


class Factor:
    """The Cholesky factor L of a banded matrix A."""

    def __init__(self, root: Array) -> None:
        self._root, self._reach, self._size = root, len(root) - 1, root.shape[1]

    @property
    def log_det(self) -> float:
        return 2 * float(np.log(self._root[0].real).sum())

    def solve(self, right: Array) -> Array:
        return cho_solve_banded((self._root, True), right, check_finite=False)

    def whitened(self, right: Array, rows: slice = slice(None)) -> Array:
        """L^-1 right, with the part of L that lies in these rows and columns."""
        (substitute,) = get_lapack_funcs(("tbtrs",), (self._root,))
        return substitute(self._root[:, rows], right, uplo="L")[0]

    def quadratic(self, C: sparse.csr_matrix) -> Array:
        """C' A^-1 C, from one chunk of L^-1 C at a time."""
        total = np.zeros((C.shape[1],) * 2, self._root.dtype)
        chunk, last = max(CHUNK, self._reach), np.zeros((0, C.shape[1]))
        for start in range(0, self._size, chunk):
            right = C[start : start + chunk].toarray(order="F")
            head = right[: self._reach]
            head -= self._block(start, len(head), start - len(last), len(last)) @ last
            # A landmark that was last seen long ago has no more bearing on these poses.
            live = np.flatnonzero(abs(right).max(axis=0) > NEGLIGIBLE)
            last = np.zeros((min(self._reach, len(right)), C.shape[1]), total.dtype)
            if len(live):
                Y = self.whitened(right[:, live], slice(start, start + chunk))
                total[np.ix_(live, live)] += Y.conj().T @ Y
                last[:, live] = Y[len(Y) - len(last) :]
        return total

    def inverse_blocks(self, width: int) -> Array:
        """The blocks of this width along the diagonal of A^-1, by Takahashi's recursion."""
        step = width * -(-max(self._reach, LEAST_BLOCK) // width)
        blocks, after = [], np.zeros((0, 0))
        for start in reversed(range(0, self._size, step)):
            size = min(step, self._size - start)
            inverse = solve_triangular(self._block(start, size, start, size), np.eye(size), lower=True)
            gain = self._block(start + size, len(after), start, size) @ inverse
            after = inverse.T @ inverse + gain.T @ after @ gain
            blocks.append(diagonal_blocks(after, width))
        return np.concatenate(blocks[::-1])

    def _block(self, row: int, rows: int, column: int, columns: int) -> Array:
        """A dense part of L."""
        j = np.arange(column, column + columns)
        below = np.arange(row, row + rows)[:, None] - j
        return np.where((below >= 0) & (below <= self._reach), self._root[below.clip(0, self._reach), j], 0.0)


class Reduced:
    """The normal equations of the other unknowns, with the poses eliminated: their Schur complement."""

    def __init__(self, band: Band, border: sparse.csr_matrix, weights: Array, residuals: Array) -> None:
        self._factor, weighted = band.factor(weights), weights * residuals
        adjoint, width = band.jacobian.conj(copy=False).T, border.shape[1]
        self._alone = self._factor.solve(adjoint @ weighted)
        self._coupling = sparse.csr_matrix((adjoint.shape[0], width), dtype=border.dtype)
        self.information = np.zeros((width, width), border.dtype)
        for start in range(0, len(weights) if width else 0, MOST_ROWS):
            rows = slice(start, start + MOST_ROWS)
            part = border[rows]
            scaled = sparse.diags(weights[rows]) @ part
            self._coupling += adjoint[:, rows].tocsr() @ scaled
            self.information += (part.conj(copy=False).T @ scaled).toarray()
        if width:
            self.information -= self._factor.quadratic(self._coupling)
        self.gradient = border.conj(copy=False).T @ weighted - self._coupling.conj(copy=False).T @ self._alone

    def poses(self, change: Array) -> Array:
        """The poses' step that goes with this one of the other unknowns."""
        return -self._alone - self._factor.solve(self._coupling @ change)

    def pose_covariances(self, covariance: Array, width: int) -> Array:
        """Of each pose, given that of the other unknowns."""
        blocks = self._factor.inverse_blocks(width)
        values, vectors = np.linalg.eigh(covariance)
        for modes in np.array_split(vectors * np.sqrt(abs(values)), len(values) // LEAST_BLOCK + 1, axis=1):
            moves = self._factor.solve(self._coupling @ modes).reshape(len(blocks), width, -1)
            blocks += moves @ moves.transpose(0, 2, 1)
        return blocks


def diagonal_blocks(matrix: Array, width: int) -> Array:
    count = len(matrix) // width
    return matrix.reshape(count, width, count, width)[np.arange(count), :, np.arange(count)]
