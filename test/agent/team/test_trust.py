"""Bad beliefs, among parked robots that each see three landmarks."""

import math

import pytest

from coloc_ros.core.belief import Belief
from coloc_ros.core.events import PoseEstimate
from support.teams import STARTS, Robot, landmarks_from, seen, small_team, together, with_robot

TEAM = small_team()


def spoiled(belief, metres, sureness, blocks=slice(None)):
    belief = belief.copy()
    belief.mean[blocks, 0] += metres
    belief.covariance *= sureness**2
    return belief


def settled(names="ab"):
    robots = [Robot(TEAM, name) for name in names]
    together(10, *((robot, *landmarks_from(STARTS[robot.agent.name])) for robot in robots))
    return robots


def with_liar(seconds, honest, liar, spoil):
    """Every belief of the liar is spoiled on its way."""
    for _ in range(seconds):
        for robot in (*honest, liar):
            robot.watch(1, *landmarks_from(STARTS[robot.agent.name]))
        for robot in (*honest, liar):
            for other in (*honest, liar):
                robot.give(spoil(other.belief) if other is liar and robot is not liar else other.belief)


def furthest(robot):
    return max(math.dist(each.pose[:2], STARTS[robot.agent.name][:2]) for each in robot.all(PoseEstimate))


def named(robot):
    return [(fault.kind, fault.subject, fault.end is None) for fault in robot.agent.faults()]


@pytest.mark.parametrize("blocks", [slice(None), 0, 1])
@pytest.mark.parametrize("metres, sureness", [(4.0, 0.3), (0.5, 0.01)])
def test_one_bad_belief_is_refused_and_its_sender_named(metres, sureness, blocks):
    a, b = settled()
    sigma = a.estimate.covariance[0, 0] ** 0.5
    with_liar(1, [a], b, lambda belief: spoiled(belief, metres, sureness, blocks))
    with_liar(15, [a], b, lambda belief: belief)
    assert furthest(a) < 0.01 and a.estimate.covariance[0, 0] ** 0.5 > sigma / 2
    assert named(a) == [("peer_inconsistent", "b", False)] and named(b) == []


def test_a_belief_that_is_right_but_absurdly_sure_is_refused():
    a, b = settled()
    with_liar(1, [a], b, lambda belief: spoiled(belief, 0.0, 0.01))
    assert a.drive(0.2).verdicts("beliefs")["down_weighted"] == 1 and a.estimate.covariance[0, 0] > 0.02**2


def test_a_teammate_that_keeps_disagreeing_is_set_aside_and_taken_back():
    a, b, c = settled("abc")
    with_liar(20, [a, c], b, lambda belief: spoiled(belief, 2.0, 0.3))
    assert named(a) == named(c) == [("peer_inconsistent", "b", True)]
    assert "set aside" in a.agent.status().problems[0].text
    with_liar(25, [a, c], b, lambda belief: belief)
    assert named(a) == [("peer_inconsistent", "b", False)] and max(furthest(a), furthest(c)) < 0.01
    assert a.agent.teammates()["b"].pose == pytest.approx(STARTS["b"], abs=0.01)
    assert a.agent.teammates()["b"].covariance[0, 0] < 0.2**2


def test_tags_that_two_teammates_have_exchanged_are_named_and_read_the_right_way_round():
    a, b, c = robots = [Robot(TEAM, name) for name in "abc"]
    home, there, far = (STARTS[name] for name in "abc")
    together(2, *((robot,) for robot in robots))
    together(8, (a, seen(3, home, there[:2]), seen(2, home, far[:2])), (b, seen(2, there, far[:2])), (c,))
    assert named(a) == named(b) == [("tags_swapped", "2,3", True)]
    assert min(a.agent.status().saw[tag] for tag in (2, 3)) > 5 and b.agent.status().saw[3] > 5
    assert max(map(furthest, robots)) < 0.01
    assert all(False not in belief.votes.values() for belief in a.all(Belief))


def test_a_teammate_that_could_be_anywhere_is_not_taken_for_another():
    team = with_robot(TEAM, "c", start_sigma=(1.5, 0.05))
    a, b, c = robots = [Robot(team, name) for name in "abc"]
    together(2, *((robot,) for robot in robots))
    together(8, (a, *landmarks_from(STARTS["a"]), seen(2, STARTS["a"], (2.0, -1.5))), (b,), (c,))
    assert named(a) == [] and b.estimate.covariance[1, 1] > (1.5 / 3) ** 2


def test_a_robot_that_is_misplaced_concludes_no_swap():
    a, b, c = (Robot(TEAM, name) for name in "abc")
    together(2, (a,), (b,), (c,))
    together(
        8, (a, seen(2, (0.0, -2.0, 0.0), STARTS["b"][:2])), (b,), (c,)
    )  # from there, b is where c should be
    assert not named(a)
