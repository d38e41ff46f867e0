"""A belief on the wire."""

import math
from array import array
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpotrf

from coloc_ros.core.belief import LAG_PERIOD_S, Belief, OdometryStamp, Tip
from coloc_ros.core.se2 import Array
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import Make, seconds, write_stamp
from coloc_ros.messages.topics import BELIEF

VERSION = 2
VERSION_AT = 4  # the first byte after CDR's header, in a MapBelief too
MOST_BLOCKS = 64
LONGEST_NAME = 64
LARGEST_STATE, LARGEST_NOISE, OLDEST = 1e7, 1e15, 1e10
SANE_SIGMAS = (1e-7, 1e6)


def write_belief(make: Make, belief: Belief) -> Any:
    robots, epochs, sequences, times, poses, noises = zip(*belief.stamps)
    return make(
        BELIEF.type,
        version=VERSION,
        located=belief.located,
        grounding=belief.grounding,
        map_hash=belief.map_hash,
        stamp=write_stamp(make, belief.t),
        sender=belief.sender,
        estimator=belief.estimator,
        teammates=" ".join(robots[1:]),
        epochs=array("I", epochs),
        sequences=array("I", sequences),
        ages=array("f", [belief.t - t for t in times]),
        odometry=array("f", _wrapped([pose for pose in poses if pose])),
        odometry_noise=array("d", sum(noises, ())),
        states=array("f", _wrapped(belief.mean.tolist())),
        covariance_factor=array("f", _factor(belief)[_triangle(len(belief.covariance))].tobytes()),
        votes=array("b", [{None: 0, True: 1, False: -1}[belief.votes.get(name)] for name in robots[1:]]),
        lags=_lags(belief),
        tip_tags=array("I", [tip.tag for tip in belief.tips]),
        tips=array("f", [value for _, t, *rest in belief.tips for value in (belief.t - t, *rest)]),
    )


def read_belief(message: Any) -> Belief:
    """Checks sizes and numbers before any arithmetic. The agent checks what the belief is about."""
    who, count = message.sender[:LONGEST_NAME], message.teammates.count(" ") + 1 + bool(message.teammates)
    _check_version(who, message.version)
    if count > MOST_BLOCKS:
        raise BadMessage(f"{who!r} sent {count} blocks, and the limit is {MOST_BLOCKS}")
    robots = [message.sender, *message.teammates.split(" ")][:count]
    if not all(name.isidentifier() and name.isascii() and len(name) <= LONGEST_NAME for name in robots):
        raise BadMessage(f"{who!r} sent a name that no robot can have")
    size, has_odometry = len(message.states), len(message.odometry) > 0
    lists = (message.epochs, message.sequences, message.ages, message.votes, message.lags, message.odometry)
    expected = [count, count, count, count - 1, count - 1, 3 * count * has_odometry, 6 * count * has_odometry]
    if size not in (2 * count, 3 * count) or [*map(len, lists), len(message.odometry_noise)] != expected:
        raise BadMessage(f"{who!r} sent blocks of the wrong size")
    if len(message.tip_tags) > MOST_BLOCKS or len(message.tips) != 4 * len(message.tip_tags):
        raise BadMessage(f"{who!r} sent too many tips, or tips of the wrong size")
    if len(message.covariance_factor) != size * (size + 1) // 2:
        raise BadMessage(f"{who!r} sent a covariance of the wrong size")

    factor = np.zeros((size, size))
    factor[_triangle(size)] = message.covariance_factor
    if not (np.abs(factor).max() < SANE_SIGMAS[1] and factor.diagonal().min() > SANE_SIGMAS[0]):
        raise BadMessage(f"{who!r} sent a covariance that is not finite and positive definite")
    states, odometry, noise = tuple(message.states), tuple(message.odometry), tuple(message.odometry_noise)
    limits = (
        (states + odometry + tuple(message.tips), LARGEST_STATE),
        (noise, LARGEST_NOISE),
        (message.ages, OLDEST),
    )
    if not all(sum(map(abs, numbers)) < limit for numbers, limit in limits):
        raise BadMessage(f"{who!r} sent a state that is not finite, or absurdly large")

    t = seconds(message.stamp)
    stamps = [
        OdometryStamp(robot, epoch, sequence, t - age, odometry[3 * k : 3 * k + 3], noise[6 * k : 6 * k + 6])
        for k, (robot, epoch, sequence, age) in enumerate(zip(robots, *lists[:3]))
    ]
    votes = {name: vote > 0 for name, vote in zip(robots[1:], message.votes) if vote}
    tips = tuple(_tip(tag, t, message.tips[4 * k : 4 * k + 4]) for k, tag in enumerate(message.tip_tags))
    mean, estimator = np.array(states, dtype=float).reshape(count, -1), message.estimator[:LONGEST_NAME]
    return Belief(
        who,
        estimator,
        message.map_hash,
        t,
        stamps,
        mean,
        factor @ factor.T,
        message.located,
        message.grounding,
        votes,
        tips,
        _heard(robots[1:], message.lags),
    )


