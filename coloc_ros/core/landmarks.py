"""Landmarks as blocks of a belief, and what it takes to move a belief from one frame to another.

A landmark's block is its position. Moving the whole world by exp(e) moves each pose by e, and each landmark
by `point_jacobian(landmark) e`. No sighting can observe that motion, so no step may gain information on it.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coloc_ros.config.tag_poses import place_from, pose_numbers
from coloc_ros.config.team import MapSettings, Point
from coloc_ros.core import noise, se2
from coloc_ros.core.belief import Belief, Tip, Variable
from coloc_ros.core.se2 import Array, Pose

KIND = "landmark"
QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])  # of rows


class Landmark(NamedTuple):
    """One that a robot has mapped."""

    point: Point
    covariance: tuple[float, float, float]  # xx, xy, yy in the map frame
    sigma: float  # on each axis, less what moves the whole map as one


class LandmarkMap(NamedTuple):
    frame: int  # MAP_FRAME, or the id of one that a robot has set up
    landmarks: dict[int, Landmark]  # those that were mapped, and not those of the team file


def landmark(tag: int) -> Variable:
    return Variable(KIND, tag, False)


def landmarks_in(belief: Belief) -> dict[int, Array]:
    return {int(key.subject): point for key, point in belief.variables.items() if key.kind == KIND}


def covariance_of(belief: Belief, tags: list[int]) -> Array:
    rows = belief.rows([landmark(tag) for tag in tags])
    return belief.covariance.take(rows, 0).take(rows, 1)


def shifts(before: Mapping[Variable, Array], after: Mapping[Variable, Array]) -> tuple[list[Variable], Array]:
    """The landmarks in both, and how far each has moved."""
    keys = [key for key in after if key.kind == KIND and key in before]
    return keys, np.array([after[key] for key in keys]) - np.array([before[key] for key in keys])


def carried(belief: Belief, block: int, keys: list[Variable], steps: Array) -> Belief:
    """With its covariance taken to an estimate of those landmarks that is further by `steps`: P <- A P A'.

    A turn of the world moves each landmark by its lever arm, which has changed. Without this, a change of
    estimate would pass for information on that turn. The robot in `block` stands for the world's yaw.
    """
    if not keys or block >= len(belief.stamps):
        return belief
    P, yaw, u = belief.covariance, 3 * block + 2, np.zeros(len(belief.covariance))
    u[belief.rows(keys)] = steps.dot(QUARTER_TURN).ravel()
    half = u[:, None] * (P[yaw] + P[yaw, yaw] / 2 * u)
    return belief.with_moments(belief.mean, P + half + half.T)


def moved(belief: Belief, motion: Pose) -> Belief:
    """The same belief in another frame, in which its own frame has this pose. Positions are only shifted."""
    tips = tuple(Tip(tag, t, *se2.apply(motion, (x, y)), sigma) for tag, t, x, y, sigma in belief.tips)
    if belief.mean.shape[1] == 2:
        result = belief.with_moments(belief.mean + motion[:2], belief.covariance)
    else:
        A, turn, points = np.eye(len(belief.covariance)), se2.rotation(motion[2]), {}
        for at in range(0, belief.mean.size, 3):
            A[at : at + 2, at : at + 2], A[at : at + 2, at + 2] = turn, (motion[1], -motion[0])
        for tag, point in landmarks_in(belief).items():
            rows = belief.span(landmark(tag))
            A[rows, rows], points[landmark(tag)] = turn, turn @ point + motion[:2]
        mean = np.reshape([se2.compose(motion, pose) for pose in belief.mean.tolist()], (-1, 3))
        result = belief.with_moments(mean, A @ belief.covariance @ A.T)
        result.variables = {**belief.variables, **points}
    result.tips = tips
    return result


def loosened(belief: Belief, position_sigma: float, yaw_sigma: float) -> Belief:
    """With an error added that moves everything as one, about the sender."""
    (x, y), N = belief.positions()[0], _as_one(belief)
    error = noise.at_point((position_sigma**2, 0, 0, position_sigma**2, 0, yaw_sigma**2), -x, -y)
    return belief.with_moments(belief.mean, belief.covariance + N @ noise.as_matrix(error) @ N.T)


def anchored(belief: Belief, tags: list[int]) -> Belief:
    """With errors taken relative to those landmarks, which then define the frame. That leaves it singular."""
    A, keys = np.eye(len(belief.covariance)), list(map(landmark, tags))
    A[:, belief.rows(keys)] -= _as_one(belief) @ rigid_part(np.array([belief.variables[key] for key in keys]))
    return belief.with_moments(belief.mean, A @ belief.covariance @ A.T)


def rigid_part(points: Array) -> Array:
    """B, such that exp(B d) is the rigid motion that best explains small shifts d of two or more points."""
    centre = points.mean(axis=0)
    B = np.linalg.pinv(np.vstack([se2.point_jacobian(point) for point in points - centre]))
    B[:2] += np.outer((centre[1], -centre[0]), B[2])
    return B


def rigid_fit(points: Array, onto: Array) -> tuple[Pose, Array]:
    """The motion that takes points closest to others, and how far each then is from its own."""
    a, b = points @ (1, 1j), onto @ (1, 1j)
    yaw = float(np.angle(np.vdot(a - a.mean(), b - b.mean())))
    shift = b.mean() - a.mean() * (turn := complex(math.cos(yaw), math.sin(yaw)))
    return (float(shift.real), float(shift.imag), yaw), np.abs(a * turn + shift - b)


def summarized(belief: Belief, tags: list[int], is_free: bool, scale_sigma: float) -> dict[int, Landmark]:
    """`is_free` says that no fixed landmark holds the map, so its rigid motion is only a choice of frame.

    `scale_sigma` is an error of all its lengths that the belief leaves out.
    """
    if not tags:
        return {}
    points, P = np.array([belief.variables[landmark(tag)] for tag in tags]), covariance_of(belief, tags)
    shape = covariance_of(anchored(belief, tags), tags) if is_free and len(tags) > 2 else P
    stretch = scale_sigma * (points - points.mean(axis=0)).ravel()
    P, shape = P + np.outer(stretch, stretch), shape + np.outer(stretch, stretch)
    sigmas = np.sqrt(shape.diagonal().reshape(-1, 2).mean(axis=1)).tolist()
    return {
        tag: Landmark((x, y), (P.item(k, k), P.item(k, k + 1), P.item(k + 1, k + 1)), sigma)
        for tag, (x, y), k, sigma in zip(tags, points.tolist(), range(0, len(P), 2), sigmas)
    }


def extended(world: MapSettings, mapped: Mapping[int, Landmark]) -> MapSettings:
    """With the mapped landmarks as known ones, to a tenth of a millimetre."""
    points = {
        tag: place_from(round(v, 4) for v in (*at, *pose_numbers(at))) for tag, (at, _, _) in mapped.items()
    }
    sigmas = {tag: round(each.sigma, 4) for tag, each in mapped.items()}
    return replace(world, landmarks=world.landmarks | points, landmark_sigmas=world.landmark_sigmas | sigmas)


def _as_one(belief: Belief) -> Array:
    """N, such that moving the world by exp(e) moves the state by N e."""
    N = np.zeros((len(belief.covariance), 3))
    N[: belief.mean.size] = np.tile(np.eye(3), (len(belief.stamps), 1))
    for tag, point in landmarks_in(belief).items():
        N[belief.span(landmark(tag))] = se2.point_jacobian(point)
    return N
