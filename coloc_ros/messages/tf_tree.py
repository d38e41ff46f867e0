"""The tree of /tf and /tf_static, with the recent past of its moving transforms. It stands in for tf2."""

import math
import struct
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from tf_transformations import quaternion_slerp

from coloc_ros.core.se2 import Array
from coloc_ros.messages.common import seconds
from coloc_ros.messages.rotations import matrix_of_parts

MOST_FRAMES, LONGEST_CHAIN = 20_000, 100
HISTORY, MOST_SAMPLES = 10.0, 4000  # seconds, as tf2 keeps; and however fast they come
LONGEST_GAP = 1.1  # seconds over which motion is interpolated
STEP_BACK = 1.0  # seconds; a stamp further back than this is by a clock that was set back
STILL = 1e-6  # metres or radians
FLIP = 0.02  # metres or radians; a smaller step there and back may be one publisher's noise
FLIPS, FLIP_WINDOW = 5, 10.0  # that many such steps, in that many seconds, show a second publisher
COUNT = struct.Struct("<I")

Transform = tuple[float, ...]  # x, y, z, and a unit quaternion


def frames_in(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The parent and child of each transform in a serialized TFMessage, at a tenth of the cost of decoding.

    Raises struct.error if the bytes are not one.
    """
    unpack, at = COUNT.unpack_from, 8  # alignment counts from the end of a header of 4 bytes
    for _ in range(unpack(data, 4)[0]):
        parent = at + 12
        parent_end = parent + unpack(data, at + 8)[0]
        child = parent_end + -parent_end % 4 + 4
        child_end = child + unpack(data, child - 4)[0]
        yield data[parent : parent_end - 1], data[child : child_end - 1]
        at = child_end + (4 - child_end) % 8 + 56


def _distance(a: Transform, b: Transform) -> float:
    """Metres plus radians, for small turns. A quaternion and its negative are one rotation."""
    turn = min(math.dist(a[3:], b[3:]), math.dist(a[3:], (-b[3], -b[4], -b[5], -b[6])))
    return math.dist(a[:3], b[:3]) + 2 * turn


def _matrix(transform: Transform) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = matrix_of_parts(transform[3:]), transform[:3]
    return pose


def _between(a: Transform, b: Transform, share: float) -> Transform:
    """Along the straight line and the shortest arc."""
    position = (p + share * (q - p) for p, q in zip(a[:3], b[:3]))
    return (*position, *quaternion_slerp(a[3:], b[3:], share))


class Link:
    """One frame's pose in its parent."""

    def __init__(self, parent: str, child: str, is_static: bool, t: float, transform: Transform) -> None:
        self.parent, self.child, self.is_static = parent, child, is_static
        self.has_moved = False
        self._first = transform
        self._samples = deque([(t, transform)], maxlen=MOST_SAMPLES)
        self._arrived = deque([transform], maxlen=2)
        self._flips: deque[float] = deque(maxlen=FLIPS)

    @property
    def newest(self) -> float:
        return math.inf if self.is_static else self._samples[-1][0]

    @property
    def alternates(self) -> bool:
        """Whether it keeps jumping between two values, as it does when two nodes publish it."""
        return len(self._flips) == FLIPS and abs(self.newest - self._flips[0]) < FLIP_WINDOW

    @cached_property
    def first(self) -> Array:
        return _matrix(self._first)

    def differs_from(self, transform: Transform) -> bool:
        return _distance(self._first, transform) > STILL

    def add(self, t: float, transform: Transform) -> None:
        samples, step = self._samples, _distance(transform, self._arrived[-1])
        self.has_moved = self.has_moved or self.differs_from(transform)
        if step > FLIP and _distance(transform, self._arrived[0]) < step / 3:
            self._flips.append(t)
        self._arrived.append(transform)
        if t < samples[-1][0] - STEP_BACK:
            samples.clear()
        if not samples or t > samples[-1][0]:
            samples.append((t, transform))
        while len(samples) > 2 and samples[1][0] < t - HISTORY:
            samples.popleft()

    def at(self, t: float) -> Array | None:
        """A 4 by 4 matrix; or None, if it moves and tf does not say where it was then."""
        if not self.has_moved:
            return self.first
        later = None
        for sample in reversed(self._samples):
            then, transform = sample
            if abs(then - t) < STILL:
                return _matrix(transform)
            if then < t:
                if later is None or (later[0] - then > LONGEST_GAP and _distance(transform, later[1]) > FLIP):
                    return None
                return _matrix(_between(transform, later[1], (t - then) / (later[0] - then)))
            later = sample
        return None


class Path(NamedTuple):
    """From one frame up to an ancestor, and down from that to another."""

    up: Sequence[Link]
    down: Sequence[Link] = ()  # listed from the other frame upwards

    @property
    def links(self) -> list[Link]:
        return [*self.up, *self.down]

    @property
    def newest(self) -> float:
        """The latest time for which all its transforms have come."""
        return min((link.newest for link in self.links), default=math.inf)

    @property
    def has_moved(self) -> bool:
        return any(link.has_moved for link in self.links)

    def at(self, t: float) -> Array | None:
        """The first frame's pose in the other."""
        first, other = _in_ancestor(self.up, t), _in_ancestor(self.down, t)
        if first is None or other is None:
            return None
        return np.linalg.solve(other, first) if self.down else first


def _in_ancestor(links: Sequence[Link], t: float) -> Array | None:
    pose = np.eye(4)
    for link in links:
        if (step := link.at(t)) is None:
            return None
        pose = step @ pose
    return pose


class Tree:
    """`version` changes with its shape, and with any static transform."""

    def __init__(self) -> None:
        self.links: dict[str, Link] = {}  # by child
        self.version = 0
        self._conflicts: dict[str, str] = {}  # by child
        self._changed_at: dict[str, float] = {}

    def is_new(self, frame: str) -> bool:
        return frame not in self.links and len(self.links) < MOST_FRAMES

    def add(self, entry: Any, is_static: bool, arrival: float) -> None:
        """Takes a TransformStamped. Like tf2, it passes over one that is not valid."""
        parent, child = entry.header.frame_id.strip("/"), entry.child_frame_id.strip("/")
        offset, turn = entry.transform.translation, entry.transform.rotation
        norm = math.hypot(turn.x, turn.y, turn.z, turn.w)
        if not (0.5 < norm < 2.0 and math.hypot(offset.x, offset.y, offset.z) < 1e9 and parent and child):
            return
        transform = offset.x, offset.y, offset.z, turn.x / norm, turn.y / norm, turn.z / norm, turn.w / norm
        t, link = seconds(entry.header.stamp) or arrival, self.links.get(child)
        is_same = link is not None and (link.parent, link.is_static) == (parent, is_static)
        if link is not None and is_same and not is_static:
            link.add(t, transform)
        elif self.is_new(child) or (link is not None and (not is_same or link.differs_from(transform))):
            self.links[child] = Link(parent, child, is_static, t, transform)
            self.version += 1
            self._note_change(link, self.links[child], transform, arrival)

    def chain(self, frame: str) -> list[Link]:
        """From the frame up to its root."""
        links: dict[str, Link] = {}
        while frame in self.links and frame not in links and len(links) < LONGEST_CHAIN:
            links[frame] = self.links[frame]
            frame = links[frame].parent
        return list(links.values())

    def conflict(self, link: Link) -> str:
        """What shows that two nodes publish it, if anything does."""
        if link.alternates:
            return f"{link.parent} -> {link.child} jumps between two values"
        return self._conflicts.get(link.child, "")

    def _note_change(self, old: Link | None, new: Link, transform: Transform, arrival: float) -> None:
        """One change may be meant; not so several in a row, or one between /tf and /tf_static."""
        then, self._changed_at[new.child] = self._changed_at.get(new.child, -math.inf), arrival
        if old is None or (old.parent == new.parent and not old.differs_from(transform)):
            return
        if old.is_static == new.is_static and abs(arrival - then) > FLIP_WINDOW:
            self._conflicts.pop(new.child, None)
        elif old.parent != new.parent:
            parents = " and ".join(sorted([old.parent, new.parent]))
            self._conflicts[new.child] = f"{new.child} has two parents, {parents}"
        else:
            self._conflicts[new.child] = f"{new.parent} -> {new.child} is given two values"
