"""Real traffic, with a share of it out of order, or holding the worst numbers that a message can."""

import math
import random
from collections import Counter, defaultdict
from contextlib import suppress

import numpy as np
import pytest

from coloc_ros.agent.agent import Agent
from coloc_ros.config.options import RunOptions
from coloc_ros.config.team import SELECTORS
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Frame, InitialPose, PoseEstimate, Reset, Sighting, Tick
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
    field = dice.choice(["covariance_factor", "states", "odometry", "odometry_noise", "ages", "tips"])
    setattr(message, field, spoil_numbers(dice, getattr(message, field))[: dice.choice([None] * 9 + [-1])])
    if dice.random() < 0.3:
        message.stamp.sec = dice.choice([0, 995, 1005, 2**31 - 1])
    if dice.random() < 0.2:
        numbers = dice.choice([message.epochs, message.sequences])
        numbers[dice.randrange(len(numbers))] = dice.choice([0, 1, 2**32 - 1])
    if dice.random() < 0.2:
        message.located, message.grounding = dice.random() < 0.5, dice.choice([0, 1, 2, 255])
        message.votes = [dice.choice([-128, 0, 1]) for _ in message.votes]


def hostile_events(dice, reading, past):
    """In place of one reading: spoiled, out of its order, or with something else beside it."""
    kind = dice.choices(range(6), [60, 20, 10, 9, 0.5, 0.5])[0]
    if kind == 0:
        return [spoil_reading(dice, reading)]
    if kind == 1:
        return dice.sample([reading, dice.choice(past[-dice.choice([5, 500]) :] or [reading])], 2)
    if kind == 2:
        return []
    pose = dice.gauss(0, 100), dice.gauss(0, 100), dice.gauss(0, 3)
    return [reading, {3: Tick(*spoil_numbers(dice, [reading.t])), 4: InitialPose(pose), 5: Reset()}[kind]]


def check(agent, outputs):
    for output in outputs:
        if isinstance(output, PoseEstimate):
            assert np.isfinite(output.pose).all() and np.linalg.eigvalsh(output.covariance)[0] > 0
        elif isinstance(output, Belief):
            assert np.isfinite(output.mean).all() and np.isfinite(agent.map_to_odom() or 0).all()
            assert all(np.isfinite(estimate.covariance).all() for estimate in agent.teammates().values())
            assert np.isfinite([*agent.status().innovations.values()]).all()
            assert len(set(agent.ranking())) == len(agent.ranking())
    return outputs


def survive(estimator, seed, duration, share):
    """Checks every output, and that poses flow in the last 5 s, when all input is sound again.

    Returns how many inputs were hostile.
    """
    dice, late_poses, past, hostile = random.Random(seed), Counter(), defaultdict(list), 0
    selector, learn = dice.choice(SELECTORS), dice.random() < 0.3
    options = {"estimator": estimator, "selector": selector, "budget": 2, "learn": learn, "compass": True}
    recording = open_source(RunOptions(**options, robots=3, duration=duration, seed=seed))
    agents = {name: Agent(recording.team, name, sim_time=dice.random() < 0.5) for name in recording.logs}
    for name, reading in recording.readings():
        spoiling, events, agent = reading.t < recording.end - 18, [reading], agents[name]
        if spoiling and dice.random() < share:
            events, hostile = hostile_events(dice, reading, past[name]), hostile + 1
        elif not spoiling and agent.health == "waiting":
            events.append(InitialPose((0.0, 0.0, 0.0)))
        past[name].append(reading)
        for output in (output for event in events for output in check(agent, agent.handle(event))):
            if isinstance(output, PoseEstimate) and not spoiling:
                late_poses[name] += recording.end - 5 < output.t <= recording.end
            elif isinstance(output, Belief):
                for other, receiver in agents.items():
                    message = write_belief(make_plain, output)
                    if dice.random() < 0.4:
                        spoil_belief(dice, message)
                        hostile += 1
                    with suppress(BadMessage):
                        past[other].append(read_belief(message))
                        receiver.handle(past[other][-1])
    assert list(late_poses.values()) == [50] * 3
    return hostile


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("estimator", ["pose-ci", "gs-ci"])
def test_no_input_raises_or_yields_a_broken_estimate(estimator, seed):
    assert survive(estimator, seed, duration=50, share=0.15) > 400


@pytest.mark.soak
def test_nor_do_a_hundred_thousand():
    hostile = sum(
        survive("pose-ci" if seed % 4 else "gs-ci", seed, duration=80, share=(0.05, 0.2, 0.5)[seed % 3])
        for seed in range(4, 70)
    )
    print(f"{hostile} hostile inputs")
    assert hostile >= 100_000
