"""What a solved drive is checked against: the given map, and its own other half."""

import numpy as np

from coloc_ros.smoothing.problem import Problem
from coloc_ros.smoothing.solver import Solution, linearized
from coloc_ros.smoothing.terms.lengths import KnownPoints
from coloc_ros.smoothing.terms.tags import LandmarkViews, TeammateViews
from coloc_ros.smoothing.terms.term import Term
from coloc_ros.smoothing.terms.wheels import Wheels
from coloc_ros.survey.control import SIGMA_UNCHECKED, Control
from coloc_ros.survey.disagreement import SIGMA_PLACE, Disagreement, covariance_of, disagreement
from coloc_ros.survey.joint import Joint


def against_map(control: Control, solution: Solution) -> Disagreement:
    """The solution must hardly rely on the known landmarks."""
    state = solution.state
    tags = [tag for tag in state.tags if tag in control.places]
    rows = state.rows(np.array(tags, int))
    misses = state.points[rows] - np.array([complex(*control.places[tag]) for tag in tags])
    variances = np.repeat([max(control.sigma(tag), SIGMA_PLACE) ** 2 for tag in tags], 2)
    return disagreement(tags, misses, covariance_of(solution.covariance, rows) + np.diag(variances))


def between_halves(joint: Joint, solution: Solution) -> Disagreement:
    """Maps each half of the sightings by itself, with models of its own, and compares the two maps."""
    evidence, state = joint.evidence, solution.state
    fixed, carried = evidence.landmark_views(state), evidence.teammate_views(state)
    if not len(times := np.concatenate([its.seen.t for its in fixed])):
        return Disagreement({}, {})
    middle, rows = np.median(times), np.flatnonzero(state.ids >= 0)
    priors = {name: joint.priors(name) for name in state.tracks}
    frame = KnownPoints(state.places, dict.fromkeys(state.places, SIGMA_UNCHECKED))
    misses, covariance = np.zeros(len(rows), complex), SIGMA_PLACE**2 * np.eye(2 * len(rows))
    for sign in (1, -1):
        halves = [
            [(v.robot, v.seen.where(sign * (v.seen.t - middle) > 0)) for v in its] for its in (fixed, carried)
        ]
        terms: list[Term] = [frame, *(Wheels(name, is_scale_free=True) for name in state.tracks)]
        terms += [LandmarkViews(name, seen) for name, seen in halves[0] if len(seen)]
        terms += [TeammateViews(name, seen, evidence.given) for name, seen in halves[1] if len(seen)]
        information, gradient = linearized(Problem(terms, moves_points=True), state, priors)
        inverse = np.linalg.inv(information)
        misses += sign * (inverse @ gradient)[: 2 * len(state.ids)].view(complex)[rows]
        covariance += covariance_of(inverse, rows)
    return disagreement(state.tags, misses, covariance)
