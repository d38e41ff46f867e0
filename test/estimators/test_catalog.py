import pytest

from coloc_ros.config.team import ESTIMATORS
from coloc_ros.core.belief import Belief
from coloc_ros.estimators.catalog import KINDS
from support.teams import STARTS, Robot, seen, small_team


def test_the_team_file_offers_exactly_these_estimators():
    assert tuple(KINDS) == ESTIMATORS


@pytest.mark.parametrize(
    "name, tags", [("solo", {"used": 1, "ignored": 1}), ("dead-reckoning", {"ignored": 2})]
)
def test_yardsticks_neither_talk_nor_listen(name, tags):
    robot = (
        Robot(small_team(estimator=name)).see(seen(10, STARTS["a"]), seen(2, STARTS["a"], (2, 0))).drive(2)
    )
    robot.give(Robot(small_team(), "b").drive(2).belief)
    assert robot.verdicts("tags") == tags
    assert robot.verdicts("beliefs") == {"ignored": 1}
    assert robot.all(Belief) == []
