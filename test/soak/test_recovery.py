"""Faults written into sub-dataset 7 on each robot in turn, for docs/reference/evaluation.md."""

from dataclasses import replace
from functools import cache
from itertools import cycle
from statistics import median

import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.sources.loading import open_source
from support import faults

pytestmark = pytest.mark.soak


@cache
def recording(source, blind):
    return open_source(RunOptions(source=str(source), blind=blind))


@cache
def clean(source, blind, begin, length):
    stretch = faults.stretch(recording(source, blind), begin, length)
    result = faults.run(stretch)
    assert not faults.times_lost(result)
    return stretch, result


def report(fault, outcomes):
    recoveries = sorted(round(outcome.recovery, 0) for outcome in outcomes)
    worst = max(outcome.others for outcome in outcomes)
    print(f"{fault.__name__}: back after {recoveries} s; the others' RMSE is at most {worst:.2f} of usual")
    print(f"  and {median(outcome.others for outcome in outcomes):.2f} in the median")


def without(stretch, name):
    """The result of the team that never had that robot."""
    logs, robots = (
        {key: each[key] for key in each if key != name} for each in (stretch.logs, stretch.team.robots)
    )
    return faults.run(replace(stretch, logs=logs, team=replace(stretch.team, robots=robots)))


@pytest.mark.parametrize(
    "fault", [faults.carried, faults.wrong_start, faults.wrong_ids, faults.restart, faults.partition]
)
def test_with_all_seeing_landmarks_it_is_back_within_a_minute_and_spares_the_others(dataset7, fault):
    outcomes = []
    for robot, at in zip(cycle("12345"), range(60, 640, 80)):
        before = 0 if fault is faults.wrong_start else 60
        stretch, result = clean(dataset7, "none", at - before, before + 240)
        if fault is faults.partition:  # no estimator could give the others what that robot saw
            result = without(stretch, f"robot{robot}")
        outcomes.append(faults.suffer(fault, stretch, f"robot{robot}", before, result))
    report(fault, outcomes)
    assert all(outcome.recovery < 60 and outcome.others < 1.3 for outcome in outcomes)


@pytest.mark.parametrize("fault, limit", [(faults.carried, 35), (faults.wrong_start, 85)])
def test_a_blind_robot_is_usually_back_in_time(dataset7, fault, limit):
    outcomes = []
    for robot, begin in zip(cycle("345"), range(30, 700, 45)):
        stretch, result = clean(dataset7, "3,4,5", begin, 200)
        outcomes.append(faults.suffer(fault, stretch, f"robot{robot}", 30, result))
    report(fault, outcomes)
    assert median(outcome.recovery for outcome in outcomes) < limit
    assert median(outcome.others for outcome in outcomes) < 1.3
