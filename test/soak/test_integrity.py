"""Clean runs name no fault, and are honest robot by robot, for docs/reference/evaluation.md."""

from statistics import fmean

import pytest

from support.teams import offline

pytestmark = pytest.mark.soak


def assert_clean(robots):
    assert not any(robot["faults"] or robot["times_lost"] for robot in robots)


@pytest.mark.parametrize("blind", ["none", "3,4,5"])
def test_sub_dataset_7(dataset7, blind):
    robots = offline(source=str(dataset7), blind=blind)["robots"].values()
    assert_clean(robots)
    assert min(robot["inside_99"] for robot in robots) >= 0.97
    assert fmean(robot["halted"] for robot in robots) < 0.01


def test_twenty_seeds_of_the_demo():
    robots = [robot for seed in range(20) for robot in offline(seed=seed)["robots"].values()]
    honest = sum(robot["inside_99"] >= 0.97 for robot in robots)
    nees = fmean(robot["nees"] for robot in robots)
    print(f"{honest} of {len(robots)} robots are honest, and the pooled NEES is {nees:.2f}")
    assert_clean(robots)
    assert honest >= 95 and fmean(robot["halted"] for robot in robots) < 0.01
