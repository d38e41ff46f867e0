"""Real traffic, with a share of its numbers replaced by the worst that a message can hold."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from coloc_ros.agent.agent import Agent
from coloc_ros.config.options import RunOptions
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Frame, InitialPose, PoseEstimate, Sighting, Tick
from coloc_ros.errors import BadMessage
from coloc_ros.messages.beliefs import read_belief, write_belief
from coloc_ros.messages.common import make_plain
from coloc_ros.sources.loading import open_source

WILD = [math.nan, math.inf, -math.inf, 0.0, 1e-300, 1e-6, -1.0, 3.0, 900.0, 9e5, -9e6, 1e11, 1.7e308]


def spoil_numbers(dice, numbers):
    numbers = list(numbers)
    if numbers:
        k = dice.randrange(len(numbers))
        numbers[k] = dice.choice([*WILD, numbers[k] + dice.gauss(0, 3)])
    return numbers


def spoil_reading(dice, reading):
    if not isinstance(reading, Frame):
        return type(reading)(*spoil_numbers(dice, reading))
    sightings = tuple(
        Sighting(dice.choice([s.tag, 1, 2]), *spoil_numbers(dice, s[1:])) for s in reading.sightings
    )
    return Frame(dice.choice([reading.t, *spoil_numbers(dice, [reading.t])]), sightings)


def spoil_belief(dice, message):
    field = dice.choice(["covariance_factor", "states", "odometry", "odometry_noise", "ages"])
    setattr(message, field, spoil_numbers(dice, getattr(message, field))[: dice.choice([None] * 9 + [-1])])
    if dice.random() < 0.3:
        message.stamp.sec = dice.choice([0, 995, 1005, 2**31 - 1])
    if dice.random() < 0.2:
        numbers = dice.choice([message.epochs, message.sequences])
        numbers[dice.randrange(len(numbers))] = dice.choice([0, 1, 2**32 - 1])
    if dice.random() < 0.2:
        message.located, message.grounded = dice.random() < 0.5, dice.random() < 0.5
        message.votes = [dice.choice([-128, 0, 1]) for _ in message.votes]


def survive(estimator, seed, duration):
    """Checks every output. Returns each robot's count of poses in the last 5 s, when all input is sound."""
    dice, late_poses = random.Random(seed), Counter()
    recording = open_source(
        RunOptions(estimator=estimator, compass=True, robots=3, duration=duration, seed=seed)
    )
    agents = {name: Agent(recording.team, name) for name in recording.logs}
    for name, reading in recording.readings():
        spoiling = reading.t < recording.end - 8
        events = [spoil_reading(dice, reading) if spoiling and dice.random() < 0.1 else reading]
        if spoiling and dice.random() < 0.02:
            events.append(Tick(*spoil_numbers(dice, [reading.t])))
        if dice.random() < 0.001:
            events.append(InitialPose((dice.gauss(0, 100), dice.gauss(0, 100), dice.gauss(0, 3))))
        for output in (output for event in events for output in agents[name].handle(event)):
            if isinstance(output, PoseEstimate):
                assert np.isfinite(output.pose).all() and np.linalg.eigvalsh(output.covariance)[0] > 0
                if not spoiling:  # a spoiled stamp can put an earlier pose into the last 5 s
                    late_poses[name] += recording.end - 5 < output.t <= recording.end
            elif isinstance(output, Belief):
                for receiver in agents.values():
                    message = write_belief(make_plain, output)
                    if dice.random() < 0.4:
                        spoil_belief(dice, message)
                    try:
                        belief = read_belief(message)
                    except BadMessage:
                        continue
                    receiver.handle(belief)
    return list(late_poses.values())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("estimator", ["pose-ci", "gs-ci"])
def test_no_input_raises_or_yields_a_broken_estimate(estimator, seed):
    assert survive(estimator, seed, duration=40) == [50] * 3


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(4, 40))
@pytest.mark.parametrize("estimator", ["pose-ci", "gs-ci"])
def test_the_same_for_many_seeds(estimator, seed):
    assert survive(estimator, seed, duration=60) == [50] * 3
