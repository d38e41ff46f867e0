"""What the simulated robots and tags are like. Lengths are in metres, and rates in Hz."""

import math
import random
from typing import NamedTuple

TAG_IDS = 587  # of the family tag36h11
TAG_SIZE = 0.24  # the side of the black square
PLATE_SIZE = TAG_SIZE * 10 / 8  # with its white border
TAG_HEIGHT = 0.3

BODY_RADIUS = 0.23
WHEEL_RADIUS = 0.05
WHEEL_SEPARATION = 0.3

IMAGE_WIDTH, IMAGE_HEIGHT = 640, 480
FIELD_OF_VIEW = math.radians(70)
FOCAL_LENGTH = IMAGE_WIDTH / 2 / math.tan(FIELD_OF_VIEW / 2)  # pixels

ODOMETRY_RATE, COMPASS_RATE, TRUTH_RATE, CAMERA_RATE = 20, 10, 10, 5
EARTH_FIELD = (0.0, 2.2e-5, -4.2e-5)  # tesla, east, north and up
FIELD_NOISE = 4e-7  # tesla, or 0.02 rad of heading


class Wheels(NamedTuple):
    """As they were built. The odometry believes WHEEL_RADIUS and WHEEL_SEPARATION, and so it drifts."""

    left: float
    right: float
    separation: float


def wheels_of(robot: str, seed: int) -> Wheels:
    chance = random.Random(f"{seed} {robot} wheels")

    def error(least: float) -> float:
        return chance.choice((-1, 1)) * chance.uniform(least, 2 * least)

    size, lopsidedness = 1 + error(0.025), error(0.002)
    left, right = WHEEL_RADIUS * size * (1 + lopsidedness), WHEEL_RADIUS * size * (1 - lopsidedness)
    return Wheels(left, right, WHEEL_SEPARATION * size * (1 + error(0.02)))
