"""A swarm's predicted error, and what a target needs, as plain values: the JSON of `coloc swarm`."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from coloc_ros.analysis.swarm import prediction
from coloc_ros.analysis.swarm.prediction import Swarm, mean_error
from coloc_ros.analysis.swarm.simulator import simulate
from coloc_ros.errors import ColocError

MOST_SIMULATED = 3000  # robots, and landmarks
MOST_STEPS = 1_000_000
POPULATION = 500  # robots and landmarks, over all runs: a small swarm is noisy, and gets more runs


def answers(swarm: Swarm, steps: int | None, target: float | None) -> dict[str, Any]:
    """An error is the mean distance from the truth, after `steps` or in the end. None is infinite."""
    if 4 * max(swarm.reach, swarm.speed) > math.sqrt(swarm.area):
        raise ColocError("--range and --speed must each be within a quarter of the side of --area")
    if swarm.area > 1e10 * swarm.reach * min(swarm.speed, swarm.reach):
        raise ColocError("--area is so large for this --range and --speed that robots would never meet")
    error = mean_error(prediction.predicted(swarm, steps)[0])
    found = asdict(swarm) | {
        "steps": steps,
        "meeting_probability": prediction.meeting_probability(swarm),
        "landmark_probability": prediction.landmark_probability(swarm),
        "error": error if math.isfinite(error) else None,
        "error_alone": mean_error(steps * swarm.step_variance) if steps else None,
    }
    if target:
        found["target"] = target
        found["robots_needed"] = prediction.robots_needed(swarm, target, steps)
        found["landmarks_needed"] = prediction.landmarks_needed(swarm, target, steps)
    return found


def checked_steps(swarm: Swarm, steps: int | None) -> int:
    if not steps or steps > MOST_STEPS:
        raise ColocError(f"--simulate needs --steps, up to {MOST_STEPS}")
    if max(swarm.robots, swarm.landmarks) > MOST_SIMULATED:
        raise ColocError(f"--simulate takes up to {MOST_SIMULATED} robots, and as many landmarks")
    return steps


def simulated(
    swarm: Swarm, world: str, steps: int, seed: int, advance: Callable[[int], None]
) -> dict[str, Any]:
    runs = max(POPULATION // (swarm.robots + swarm.landmarks), 1)
    filters = "error-averaging", "pairwise-kalman"
    outcome = simulate(swarm, world, steps, np.random.default_rng(seed), runs, filters, advance)
    # From the exact variance: the sampled errors are mostly shared, so their mean needs many more runs.
    errors = {name: mean_error(curves.variance[-1].mean()) for name, curves in outcome.curves.items()}
    return {"world": world, "runs": runs, "meeting_probability": outcome.meeting_rate, "error": errors}
