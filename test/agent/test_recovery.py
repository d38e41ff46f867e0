"""One case of each fault on real data. The soak tests try many."""

import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.sources.loading import open_source
from support import faults


@pytest.fixture(scope="module")
def clean(dataset7):
    stretch = faults.stretch(open_source(RunOptions(source=str(dataset7), duration=300)), 180, 110)
    return stretch, faults.run(stretch)


@pytest.mark.parametrize(
    "fault, robot, is_noticed",
    [
        (faults.carried, "robot4", True),
        (faults.wrong_start, "robot2", True),
        (faults.restart, "robot3", True),
        (faults.wrong_ids, "robot1", False),
    ],
)
def test_the_robot_recovers_and_the_others_do_not_suffer(clean, fault, robot, is_noticed):
    outcome = faults.suffer(fault, clean[0], robot, 30, clean[1])
    assert outcome.recovery < 60 and outcome.others < 1.3
    assert outcome.was_lost == ({robot} if is_noticed else set()) and not faults.times_lost(clean[1])


@pytest.mark.parametrize("blind, within", [("none", 40), ("3,4,5", 150)])
def test_with_no_start_poses_all_five_find_themselves(dataset7, blind, within):
    recording = open_source(RunOptions(source=str(dataset7), blind=blind, no_start=True, duration=within))
    result = faults.run(recording)
    assert all(
        len(robot.track) and faults.rmse(result, [name]) < 0.3 for name, robot in result.robots.items()
    )
