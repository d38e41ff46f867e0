"""On the wire: a belief that holds landmarks, and a robot's whole map."""

from array import array
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.config.fields import LARGEST, MOST_TAGS
from coloc_ros.config.team import Point, Team
from coloc_ros.core.belief import MAP_FRAME, Belief
from coloc_ros.core.landmarks import Landmark, LandmarkMap, landmark, landmarks_in
from coloc_ros.errors import BadMessage
from coloc_ros.messages.beliefs import (
    LARGEST_STATE,
    MOST_BLOCKS,
    SANE_SIGMAS,
    cholesky_factor,
    read_belief,
    rounded,
    serialized_size,
    write_belief,
)
from coloc_ros.messages.common import Make, make_plain, write_header
from coloc_ros.messages.topics import Topic

MAP_BELIEF = Topic("map_belief", "coloc_ros/MapBelief")
LANDMARKS = Topic("landmarks", "coloc_ros/Landmarks")
FULL_SCALE = 32767
ARRAYS = ("tags", "support", "positions", "row_scales", "covariance_factor")


class Listing(NamedTuple):
    map_hash: int
    known: dict[int, Point]
    mapped: LandmarkMap


def write_map_belief(make: Make, belief: Belief) -> Any:
    factor = cholesky_factor(belief)
    points, first = landmarks_in(belief), belief.mean.size
    rows = factor[first:]
    scales = (np.abs(rows).max(axis=1) / FULL_SCALE).astype(np.float32)
    steps = np.rint(rows / scales[:, None])
    own = np.arange(len(rows)), first + np.arange(len(rows))
    steps[own] = np.minimum(np.ceil(rows[own] / scales), FULL_SCALE)  # rounded up, so that none becomes 0
    return make(
        MAP_BELIEF.type,
        robots=write_belief(make, belief.only(belief.robots)),
        frame=belief.frame,
        tags=array("I", points),
        support=array("I", [min((belief.support or {})[tag], 2**32 - 1) for tag in points]),
        positions=array("f", [value for point in points.values() for value in point.tolist()]),
        row_scales=array("f", scales.tobytes()),
        covariance_factor=array(
            "h", steps[np.tri(len(factor), dtype=bool)[first:]].astype(np.int16).tobytes()
        ),
    )


def read_map_belief(message: Any) -> Belief:
    """Checks sizes and numbers before any arithmetic."""
    belief, tags = read_belief(message.robots), list(message.tags)
    who, first, count = belief.sender, belief.mean.size, 2 * len(tags)
    lists = (message.support, message.positions, message.row_scales, message.covariance_factor)
    if len(tags) > MOST_BLOCKS or len(set(tags)) < len(tags) or max(tags, default=0) >= LARGEST:
        raise BadMessage(f"{who!r} sent too many landmarks, one twice, or an id that no tag can have")
    expected = [len(tags), count, count, count * first + count * (count + 1) // 2]
    if list(map(len, lists)) != expected or belief.mean.shape[1] != 3 or 0 in message.support:
        raise BadMessage(f"{who!r} sent landmarks of the wrong size, or with no support")
    if not sum(map(abs, message.positions)) < LARGEST_STATE:
        raise BadMessage(f"{who!r} sent a landmark that is not finite, or absurdly far")
    if not all(0 < scale * FULL_SCALE < SANE_SIGMAS[1] for scale in message.row_scales):
        raise BadMessage(f"{who!r} sent a covariance that is not finite and positive definite")
    factor = np.zeros((first + count,) * 2)
    factor[np.tri(first + count, dtype=bool)] = [
        *message.robots.covariance_factor,
        *message.covariance_factor,
    ]
    factor[first:] *= np.array(message.row_scales, dtype=float)[:, None]
    if not factor.diagonal().min() > SANE_SIGMAS[0]:
        raise BadMessage(f"{who!r} sent a covariance that is not finite and positive definite")
    belief.covariance, belief.frame = factor @ factor.T, message.frame
    belief.variables = dict(zip(map(landmark, tags), np.array(message.positions, dtype=float).reshape(-1, 2)))
    belief.support = dict(zip(tags, message.support))
    return belief


def relayed(belief: Belief) -> tuple[int, Belief]:
    """The bytes that a node publishes for a belief, and that belief as it arrives."""
    if belief.support is None:
        return serialized_size(belief), rounded(belief)
    message = write_map_belief(make_plain, belief)
    plain = serialized_size(belief)
    size = plain - 4 + -(plain - 4) % 8 + 8  # up to the end of `frame`
    for field in ARRAYS:
        size += 4 + len(numbers := getattr(message, field)) * numbers.itemsize
    return 4 + size + -size % 4 + plain * (belief.frame == MAP_FRAME), read_map_belief(message)


def write_landmarks(make: Make, t: float, team: Team, mapped: LandmarkMap) -> Any:
    known, found = team.map.landmarks, mapped.landmarks.values()
    return make(
        LANDMARKS.type,
        header=write_header(make, t, team.map.map_frame),
        map_hash=team.map_hash,
        frame=mapped.frame,
        known_tags=array("I", known),
        known_positions=array("d", [value for point in known.values() for value in point]),
        tags=array("I", mapped.landmarks),
        positions=array("d", [value for each in found for value in each.point]),
        covariances=array("f", [value for each in found for value in each.covariance]),
        sigmas=array("f", [each.sigma for each in found]),
    )


def read_landmarks(message: Any) -> Listing:
    known, count = len(message.known_tags), len(message.tags)
    lists = (message.known_positions, message.positions, message.covariances, message.sigmas)
    if known + count > MOST_TAGS or list(map(len, lists)) != [2 * known, 2 * count, 3 * count, count]:
        raise BadMessage("a list of landmarks is of the wrong size")
    if not all(abs(value) <= LARGEST for numbers in lists for value in numbers):
        raise BadMessage("a list of landmarks holds a number that is not finite, or absurdly large")
    places, points, covariances = (iter(numbers) for numbers in lists[:3])
    mapped = map(Landmark, zip(points, points), zip(covariances, covariances, covariances), message.sigmas)
    return Listing(
        message.map_hash,
        dict(zip(message.known_tags, zip(places, places))),
        LandmarkMap(message.frame, dict(zip(message.tags, mapped))),
    )
