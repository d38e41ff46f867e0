"""Noise levels, by maximum likelihood with the path integrated out.

Plain residuals would be too small, because the path bends to meet the data. The likelihood allows for that.
"""

from collections import defaultdict

import numpy as np
from scipy.optimize import minimize

from coloc_ros.core.se2 import Array
from coloc_ros.sensors.parameters import Parameter, written
from coloc_ros.smoothing.problem import Loss, Problem, flat
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.tags import LandmarkViews

# The least that is believed of each.
WHEEL_NOISE = {"sigma_along": 0.01, "sigma_across": 0.01, "sigma_drift": 0.01, "sigma_turn": 0.01}
CAMERA_NOISE = {"sigma_range": 0.004, "sigma_range_growth": 0.001, "sigma_bearing": 0.003}
EVIDENCE = 6.0  # the rise in -2 log likelihood at which the data tell two levels apart
PRIOR_SIGMA = 2.0  # of a level's logarithm; the prior only keeps still the levels that nothing determines


def fit_noise(problem: Problem, state: State, cameras: list[str]) -> dict[Parameter, float]:
    """The levels that the recording determines, for a state of one robot."""
    (settings,) = (track.settings for track in state.tracks.values())
    floors = {Parameter(None, name): least for name, least in WHEEL_NOISE.items()}
    floors |= {Parameter(camera, name): least for camera in cameras for name, least in CAMERA_NOISE.items()}
    levels, low = list(floors), np.log(list(floors.values()))
    high = np.log([level.limits[1] for level in levels])

    loss, parts = Loss(problem, state), problem.residuals(state)
    trusts = [np.ones_like(part) / excess for part, excess in zip(parts, loss.excess(parts))]
    for term, trust, fractions in zip(problem.terms, trusts, loss.fractions):
        if isinstance(term, LandmarkViews):
            trust *= (trust[0] > 1 / 4) & _independent(term.seen, np.asarray(fractions))
        else:
            trust *= fractions
    band, _ = problem.linearized(state, [part.shape for part in parts])
    residuals, trust, noises = flat(parts), flat(trusts), [term.noise(state) for term in problem.terms]
    adjoint, is_used = band.jacobian.T.tocsr(), trust > 0

    def deviance(logs: Array) -> float:
        trial = written(settings, levels, np.exp(logs))
        variances = flat(noise(trial) for noise in noises)
        factor, weighted = band.factor(trust / variances), residuals * trust / variances
        left = residuals @ weighted - np.sum(factor.whitened((adjoint @ weighted)[:, None]) ** 2)
        return float(left + factor.log_det + np.log(variances[is_used]).sum())

    start = np.log(np.maximum([level.read(settings) for level in levels], np.exp(low)))
    base = deviance(start)
    best = minimize(
        lambda logs: deviance(logs) - base + np.sum((logs - start) ** 2) / PRIOR_SIGMA**2,
        start,
        method="L-BFGS-B",
        bounds=list(zip(low, high)),
        options={"eps": 1e-3, "ftol": 1e-4, "gtol": 0.3, "maxiter": 30},
    ).x
    # What matters is that a level is not set too low, so it counts as found if three times it is ruled out.
    least, tripled = deviance(best), np.log(3) * np.eye(len(levels))
    return {
        level: float(np.exp(log))
        for level, log, more, given in zip(levels, best, tripled, start)
        if deviance(best + more * max(1, (given - log) / np.log(3))) > least + EVIDENCE
    }


def _independent(seen: Sightings, independent_fraction: Array) -> Array:
    """Picks a sighting each time that those of its tag have added up to a whole one."""
    owed: dict[tuple[str, int], float] = defaultdict(float)
    picked = np.zeros(len(independent_fraction), dtype=bool)
    for n, view in enumerate(zip(seen.camera.tolist(), seen.tag.tolist())):
        owed[view] += independent_fraction[n]
        if owed[view] >= 1:
            picked[n] = True
            owed[view] -= 1
    return picked