def check_serialized(sender: str, data: bytes) -> None:
    """Before decoding, since the fields of another version need not decode at all."""
    if len(data) > VERSION_AT:
        _check_version(sender, data[VERSION_AT])


def rounded(belief: Belief) -> Belief:
    """What writing and reading make of a belief, at a third of the cost."""
    t, factor, stamps = belief.t, _factor(belief).astype(float), []
    for robot, epoch, sequence, then, odometry, noise in belief.stamps:
        age, *pose = array("f", [t - then, *_wrapped([odometry])])
        stamps.append(OdometryStamp(robot, epoch, sequence, t - age, tuple(pose), noise))
    mean = np.array(array("f", _wrapped(belief.mean.tolist())), dtype=float).reshape(belief.mean.shape)
    tips = tuple(_tip(tag, t, array("f", [t - then, *rest])) for tag, then, *rest in belief.tips)
    votes = {name: vote for name, vote in belief.votes.items() if belief.find(name)}
    lags = _heard(belief.robots[1:], _lags(belief))
    header = belief.sender, belief.estimator, belief.map_hash, t
    return Belief(
        *header, stamps, mean, factor.dot(factor.T), belief.located, belief.grounding, votes, tips, lags
    )


def serialized_size(belief: Belief) -> int:
    """The bytes that DDS sends for the robots of a belief, by the alignment rules of CDR."""
    texts = len(belief.sender), len(belief.estimator), len(" ".join(belief.robots[1:]))
    stamps = belief.stamps
    return _size(texts, len(stamps), belief.mean.size, bool(stamps[0].odometry), len(belief.tips))


@lru_cache(maxsize=1024)
def _size(texts: tuple[int, ...], robots: int, states: int, has_odometry: bool, tips: int) -> int:
    size = 16  # version, flags, map_hash, stamp
    sequences = [*[(1, letters + 1) for letters in texts], *[(4, robots)] * 3]  # up to the ages
    sequences += (4, 3 * robots * has_odometry), (8, 6 * robots * has_odometry), (4, states)
    sequences += (4, states * (states + 1) // 2), (1, robots - 1), (4, robots - 1), (4, tips), (4, 4 * tips)
    for width, count in sequences:
        size += -size % 4 + 4  # its length
        if count:
            size += -size % width + width * count
    return 4 + size + -size % 4  # with the encapsulation header, and padded


def _check_version(sender: str, version: int) -> None:
    if version != VERSION:
        raise BadMessage(f"{sender!r} speaks version {version} of the protocol, and this robot {VERSION}")


def _lags(belief: Belief) -> "array[float]":
    lags = (belief.lags.get(name, math.nan) for name in belief.robots[1:])
    return array("f", [math.remainder(lag, LAG_PERIOD_S) for lag in lags])


def _heard(teammates: Sequence[str], lags: Sequence[float]) -> dict[str, float]:
    return {name: lag for name, lag in zip(teammates, lags) if math.isfinite(lag)}


def _tip(tag: int, t: float, numbers: Sequence[float]) -> Tip:
    age, x, y, sigma = numbers
    return Tip(tag, t - age, x, y, sigma)


def cholesky_factor(belief: Belief) -> Array:
    factor, failed = dpotrf(belief.covariance, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the belief's covariance is not positive definite")
    return factor


def _factor(belief: Belief) -> Array:
    return cholesky_factor(belief).astype(np.float32)


def _wrapped(rows: list[Any]) -> list[float]:
    """Flat, and with yaw wrapped, since a day's turns would leave float32 too few digits."""
    flat: list[float] = []
    for row in rows:
        flat += (row[0], row[1], math.remainder(row[2], math.tau)) if len(row) == 3 else row
    return flat


@cache
def _triangle(size: int) -> Array:
    return np.tri(size, dtype=bool)
