from dataclasses import replace

from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Notice, PoseEstimate
from support.teams import STARTS, Robot, landmarks_from, seen, small_team, together

TEAM = small_team()


def test_of_a_backlog_only_each_peers_newest_is_fused_and_poses_go_on():
    backlog = [belief for name in "bc" for belief in Robot(TEAM, name).drive(25).all(Belief)]
    a = Robot(TEAM).drive(25).give(*backlog).drive(1)
    assert a.verdicts("beliefs") == {"used": 2, "too_old": 48}
    assert [stamp.sequence for stamp in a.belief.stamps[1:]] == [25, 25]
    assert len(a.all(PoseEstimate)) == 260


def test_a_one_way_link_needs_no_handshake_and_survives_a_restart():
    a = Robot(TEAM).drive(20).give(Robot(TEAM, "b").drive(20).belief).drive(2)
    reborn = Robot(TEAM, "b", seed=1, t=121.0).drive(1).belief
    a.give(reborn).drive(0.1).give(reborn).drive(1)
    assert a.belief.stamps[1] == reborn.stamps[0] and a.verdicts("beliefs") == {"used": 2, "too_old": 1}


def test_a_robot_from_outside_the_team_file_may_join():
    newer = replace(TEAM, robots=TEAM.robots | {"z": replace(TEAM.robots["c"], tags={})})
    a = Robot(TEAM).drive(1).give(Robot(newer, "z").drive(1).belief).drive(1)
    assert a.belief.robots == ["a", "z"] and a.agent.neighbours() == {"b", "c", "z"}


def test_its_own_echo_is_dropped_but_a_namesake_is_reported():
    a = Robot(TEAM).drive(1)
    assert a.give(a.belief).drive(0.1).verdicts("beliefs") == {}
    assert "also calls itself a" in a.give(Robot(TEAM, seed=1).drive(1).belief).all(Notice)[0].text


def test_two_teammates_of_one_name_are_reported():
    a, b, twin = Robot(TEAM), Robot(TEAM, "b"), Robot(TEAM, "b", seed=1)
    together(10, (a,), (b,), (twin,))
    assert "two robots seem to call themselves b" in a.all(Notice)[0].text


def test_a_false_sequence_number_does_not_cut_a_teammate_off():
    a, b, c = (Robot(TEAM, name) for name in "abc")
    together(2, (a,), (b,), (c,))
    a.give(replace(b.belief, stamps=[b.belief.stamps[0]._replace(sequence=2**32 - 1), *b.belief.stamps[1:]]))
    together(8, (a,), (b,), (c,))
    for robot in (a, c):
        assert 8 <= robot.belief.stamps[robot.belief.find("b")].sequence <= 10


def test_a_teammates_id_that_is_misread_once_is_not_passed_on_to_it():
    a, b = Robot(small_team()), Robot(small_team(), "b")
    landmarks = landmarks_from(STARTS["a"])
    together(10, (a, *landmarks), (b,))
    together(0.2, (a, landmarks[0]._replace(tag=2), *landmarks[1:]), (b,))
    together(3, (a, *landmarks), (b,))
    assert not any(belief.tips for belief in a.all(Belief))
    together(0.6, (a, seen(2, STARTS["a"], STARTS["b"][:2]), *landmarks), (b,))
    together(3, (a, *landmarks), (b,))
    assert any(belief.tips for belief in a.all(Belief))
