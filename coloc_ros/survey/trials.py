"""Trying whole passes against the map that the other passes make.

Where one tag is in view at a time, a wrong pass leaves no outliers, since the path bends to meet it. So each
pass on trial is given a point of its own, and that point's distance from its tag is judged by its covariance.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.solver import Solution, linearized
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.tags import LandmarkViews
from coloc_ros.survey.disagreement import GATE, SIGMA_PLACE, covariance_of
from coloc_ros.survey.evidence import Evidence
from coloc_ros.survey.joint import Joint
from coloc_ros.survey.passes import Pass, by_tag
from coloc_ros.survey.screening import FEWEST, NEAR, STEADY, Move

MOST_TRIED = 200  # passes, since each adds a point to the dense part of the problem
MOST_PASSES = 12  # of a tag; more outvote a wrong one without a trial


def admit_held_passes(joint: Joint, solution: Solution) -> bool:
    """Believes those that the path could bend to meet, within its noise. Returns whether there were any."""
    evidence, state = joint.evidence, solution.state
    held = [one for one in evidence.held_passes(state) if one not in evidence.misread]
    if not (held := sorted(held, key=lambda one: -len(one.rows))[:MOST_TRIED]):
        return False
    count, places = len(state.ids), [evidence.place_of(one, state) for one in held]
    state, views = _with_own_points(joint, state, held, places)
    apart = joint.solve(state, more=views)

    unit: Array = np.eye(len(state.ids))
    difference = unit[count:] - unit[state.rows(np.array([one.tag for one in held]))]
    misses, H = (difference @ apart.state.points).view(float), np.kron(difference, np.eye(2))
    S = H @ covariance_of(apart.covariance, np.arange(len(state.ids))) @ H.T + SIGMA_PLACE**2 * np.eye(len(H))
    waiting = {n: slice(2 * n, 2 * n + 2) for n in range(len(held))}
    while waiting:  # the best first, since it may close a loop, and so rule another out
        squares = {n: misses[its] @ np.linalg.solve(S[its, its], misses[its]) for n, its in waiting.items()}
        if squares[best := min(squares, key=squares.__getitem__)] > GATE:
            break
        its = waiting.pop(best)
        gain = np.linalg.solve(S[its, its], S[its]).T
        misses, S = misses - gain @ misses[its], S - gain @ S[its]
        evidence.set_believed([held[best]], True)
    return len(waiting) < len(held)


def most_strained_pass(joint: Joint, state: State) -> Pass | None:
    """The believed pass that would lower the cost most by leaving its tag, if any would clearly move."""
    evidence, tried = joint.evidence, list[Pass]()
    believed = (one for one in evidence.passes_in(state) if evidence.is_believed(one))
    for its in sorted(by_tag(believed).values(), key=len):
        if 1 < len(its) <= MOST_PASSES:  # of two, either would gain as much
            tried += its if len(its) > 2 else [min(its, key=lambda one: len(one.rows))]
    if not (tried := tried[:MOST_TRIED]):
        return None
    rows = state.rows(np.array([one.tag for one in tried]))
    apart, views = _with_own_points(joint, state, tried, state.points[rows].tolist())
    evidence.set_believed(tried, False)
    problem, priors = joint.posed(apart, more=views)
    evidence.set_believed(tried, True)
    information, gradient = linearized(problem, apart, priors)

    # The unknowns become the usual ones, which move the passes with their tags, and each pass's own shift.
    shifts = 2 * len(state.ids) + np.arange(2 * len(tried))
    change, usual = np.eye(len(gradient)), np.delete(np.arange(len(gradient)), shifts)
    change[shifts, (2 * rows[:, None] + [0, 1]).ravel()] = 1.0
    information, gradient = change.T @ information @ change, change.T @ gradient
    follow = np.linalg.solve(information[np.ix_(usual, usual)], information[np.ix_(usual, shifts)]).T
    stiffness = information[np.ix_(shifts, shifts)] - follow @ information[np.ix_(usual, shifts)]
    pulls, gains = (gradient[shifts] - follow @ gradient[usual]).reshape(-1, 2), {}
    for n, (one, pull) in enumerate(zip(tried, pulls)):
        shift = np.linalg.solve(stiffness[2 * n : 2 * n + 2, 2 * n : 2 * n + 2], pull)
        if np.hypot(*shift) > 2 * NEAR and shift @ pull > GATE and one not in evidence.retried:
            gains[one] = shift @ pull
    return max(gains, key=gains.__getitem__, default=None)


def explain_held_passes(evidence: Evidence, state: State) -> bool:
    """Finds the tags that moved, or have no one place, by the passes that could not be admitted.

    Returns whether there were any. What remains is taken for misread.
    """
    is_changed = False
    for tag, its in by_tag(one for one in evidence.passes_in(state) if one not in evidence.misread).items():
        held = [one for one in its if not evidence.is_believed(one)]
        if not held or not (kept := [one for one in its if one not in held]):
            continue
        against, count = (sum(len(one.rows) for one in some) for some in (held, kept))
        earlier, later = sorted((held, kept), key=lambda some: min(one.start for one in some))
        is_lasting = len(held) > 1 or against >= FEWEST
        if is_lasting and (t := min(one.start for one in later)) > max(one.start for one in earlier):
            metres = abs(evidence.place_of(later[0], state) - evidence.place_of(earlier[0], state))
            evidence.moves[tag] = Move(t, metres)
            evidence.set_believed(held, True)
        elif is_lasting and count < STEADY * (count + against):
            evidence.unsteady.add(tag)
        elif count < FEWEST and count <= against:
            evidence.phantoms.add(tag)
        else:
            continue
        is_changed = True
    return is_changed


def _with_own_points(
    joint: Joint, state: State, passes: Sequence[Pass], places: Sequence[complex]
) -> tuple[State, list[LandmarkViews]]:
    evidence = joint.evidence
    ids = 1 + max([*evidence.read_ids, *joint.control.places]) + np.arange(len(passes))
    seen = [evidence.sightings[one.robot].where(one.rows) for one in passes]
    views = [
        LandmarkViews(one.robot, replace(its, tag=np.full(len(its), point)))
        for one, its, point in zip(passes, seen, ids)
    ]
    return state._replace(ids=np.r_[state.ids, ids], points=np.r_[state.points, places]), views
