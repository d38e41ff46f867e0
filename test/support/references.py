"""Other people's filters, as independent checks. A test that uses one skips where it is not installed."""

import numpy as np
import pytest


def _library(module):
    name = module.partition(".")[0]
    return pytest.importorskip(module, reason=f"needs {name}: pip install {name}")


def kalman_update(x, P, z, R, H):
    """FilterPy's."""
    return _library("filterpy.kalman").update(x, P, z, R, H)


def stone_soup(means, covariances, weights):
    """Its covariance intersection."""
    reducer = _library("stonesoup.mixturereducer.gaussianmixture").CovarianceIntersection
    state = _library("stonesoup.types.state").GaussianState
    states = [state(np.ravel(x), P) for x, P in zip(means, covariances)]
    fused = reducer.merge_components(*states, weights=list(weights))
    return np.ravel(fused.mean).astype(float), np.array(fused.covar, dtype=float)
