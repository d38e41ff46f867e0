"""A belief on the wire."""

from typing import Any

import numpy as np

from coloc_ros.core.belief import Anchor, Belief
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import Make, seconds, write_stamp
from coloc_ros.messages.topics import BELIEF

VERSION = 1
MOST_BLOCKS = 256
LONGEST_NAME = 64
LARGEST_STATE, LARGEST_NOISE = 1e7, 1e15
SANE_SIGMAS = (1e-7, 1e6)


def write_belief(make: Make, belief: Belief) -> Any:
    factor = np.linalg.cholesky(belief.covariance)[np.tril_indices(belief.mean.size)]
    blocks = [
        make(
            "coloc_ros/BeliefBlock",
            robot=anchor.robot,
            epoch=anchor.epoch,
            sequence=anchor.sequence,
            stamp=write_stamp(make, anchor.t),
            state=state,
            odometry=list(map(float, anchor.odometry)),
            odometry_noise=list(map(float, anchor.noise)),
        )
        for anchor, state in zip(belief.anchors, belief.mean.tolist())
    ]
    return make(
        BELIEF.type,
        version=VERSION,
        map_hash=belief.map_hash,
        stamp=write_stamp(make, belief.t),
        sender=belief.sender,
        estimator=belief.estimator,
        blocks=blocks,
        covariance_factor=factor.astype(np.float32).tolist(),
    )


def read_belief(message: Any) -> Belief:
    """Checks sizes and numbers before any arithmetic. The agent checks what the belief is about."""
    who, blocks = message.sender[:LONGEST_NAME], message.blocks
    if message.version != VERSION:
        raise BadMessage(
            f"{who!r} speaks version {message.version} of the protocol, and this robot {VERSION}"
        )
    if not 0 < len(blocks) <= MOST_BLOCKS or {len(block.state) for block in blocks} not in ({2}, {3}):
        raise BadMessage(
            f"{who!r} sent {len(blocks)} blocks, which is too few, too many or of the wrong size"
        )
    size = len(blocks) * len(blocks[0].state)
    if len(message.covariance_factor) != size * (size + 1) // 2:
        raise BadMessage(f"{who!r} sent a covariance of the wrong size")

    factor = np.zeros((size, size))
    factor[np.tril_indices(size)] = message.covariance_factor
    if not ((np.abs(factor) < SANE_SIGMAS[1]).all() and (factor.diagonal() > SANE_SIGMAS[0]).all()):
        raise BadMessage(f"{who!r} sent a covariance that is not finite and positive definite")
    for block in blocks:
        sane = all(abs(value) < LARGEST_STATE for value in (*block.state, *block.odometry))
        if not (sane and all(abs(value) < LARGEST_NOISE for value in block.odometry_noise)):
            raise BadMessage(f"{who!r} sent a state that is not finite, or absurdly large")

    anchors = [
        Anchor(b.robot, b.epoch, b.sequence, seconds(b.stamp), tuple(b.odometry), tuple(b.odometry_noise))
        for b in blocks
    ]
    mean = np.array([block.state for block in blocks], dtype=float)
    estimator = message.estimator[:LONGEST_NAME]
    return Belief(who, estimator, message.map_hash, seconds(message.stamp), anchors, mean, factor @ factor.T)


def serialized_size(message: Any) -> int:
    """The bytes that DDS sends for a belief, by the alignment rules of CDR."""
    size = 0

    def put(width: int, count: int = 1) -> None:
        nonlocal size
        if count:
            size += -size % width + width * count

    def put_sequence(width: int, count: int) -> None:
        put(4)
        put(width, count)

    put(1)  # version
    put(4, 3)  # map_hash, stamp
    put_sequence(1, len(message.sender) + 1)
    put_sequence(1, len(message.estimator) + 1)
    put(4)  # the number of blocks
    for block in message.blocks:
        put_sequence(1, len(block.robot) + 1)
        put(4, 4)  # epoch, sequence, stamp
        for numbers in (block.state, block.odometry, block.odometry_noise):
            put_sequence(8, len(numbers))
    put_sequence(4, len(message.covariance_factor))
    return 4 + size  # with the encapsulation header
