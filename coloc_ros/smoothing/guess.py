"""A first state, with no start pose: the problem is linear if each heading is a free complex number."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from coloc_ros.config.models import OdometrySettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.drive import IDENTITY, Drive, Poses
from coloc_ros.smoothing.elimination import Band, Reduced, Rows, matrix_of
from coloc_ros.smoothing.problem import Problem, flat, rows_of
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.state import State

ROUNDS = 4
DAMPING, HOLD = 1e-7, 1e7  # the weights that keep an unknown finite, and that keep a heading as it is
SLACK = 100.0  # times less weight
STRAINED = 2.0  # times the usual mean square of a point's rows
SWING, FEWEST_SWINGS = 0.1, 30  # rad of turn between two sightings of a tag, and how many such pairs
LONGEST_SWING = 1.5  # seconds
GAINS = np.outer([1, -1], np.geomspace(0.1, 10, 61)).ravel()  # negative for a mirrored camera


def guess(problem: Problem, state: State, facing_x: Sequence[int] = ()) -> State:
    """Paths, and points if they move. Name a slot that is `facing_x` in each part that has no direction.

    Free headings shrink, and the map with them, but point the right way. So each round solves once for their
    directions, and again for positions with headings of unit length; what then disagrees is weighted down.
    """
    equations = [its for term in problem.terms for its in term.linear(state)]
    counts = [len([*its.poses, *its.points][0].of) for its in equations]
    sigma = flat(np.broadcast_to(its.sigma, n) for its, n in zip(equations, counts))
    values = flat(np.broadcast_to(its.value, n) for its, n in zip(equations, counts))
    # Below the equations, one row for each heading.
    headings = Rows(2 * np.arange(state.size)[:, None] + 1, np.ones((state.size, 1), complex))
    blocks = [rows_of(its.poses, n) for its, n in zip(equations, counts)]
    band = Band([*blocks, headings], 2 * state.size, DAMPING)
    blocks = [rows_of(its.points, n) for its, n in zip(equations, counts)]
    by_points = matrix_of([*blocks, rows_of((), state.size)], len(state.points)).astype(complex)
    border = by_points if problem.moves_points else by_points[:, :0]

    # The unknowns are taken from the middle of the map, which may be far from its origin.
    middle = _middle(values, state.points * (not problem.moves_points))
    points = np.full_like(state.points, middle) if problem.moves_points else state.points
    misfit = (band.jacobian @ np.tile([middle, 0], state.size) + by_points @ points)[: len(values)] - values

    def fit(weights: Array, held: Array) -> tuple[Array, Array]:
        """With those headings held that are not 0."""
        reduced = Reduced(band, border, np.r_[weights, HOLD * abs(held)], np.r_[misfit, -held])
        shift = -np.linalg.solve(reduced.information + DAMPING * np.eye(border.shape[1]), reduced.gradient)
        return reduced.poses(shift), shift

    def solved(weights: Array) -> tuple[Array, Array, Array]:
        """The poses, the points' shifts, and the square of what is left of each equation."""
        yaw = np.angle(fit(weights, np.isin(np.arange(state.size), facing_x).astype(complex))[0][1::2])
        poses, shift = fit(weights, np.exp(1j * yaw))
        return poses, shift, abs((band.jacobian @ poses + border @ shift)[: len(values)] + misfit) ** 2

    weights, of_points = sigma**-2.0, abs(border[: len(values)])
    if of_points.nnz:  # the points are first judged by paths that they can hardly bend
        weights /= _strains(of_points, solved(weights / np.where(of_points.getnnz(axis=1), SLACK, 1.0))[2])
    for _ in range(ROUNDS):
        poses, shift, squares = solved(weights)
        weights = 1 / (sigma**2 + squares) / _strains(of_points, squares)
    yaw = np.angle(poses[1::2])
    for track in state.tracks.values():
        yaw[track.slots] = np.unwrap(yaw[track.slots])
    state = state.with_poses(Poses(poses[::2] + middle, yaw))
    return state._replace(points=points + shift) if problem.moves_points else state


def _strains(of_points: sparse.csr_matrix, squares: Array) -> Array:
    """For each row, how far its point's rows fit worse than is usual; at least 1.

    An id that is on two tags would fold the map over, if its rows were only judged one by one.
    """
    counts = of_points.T @ np.ones(len(squares))
    if counts.max(initial=0) <= 1:  # they are only known, and not seen
        return np.ones(len(squares))
    means = of_points.T @ squares / np.maximum(counts, 1)
    return np.maximum(of_points @ (means / (STRAINED * np.median(means[counts > 1]) + 1e-9)), 1.0) ** 3


def _middle(values: Array, points: Array) -> complex:
    """Of the places that are given. Other equations have values of at most 1."""
    places = np.r_[values, points]
    places = places[abs(places) > 2]
    return complex(np.median(places.real), np.median(places.imag)) if len(places) else 0j


def guess_turn_gain(drive: Drive, seen: Sightings, settings: RobotSettings) -> float | None:
    """Roughly: the gain with which tags keep their places best, over turns of a second or so."""
    pairs: list[Array] = [np.zeros((2, 0), int)]
    for camera, tag in sorted(set(zip(seen.camera.tolist(), seen.tag.tolist()))):
        its = np.flatnonzero((seen.camera == camera) & (seen.tag == tag))
        later = its[np.searchsorted(seen.t[its], seen.t[its] + LONGEST_SWING, side="right") - 1]
        pairs.append(np.array([its, later]))
    first, last = np.hstack(pairs)
    reported = drive.reckon_at(OdometrySettings(delay=settings.odometry.delay), seen.t)
    chord, turn = reported.at(first).to(reported.at(last))
    if (is_turning := abs(turn) > SWING).sum() < FEWEST_SWINGS:
        return None
    ahead = seen.points(IDENTITY, settings)
    chord, turn, before, after = (part[is_turning] for part in (chord, turn, ahead[first], ahead[last]))
    chord = chord * settings.odometry.speed_gain

    def miss(gain: float) -> float:
        again = chord * np.exp(0.5j * (gain - 1) * turn) + after * np.exp(1j * gain * turn)
        return float(np.median(abs(again - before) / (1 + abs(before))))

    return float(min(GAINS, key=miss))
