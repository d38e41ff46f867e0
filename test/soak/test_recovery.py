"""Faults written into sub-dataset 7, at several times and on several robots, for docs/evaluation.md."""

from functools import cache
from statistics import median

import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.sources.loading import open_source
from support import faults

pytestmark = pytest.mark.soak

TIMES = range(30, 680, 80)


@cache
def recording(source, blind):
    return open_source(RunOptions(source=str(source), blind=blind))


@cache
def clean(source, blind, begin, length):
    stretch = faults.stretch(recording(source, blind), begin, length)
    result = faults.run(stretch)
    assert not faults.times_lost(result)
    return stretch, result


def outcomes(fault, source, blind, robots, times=TIMES, length=200):
    found = []
    for n, begin in enumerate(times):
        stretch, result = clean(source, blind, begin, length)
        found.append(faults.suffer(fault, stretch, f"robot{robots[n % len(robots)]}", result))
    recoveries = sorted(round(outcome.recovery, 0) for outcome in found)
    worst = max(outcome.others for outcome in found)
    print(
        f"{fault.__name__}, blind {blind}: back after {recoveries} s; others' RMSE at most {worst:.2f} times"
    )
    return found


@pytest.mark.parametrize("fault", [faults.carried, faults.wrong_start, faults.wrong_ids, faults.restart])
def test_with_all_seeing_landmarks_it_is_back_within_a_minute_and_spares_the_others(dataset7, fault):
    for outcome in outcomes(fault, dataset7, "none", (1, 2, 3, 4, 5)):
        assert outcome.recovery < 60 and outcome.others < 1.3


def test_so_it_is_after_a_partition(dataset7):
    for outcome in outcomes(faults.partition, dataset7, "none", (1, 2, 3, 4, 5), range(0, 600, 140), 300):
        assert outcome.recovery < 60 and outcome.others < 1.3


@pytest.mark.parametrize("fault, limit", [(faults.carried, 35), (faults.wrong_start, 85)])
def test_a_blind_robot_is_usually_back_in_time(dataset7, fault, limit):
    found = outcomes(fault, dataset7, "3,4,5", (3, 4, 5), range(30, 700, 45))
    assert median(outcome.recovery for outcome in found) < limit
