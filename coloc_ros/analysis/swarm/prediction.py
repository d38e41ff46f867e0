"""How often robots meet, and the error that averaging then leaves them with."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import quad

MOST = 1_000_000  # robots or landmarks that a search considers


@dataclass(frozen=True)
class Swarm:
    """The defaults are the paper's."""

    robots: int = 100  # M
    landmarks: int = 0
    area: float = 100.0**2  # A
    reach: float = 3.0  # V: how near a robot must be to sense another, or a landmark
    speed: float = 1.0  # v_0, a step
    step_variance: float = 0.01  # sigma_0^2, on each axis


def crescent(distance: float, reach: float) -> float:
    """The area that a disc newly covers when it moves. For eq. 10 and 53, which take a wrong branch."""
    half = min(distance / 2, reach)
    return 2 * reach**2 * math.asin(half / reach) + 2 * half * math.sqrt(reach**2 - half**2)


def meeting_probability(swarm: Swarm) -> float:
    """p_r, eq. 12 and 13: that some robot comes into a given robot's reach in a step."""
    swept, _ = quad(lambda angle: crescent(2 * swarm.speed * math.sin(angle / 2), swarm.reach), 0, math.pi)
    return 1 - (1 - swept / (math.pi * swarm.area)) ** (swarm.robots - 1)


def landmark_probability(swarm: Swarm) -> float:
    """p_l, eq. 55, for any number of landmarks."""
    return 1 - (1 - crescent(swarm.speed, swarm.reach) / swarm.area) ** swarm.landmarks


def predicted(swarm: Swarm, steps: int | None = None) -> tuple[float, float]:
    """A robot's variance on one axis, and its covariance with another, after `steps` or in the end.

    These are eq. 29 and 39 with the paper's two-valued covariance. Its closed forms go on to neglect the
    diagonal's share of the matrix, and the start; keeping both serves small swarms and short missions too.
    """
    p_r, p_l = meeting_probability(swarm), landmark_probability(swarm)
    spread = p_r / 2 / max(swarm.robots - 1, 1)  # a meeting keeps the sum of the matrix
    step = np.diag([1 - p_l, (1 - p_l) ** 2]) @ [[1 - p_r / 2, p_r / 2], [spread, 1 - spread]]
    added = step[:, 0] * swarm.step_variance
    if steps is not None:
        affine = np.vstack([np.column_stack([step, added]), [0, 0, 1]])
        variance, covariance, _ = np.linalg.matrix_power(affine, steps)[:, 2]
    elif p_l > 0:
        variance, covariance = np.linalg.solve(np.eye(2) - step, added)
    else:
        variance = covariance = math.inf
    return float(variance), float(covariance)


def mean_error(variance: float) -> float:
    """Eq. 47: the expected distance from the truth."""
    return math.sqrt(math.pi / 2 * variance)


def robots_needed(swarm: Swarm, target: float, steps: int | None = None) -> int | None:
    """The fewest robots whose mean error is within the target, with the same landmarks. None if none do."""
    return _least(lambda count: replace(swarm, robots=count), range(1, MOST + 1), target, steps)


def landmarks_needed(swarm: Swarm, target: float, steps: int | None = None) -> int | None:
    """Likewise, up to as many landmarks as would cover the area."""
    most = min(math.ceil(swarm.area / (math.pi * swarm.reach**2)), MOST)
    return _least(lambda count: replace(swarm, landmarks=count), range(most + 1), target, steps)


def _least(with_count: Callable[[int], Swarm], counts: range, target: float, steps: int | None) -> int | None:
    def is_enough(count: int) -> bool:
        return mean_error(predicted(with_count(count), steps)[0]) <= target

    place = bisect.bisect_left(counts, True, key=is_enough)
    return counts[place] if place < len(counts) else None
