"""Covariance intersection of any number of estimates, and the rules for its weights (Chang, section 4.3)."""

from collections.abc import Callable

import numpy as np

from coloc_ros.config.papers import PaperSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.intersection import WeightRule, log_det_weight, own_trace_weight, trace_weight
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.matrices import times, transposed

LEAST = 0.01  # with no weight on a sender, the blocks that only it observes would grow for ever


def intersect_all(means: Array, covariances: Array, papers: PaperSettings, own: slice) -> tuple[Array, Array]:
    """Eq. 13 and 14. The first axis holds the receiver's estimate, then each sender's."""
    information = np.linalg.inv(covariances)

    def fused(c: Array) -> Array:
        return np.linalg.inv(np.einsum("k,k...->...", c, information))

    c = best_weights(fused, len(means), papers, own)
    P = fused(c)
    pull = np.einsum("k,k...->...", c, times(information, means - means[0]))
    return means[0] + times(P, pull), (P + transposed(P)) / 2


def best_weights(fused: Callable[[Array], Array], count: int, papers: PaperSettings, own: slice) -> Array:
    """The weights, receiver first, whose `fused` covariance is least. `own` is the receiver's rows in it."""

    def cost(c: Array) -> float:
        P = fused(c)
        if papers.weight == "determinant":
            return np.mean(np.linalg.slogdet(P)[1])
        rows = own if papers.weight == "own-trace" else slice(None)
        return np.log(np.einsum("...ii->...i", P)[..., rows].sum())  # the tolerances are then relative

    def evenly(first: float) -> Array:
        return np.array([first] + [(1 - first) / (count - 1)] * (count - 1))

    if papers.weight == "fixed":
        return evenly(papers.fixed_weight)
    from scipy.optimize import minimize, minimize_scalar  # 20 MB, which a robot seldom needs

    if count == 2:
        search = {"method": "bounded", "bounds": (LEAST, 1 - LEAST), "options": {"xatol": 0.003}}
        return evenly(minimize_scalar(lambda w: cost(evenly(w)), **search).x)
    # Any weights that sum to 1 are safe, so a rough search will do.
    bounds = [(LEAST / (count - 1), 1.0)] * count
    c = minimize(lambda c: cost(c / c.sum()), evenly(0.5), method="L-BFGS-B", bounds=bounds, tol=1e-4).x
    return c / c.sum()


def pair_rule(papers: PaperSettings) -> WeightRule:
    """The same rule for two beliefs, which need not track the same robots."""
    rules = {"own-trace": own_trace_weight, "trace": trace_weight, "determinant": log_det_weight}
    return rules.get(papers.weight, lambda *_: papers.fixed_weight)


def wander(settings: RobotSettings) -> float:
    """How fast a teammate's variance grows, in m^2/s. It is eq. 7 if the persistence is one time step."""
    return settings.teammate_speed**2 * settings.papers.teammate_persistence
