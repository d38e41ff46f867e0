import math
import random

import numpy as np
import pytest

from coloc_ros.agent.selection import MOST_RANKED, TagSelector
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core.factors import Target
from coloc_ros.estimators.protocol import Positions
from coloc_ros.models.tag import NEAREST
from coloc_ros.sensors.base import Uses
from coloc_ros.sensors.tags import Tags


def tags_of(landmarks, teammates=0):
    robots = {f"r{k}": RobotSettings(tags={k: (0.0, 0.0)}) for k in range(teammates + 1)}
    return Tags(
        Team(robots, MapSettings(dict(enumerate(landmarks, start=1000)))), "r0", Uses(True, True, False)
    )


@pytest.mark.parametrize("landmarks, spacing", [(0, 1), (30, 1), (900, 1), (900, 1 / 64)])
def test_a_ranking_holds_the_nearest_tags_with_ties_in_the_team_file_s_order(landmarks, spacing):
    dice = random.Random(0)
    tags = tags_of([(spacing * (k % 30), spacing * (k // 30)) for k in range(landmarks)], teammates=100)
    selector = TagSelector("nearest", dice)
    for _ in range(20):
        robots = ["r0", *(f"r{k}" for k in dice.sample(range(1, 101), 5))]
        points = [[spacing * dice.randint(-10, 10) / 2 for _ in "xy"] for _ in robots]  # many ties
        places = {tag: point for tag, (robot, point) in tags.targets.items() if robot is None}
        places |= dict.fromkeys(range(1, 101), (math.inf, 0.0))
        places |= {int(name[1:]): point for name, point in zip(robots[1:], points[1:])}
        distances = {tag: max(math.dist(points[0], point), NEAREST) for tag, point in places.items()}
        nearest = sorted(distances, key=distances.get)[:MOST_RANKED]
        ranking = selector.rank(tags, Positions(robots, np.array(points), np.eye(12)))
        assert ranking == nearest


def test_a_ranking_follows_a_landmark_that_has_moved():
    tags, selector = tags_of([(float(k), 0.0) for k in range(200)]), TagSelector("nearest", random.Random(0))
    here = Positions(["r0"], np.array([[0.0, 0.0]]), np.eye(2))
    assert 1000 not in selector.rank(tags, here)
    tags.place(1000, Target(None, (0.0, 0.0)))
    assert selector.rank(tags, here)[0] == 1000
