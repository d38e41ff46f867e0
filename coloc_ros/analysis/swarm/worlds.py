"""Where a swarm drives. Each world is drawn in the unit square; walls stop robots, but not their sensors."""

from collections.abc import Callable
from functools import cache

import numpy as np

from coloc_ros.core.se2 import Array

WALL, DOOR = 0.04, 0.08  # the paper gives no sizes; at its scale such a wall is thicker than a robot's reach
RING_HOLE = 0.3  # radius


def _box(points: Array) -> Array:
    x, y = points.T
    return (x >= 0) & (x < 1) & (y >= 0) & (y < 1)


def _ring(points: Array) -> Array:
    radius = np.hypot(*(points - 0.5).T)
    return (radius > RING_HOLE) & (radius < 0.5)


def _nine_rooms(points: Array) -> Array:
    from_middle = np.abs(points % (1 / 3) - 1 / 6)  # of the room
    in_wall = (from_middle > 1 / 6 - WALL / 2) & (np.abs(points - 0.5) < 1 / 3)
    blocked = in_wall & (from_middle[:, ::-1] > DOOR / 2)
    return _box(points) & ~(blocked[:, 0] | blocked[:, 1])


# Which of these points are open floor. The torus is a box whose sides are joined.
WORLDS: dict[str, Callable[[Array], Array]] = {
    "torus": _box,
    "box": _box,
    "ring": _ring,
    "nine-rooms": _nine_rooms,
}


def floor_plan(world: str, cells: int = 600) -> Array:
    ticks = (np.arange(cells) + 0.5) / cells
    return WORLDS[world](np.stack(np.meshgrid(ticks, ticks), -1).reshape(-1, 2)).reshape(cells, cells)


@cache
def side_of(world: str, area: float) -> float:
    """The side of the square at which the open floor has this area."""
    return float(np.sqrt(area / floor_plan(world).mean()))


def scatter(world: str, count: int, rng: np.random.Generator) -> Array:
    points = rng.random((count, 2))
    while (blocked := ~WORLDS[world](points)).any():
        points[blocked] = rng.random((blocked.sum(), 2))
    return points
