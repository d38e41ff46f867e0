"""The steady state of one Kalman filter over the whole team, from Kumar and Tanner.

Their bounds on the noise are alike on both axes, so every matrix here is for one axis. Each function takes
`sees` apart from its graph, and takes a stack of them, so that many designs are judged in one call.
"""

import numpy as np

from coloc_ros.analysis.boundedness import tied
from coloc_ros.analysis.graph import Graph
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError

RESOLUTION = 1e-14  # a smaller eigenvalue, beside the largest, is mostly rounding


def sighting_variance(graph: Graph, sees: Array) -> Array:
    """r_i, after eq. 12. It grows with i's number of sightings, which share one compass error."""
    sigma_range, bearing, compass, reach = graph.noise
    return sigma_range**2 + reach**2 * (bearing**2 + np.maximum(sees.sum(-1), 1.0) * compass**2)


def laplacian(graph: Graph, sees: Array) -> Array:
    """Eq. 12: the weighted Laplacian, less the landmarks' rows and columns. It is a step's information."""
    weights = sees / sighting_variance(graph, sees)[..., None]
    between = weights[..., : len(graph.robots)]
    degrees = weights.sum(-1) + between.sum(-2)
    return degrees[..., None] * np.eye(len(graph.robots)) - between - between.swapaxes(-1, -2)


def spectrum(graph: Graph) -> Array:
    """The Laplacian's eigenvalues, least first. Each group that is tied to no landmark gives a zero."""
    values = np.linalg.eigvalsh(laplacian(graph, graph.sees))
    return np.where(values > RESOLUTION * values[-1], values, 0.0)


def prior_covariance(graph: Graph, sees: Array) -> Array:
    """Eq. 9: the covariance just before a step's sightings. Just after them it is less by the step variance.

    A robot that is tied to no landmark has an infinite variance.
    """
    loose = ~tied(sees)[..., None] & np.eye(len(graph.robots), dtype=bool)
    root = np.sqrt(graph.step_variance)
    psi = root[:, None] * laplacian(graph, sees) * root  # eq. 10
    # No sighting joins a loose robot to a tied one, so pinning the loose ones changes nothing else.
    scale = psi.max(axis=(-1, -2), keepdims=True)
    values, U = np.linalg.eigh(psi + loose * np.where(scale > 0, scale, 1.0))
    if (values[..., 0] < RESOLUTION * values[..., -1]).any():
        raise ColocError("the robots' noise figures differ too widely for the steady state to be computed")
    U = root[:, None] * U
    P = (U * (0.5 + np.sqrt(0.25 + 1 / values))[..., None, :]) @ U.swapaxes(-1, -2)
    return np.where(loose, np.inf, P)


def prior_variances(graph: Graph, sees: Array) -> Array:
    return prior_covariance(graph, sees).diagonal(axis1=-2, axis2=-1)
