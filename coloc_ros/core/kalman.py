"""The Kalman update, with outliers weighted down rather than gated out."""

import numpy as np

from coloc_ros.core.events import Verdict
from coloc_ros.core.se2 import Array

DOUBTFUL, WILD = 6.0, 60.0  # squared Mahalanobis distances


def inflation(distance: float) -> float:
    """The factor on an innovation's covariance. A hard gate would lock out a robot that has drifted."""
    ratio = distance / DOUBTFUL
    return 1.0 + ratio**2 if distance > WILD else max(ratio, 1.0)


def update(P: Array, H: Array, R: Array, y: Array, size: int) -> tuple[Array, Array, list[Verdict]]:
    """Applies stacked innovations y, of `size` rows each. Returns the correction, the new P and verdicts."""
    S, R, verdicts = H @ P @ H.T + R, R.copy(), []
    for start in range(0, len(y), size):
        one = slice(start, start + size)
        factor = inflation(float(y[one] @ np.linalg.solve(S[one, one], y[one])))
        extra = (factor - 1.0) * S[one, one]
        S[one, one] += extra
        R[one, one] += extra
        verdicts.append(Verdict.USED if factor == 1.0 else Verdict.DOWN_WEIGHTED)
    K = np.linalg.solve(S, H @ P).T
    keep = np.eye(len(P)) - K @ H
    P = keep @ P @ keep.T + K @ R @ K.T  # Joseph's form stays positive definite under rounding
    return K @ y, (P + P.T) / 2, verdicts
