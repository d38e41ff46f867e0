"""Finding a pose from nothing: the rigid motion that takes tags, as seen along the odometry, onto the map."""

import cmath
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coloc_ros.core import noise, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.gates import gate
from coloc_ros.core.gauss_newton import Step, gauss_newton
from coloc_ros.core.odometry import Sample
from coloc_ros.core.range_bearing import position_noise
from coloc_ros.core.se2 import Array

INLIER = gate(0.99, 2).limit
LEAST_INLIERS, LEAST_SHARE = 5, 0.7
LEAST_BASELINE = 0.2  # metres between two tags that are to give a heading
MOST_YAW_SIGMA = 0.25
ITERATIONS = 4
INFLATION = 4.0  # on the fit's covariance: its sightings share errors that it takes for independent


class Correspondence(NamedTuple):
    """A point as it was seen and as the map has it, with points as x + iy."""

    odometry: Sample  # at that moment
    source: int | str  # the tag that was seen, or the teammate that saw the robot
    seen: complex  # in the odometry frame
    ray: complex  # the unit vector from the camera to it
    sigma_along: float
    sigma_across: float
    place: complex  # in the map
    place_variance: float  # on each axis; 0 for a landmark


def find_pose(
    matches: Sequence[Correspondence], now: Sample, heading: tuple[float, float] | None = None
) -> PoseEstimate | None:
    """The pose now, if most of the matches agree on one. `heading` is a compass's yaw and variance."""
    if len(matches) < LEAST_INLIERS:
        return None
    # About the robot itself, the motion that is sought is the pose, and lever arms stay short.
    here, facing = complex(*now.pose[:2]), np.exp(-1j * now.pose[2])
    seen = (np.array([match.seen for match in matches]) - here) * facing
    places = np.array([match.place for match in matches])
    spread = np.array([_spread(match, now) for match in matches])
    place_noise = np.array([match.place_variance for match in matches])[:, None, None] * np.eye(2)
    information = np.linalg.inv(spread + place_noise)

    def inliers_of(positions: Array, turns: Array) -> Array:
        errors = _pairs((places - positions[:, None]) / turns[:, None] - seen)
        return np.einsum("hni,nij,hnj->hn", errors, information, errors) < INLIER

    positions, turns = _guesses(seen, places, heading)
    if not len(turns):
        return None
    best = int(np.argmax(inliers_of(positions, turns).sum(axis=1)))
    position, turn = positions[best : best + 1], turns[best : best + 1]

    # Seeing a teammate again says nothing new about where that teammate is.
    counts = Counter(match.source for match in matches)
    weights = np.linalg.inv(
        spread + np.array([counts[match.source] for match in matches])[:, None, None] * place_noise
    )

    def linearize(pose: tuple[Array, Array]) -> Step:
        position, turn = pose
        inliers = inliers_of(position, turn)[0]
        if inliers.sum() < LEAST_INLIERS - 1:
            return Step(lambda _: pose, None)
        expected = (places[inliers] - position) / turn
        by_position = [_pairs(np.full_like(expected, axis / turn[0])) for axis in (1, 1j)]
        J = np.stack([*by_position, _pairs(1j * expected)], 2)
        JW = np.einsum("nik,nij->nkj", J, weights[inliers])
        shares = JW @ J
        total = shares.sum(axis=0) + 1e-6 * np.eye(3)
        pull = np.einsum("nkj,nj->k", JW, _pairs(expected - seen[inliers]))
        if heading is not None:
            total[2, 2] += 1 / heading[1]
            pull[2] += se2.wrap(heading[0] - np.angle(turn[0])) / heading[1]
        x, y, yaw = np.linalg.solve(total, pull)
        return Step(
            lambda size: (position + size * complex(x, y), turn * np.exp(1j * size * yaw)), (total, shares)
        )

    (position, turn), fit = gauss_newton((position, turn), linearize, ITERATIONS)
    if fit is None:
        return None
    total, shares = fit
    inliers, covariance = inliers_of(position, turn)[0], np.linalg.inv(total)
    is_agreed = inliers.sum() >= max(LEAST_INLIERS, LEAST_SHARE * len(matches)) and inliers[-3:].sum() >= 2
    # The heading must stand without any one match, or a single misread id could decide it.
    if not (is_agreed and np.abs(np.linalg.inv(total - shares)[:, 2, 2]).max() <= MOST_YAW_SIGMA**2):
        return None
    pose = float(position[0].real), float(position[0].imag), float(np.angle(turn[0]))
    return PoseEstimate(now.t, pose, INFLATION * (covariance + covariance.T) / 2)


def _guesses(seen: Array, places: Array, heading: tuple[float, float] | None) -> tuple[Array, Array]:
    """Positions and unit headings: one for each pair of matches or, with a compass, for each match."""
    if heading is not None:
        turns = np.full(len(seen), np.exp(1j * heading[0]))
        return places - turns * seen, turns
    a, b = np.triu_indices(len(seen), 1)
    apart = np.minimum(abs(places[a] - places[b]), abs(seen[a] - seen[b])) > LEAST_BASELINE
    a, b = a[apart], b[apart]
    turns = np.exp(1j * np.angle((places[a] - places[b]) / (seen[a] - seen[b])))
    return (places[a] + places[b] - turns * (seen[a] + seen[b])) / 2, turns


def _spread(match: Correspondence, now: Sample) -> Array:
    """The covariance of a seen point in the base frame: the camera's noise, and the odometry's since."""
    to_base = se2.inverse(now.pose)
    drift = noise.drift(to_base, match.odometry.noise, now.noise)
    xx, xy, _, yy, _, _ = noise.at_point(drift, *se2.apply(to_base, (match.seen.real, match.seen.imag)))
    ray = match.ray * cmath.rect(1.0, -now.pose[2])
    return np.add(
        position_noise(ray.real, ray.imag, match.sigma_along, match.sigma_across), ((xx, xy), (xy, yy))
    )


def _pairs(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)
