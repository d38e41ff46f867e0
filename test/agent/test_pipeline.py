import math

import pytest

from coloc_ros.core.events import Frame, Notice, Selection, Sighting
from support.teams import GS_CI, LANDMARKS, STARTS, Robot, seen, small_team

HERE = STARTS["a"]
IN_VIEW = [seen(tag, HERE) for tag in LANDMARKS]
TEAMMATE = seen(2, HERE, STARTS["b"][:2])


@pytest.mark.parametrize("settings", [{}, GS_CI])
def test_the_budget_limits_each_frame_and_can_change(settings):
    robot = Robot(small_team(**settings, budget=1)).see(*IN_VIEW)
    robot.agent.budget = 2
    robot.drive(0.1).see(*IN_VIEW)
    first, second = robot.all(Selection)
    assert first.picks == [12] and first.scores == pytest.approx([0.02] * 3)
    assert len(second.picks) == second.budget == 2
    assert robot.verdicts("tags") == {"used": 3, "over_budget": 3}


def test_a_tag_over_the_budget_leaves_no_trace():
    team = small_team(budget=1)
    alone = Robot(team).see(seen(12, HERE)).drive(1).estimate
    with_other = Robot(team).see(Sighting(10, 4.3, 0.2), seen(12, HERE)).drive(1).estimate
    assert with_other.pose == alone.pose and (with_other.covariance == alone.covariance).all()


def test_a_teammate_scores_less_once_it_is_correlated():
    team = small_team(**GS_CI, teammate_speed=0.001)
    a = Robot(team).drive(1).give(Robot(team, "b").drive(1).belief)
    for _ in range(2):
        a.drive(0.05).see(TEAMMATE, IN_VIEW[0])
    first, second = a.all(Selection)
    assert first.candidates == second.candidates == [10, 2]
    assert first.scores[1] == pytest.approx(first.scores[0]) and second.scores[1] < 0.8 * second.scores[0]


def test_false_ids_are_left_out_before_selection():
    false = [Sighting(255, 1, 0), Sighting(1, 1, 0), IN_VIEW[0], IN_VIEW[0], Sighting(12, math.nan, 0)]
    robot = Robot(small_team()).see(*false, IN_VIEW[1])
    assert robot.all(Selection)[0].candidates == [11]
    assert robot.verdicts("tags") == {"used": 1, "unknown_tag": 1, "invalid": 4}
    assert "tag 255 is not in the team file" in robot.all(Notice)[0].text


def test_a_frame_that_is_sent_twice_counts_once():
    assert Robot(small_team()).see(IN_VIEW[0]).see(IN_VIEW[0]).verdicts("tags") == {"used": 1, "too_old": 1}


def test_a_blind_robot_spends_its_budget_on_teammates():
    robot = Robot(small_team(blind=True, budget=1)).see(*IN_VIEW, TEAMMATE)
    assert robot.all(Selection)[0].picks == [2]


def test_a_sighting_of_a_silent_teammate_expires_with_the_reason():
    robot = Robot(small_team()).see(TEAMMATE).drive(6)
    assert robot.verdicts("tags") == {"too_old": 1}
    assert "saw b" in robot.all(Notice)[0].text


def test_an_event_that_nothing_handles_gets_a_verdict():
    robot = Robot(small_team()).give(Sighting(10, 1.0, 0.0))
    assert robot.verdicts("events") == {"invalid": 1} and "Sighting" in robot.all(Notice)[0].text


def test_showing_selections_changes_no_random_pick():
    def picks(explains):
        robot = Robot(small_team(selector="random", budget=1))
        robot.agent.explains = explains
        for _ in range(20):
            robot.drive(0.1).see(IN_VIEW[0]).drive(0.1).see(*IN_VIEW)
        return [selection.picks for selection in robot.all(Selection) if len(selection.candidates) > 1]

    assert picks(True) == picks(False) and len({tag for (tag,) in picks(True)}) == 3


def test_a_selector_knows_the_noise_of_the_camera_that_took_the_frame():
    team = small_team(selector="log-det", cameras={"sharp": {"sigma_bearing": 0.001}})
    usual, sharp = (
        Robot(team).give(Frame(100.0, (IN_VIEW[0],), camera)).all(Selection)[0] for camera in ("", "sharp")
    )
    assert sharp.scores[0] > usual.scores[0] + 3


@pytest.mark.parametrize("settings", [{}, GS_CI])
def test_innovations_of_range_and_bearing_are_reported(settings, monkeypatch):
    monkeypatch.setattr("coloc_ros.sensors.camera.LASTING", (0, 0, 0))
    tag, distance, bearing = IN_VIEW[0]
    found = (
        Robot(small_team(**settings, learn=False))
        .see(Sighting(tag, distance + 0.1, bearing - 0.02))
        .agent.status()
        .innovations
    )
    assert (found["range"].mean, found["bearing"].mean) == pytest.approx((0.1, -0.02))
    assert found["range"].nis == pytest.approx(
        0.1**2 / (0.1**2 + (0.04 + 0.04 * (distance + 0.1)) ** 2), rel=1e-4
    )
