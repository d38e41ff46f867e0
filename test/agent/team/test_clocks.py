import pytest

from coloc_ros.core.belief import Belief
from coloc_ros.core.events import InitialPose, Notice
from support.teams import STARTS, Robot, seen, small_team, together

TEAM = small_team()


@pytest.mark.parametrize(
    "skew, sim_time", [(30, False), (-30, False), (2, False), (1.7e9, False), (30, True)]
)
def test_a_teammates_skew_is_reported_and_cooperation_goes_on(skew, sim_time):
    a, b = Robot(TEAM, sim_time=sim_time), Robot(TEAM, "b", t=100.0 + skew, sim_time=sim_time)
    together(10, (a, seen(2, STARTS["a"], STARTS["b"][:2])), (b,))
    status = a.agent.status()
    assert status.peers["b"].clock_offset == pytest.approx(skew, abs=0.3) and status.saw[2] > 30
    assert ("ahead" if skew > 0 else "behind") in status.problems[0].text


@pytest.mark.parametrize("skew", [0.0, 0.4, -0.4, 2.0])
@pytest.mark.parametrize("delay", [0.0, 0.7])
def test_round_trips_tell_an_offset_from_a_delay(skew, delay):
    a, b = Robot(TEAM, sim_time=False), Robot(TEAM, "b", t=100.0 + skew, sim_time=False)
    flying = []
    for step in range(200):
        for robot, other in (a, b), (b, a):
            sent = len(robot.all(Belief))
            flying += [(step + 20 * delay, other, each) for each in robot.drive(0.05).all(Belief)[sent:]]
        while flying and flying[0][0] <= step:
            _, robot, belief = flying.pop(0)
            robot.give(belief)
    offsets = a.agent.status().peers["b"].clock_offset, b.agent.status().peers["a"].clock_offset
    assert offsets == pytest.approx((skew, -skew), abs=0.05)


def test_clocks_that_are_said_to_be_shared_have_no_offset():
    team = small_team(shared_clock=True)
    a, b = Robot(team, sim_time=False), Robot(team, "b", t=98.0)
    together(5, (a,), (b,))
    assert a.agent.status().peers["b"].clock_offset == 0


@pytest.mark.parametrize("skew", [3, -3])
@pytest.mark.parametrize("settings, is_placed", [({}, True), ({"belief_rate": 0.08}, False)])
def test_an_offset_outlasts_epochs_and_silences(skew, settings, is_placed):
    team = small_team(**settings)
    a, b = Robot(team, sim_time=False), Robot(team, "b", t=100.0 + skew, sim_time=False)
    for _ in range(6 if is_placed else 45):
        together(
            1, (a, seen(2, STARTS["a"], STARTS["b"][:2])), (b.give(*[InitialPose(STARTS["b"])] * is_placed),)
        )
    assert a.agent.status().peers["b"].clock_offset == pytest.approx(skew, abs=0.3)
    assert not is_placed or a.agent.status().saw[2] >= 10  # its track outlasts them too


@pytest.mark.parametrize("step", [20, -20])
def test_a_clock_that_steps_at_a_restart_is_followed_at_once(step):
    a, b = Robot(TEAM, sim_time=False), Robot(TEAM, "b", t=103.0, sim_time=False)
    together(12, (a,), (b,))
    together(1.2, (a,), (Robot(TEAM, "b", seed=1, t=b.t + step, sim_time=False),))
    assert a.agent.status().peers["b"].clock_offset == pytest.approx(3 + step, abs=0.3)


def test_one_late_belief_is_not_a_skew():
    a = Robot(TEAM, sim_time=False).drive(3).give(Robot(TEAM, "b").drive(1).belief).drive(0.1)
    assert a.agent.status().peers["b"].clock_offset == 0


def test_a_clock_that_is_behind_although_said_to_be_shared_is_reported():
    a = Robot(TEAM).give(Robot(TEAM, "b", t=70.0).drive(1).belief).drive(0.1)
    assert "b's are 30 s old" in a.all(Notice)[0].text
