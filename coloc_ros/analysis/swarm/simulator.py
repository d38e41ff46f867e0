"""Runs of a swarm, in which several filters get the same meetings and the same noise."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from coloc_ros.analysis.swarm.filters import FILTERS, ErrorAveraging
from coloc_ros.analysis.swarm.motion import encounters
from coloc_ros.analysis.swarm.prediction import Swarm
from coloc_ros.core.se2 import Array

SAMPLES = 100


class Curves(NamedTuple):
    """Means over the robots, as [sample, run]."""

    variance: Array
    covariance: Array  # between two robots
    error: Array  # the distance from the truth


class Outcome(NamedTuple):
    runs: int
    steps: Array  # at which the curves are sampled
    curves: dict[str, Curves]
    free_times: Array  # how often each number of steps lay between two of a robot's meetings
    meeting_rate: float  # the share of steps in which a robot met any other
    landmark_rate: float


def simulate(
    swarm: Swarm,
    world: str,
    steps: int,
    rng: np.random.Generator,
    runs: int = 1,
    filters: Sequence[str] = ("error-averaging",),
    advance: Callable[[int], None] = lambda steps: None,
) -> Outcome:
    running = {name: FILTERS[name](runs, swarm.robots) for name in filters}
    moments = np.unique(np.linspace(0, steps, SAMPLES + 1).round().astype(int))[1:]
    samples: dict[str, list[tuple[Array, Array, Array]]] = {name: [] for name in filters}
    last_met, free_times = np.zeros(runs * swarm.robots, dtype=int), np.zeros(steps, dtype=int)
    meetings = sightings = 0
    for step, (rounds, at_landmark) in zip(range(1, steps + 1), encounters(swarm, world, runs, rng)):
        noise = rng.normal(0, math.sqrt(swarm.step_variance), (runs, swarm.robots, 2))
        for one in running.values():
            one.drive(noise, swarm.step_variance)
            for pairs in rounds:
                one.meet(pairs[:, 0] // swarm.robots, *(pairs % swarm.robots).T)
            if len(at_landmark):
                one.see_landmark(*np.divmod(at_landmark, swarm.robots))
        met = np.unique(np.concatenate(rounds)) if rounds else at_landmark[:0]
        np.add.at(free_times, step - last_met[met[last_met[met] > 0]], 1)
        last_met[met] = step
        meetings, sightings = meetings + len(met), sightings + len(at_landmark)
        advance(1)
        if step in moments:
            for name, one in running.items():
                samples[name].append(_means(one))
    curves = {name: Curves(*np.swapaxes(rows, 0, 1)) for name, rows in samples.items()}
    chances = steps * runs * swarm.robots
    return Outcome(runs, moments, curves, free_times, meetings / chances, sightings / chances)


def pooled(outcomes: Sequence[Outcome]) -> Outcome:
    """Batches of the same experiment, as one."""
    runs, steps, curves, free_times, *rates = zip(*outcomes)
    joined = {name: Curves(*np.concatenate([one[name] for one in curves], axis=2)) for name in curves[0]}
    return Outcome(sum(runs), steps[0], joined, np.sum(free_times, 0), *np.average(rates, 1, runs))


def _means(one: ErrorAveraging) -> tuple[Array, Array, Array]:
    robots, trace = one.P.shape[1], np.einsum("rii->r", one.P)
    covariance = (one.P.sum((1, 2)) - trace) / max(robots * (robots - 1), 1)
    return trace / robots, covariance, np.linalg.norm(one.errors, axis=2).mean(1)
