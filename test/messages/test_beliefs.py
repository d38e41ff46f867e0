import math
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose, assert_equal

from coloc_ros.agent.team.clocks import PeerClock
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.belief import Tip
from coloc_ros.errors import BadMessage
from coloc_ros.messages.beliefs import read_belief, rounded, serialized_size, write_belief
from coloc_ros.messages.common import make_plain
from support.teams import GS_CI, Robot, small_team


def belief(**settings):
    team = small_team(**settings)
    return Robot(team).drive(1).give(Robot(team, "b").drive(1, speed=0.3).belief).drive(1, speed=0.2).belief


@pytest.mark.parametrize("settings", [{}, GS_CI])
def test_a_belief_survives_the_wire_to_float32_and_its_accumulated_noise_exactly(settings):
    sent = replace(belief(**settings), grounding=2, votes={"b": False}, tips=(Tip(2, 101.5, 1, -2, 0.25),))
    received = read_belief(write_belief(make_plain, sent))
    assert (received.map_hash, received.located, received.grounding) == (sent.map_hash, True, 2)
    assert (received.votes, received.tips) == (sent.votes, sent.tips)
    for got, stamp in zip(received.stamps, sent.stamps, strict=True):
        assert (*got[:3], got.noise) == (*stamp[:3], stamp.noise)
        assert (got.t, *got.odometry) == pytest.approx((stamp.t, *stamp.odometry), abs=1e-6)
    assert_allclose(received.mean, sent.mean, atol=1e-6)
    assert_allclose(received.covariance, sent.covariance, atol=1e-7)


@pytest.mark.parametrize("settings", [{}, GS_CI])
def test_the_offline_link_rounds_a_belief_as_the_wire_does(settings):
    sent = replace(
        belief(**settings), grounding=1, votes={"b": True, "c": False}, tips=(Tip(2, 99.9, 0.1, 2, 0.3),)
    )
    sent.mean[:, -1] += 7.0
    assert_equal(vars(rounded(sent)), vars(read_belief(write_belief(make_plain, sent))))


@pytest.mark.parametrize("ahead", [0.0, -2047.9, 3600.0, 1.8e9])
def test_a_lag_on_the_wire_tells_any_clock_offset_from_the_delay(ahead):
    """b's clock is ahead of a's, and a message takes 0.4 s either way."""
    team = small_team()
    a, b = (Robot(team, name).drive(1) for name in "ab")
    sent = replace(b.give(a.belief).drive(1).belief, lags={"a": 0.4 + ahead}, t=3000.0 + ahead)
    sent.stamps = [stamp._replace(t=sent.t) for stamp in sent.stamps]
    clock = PeerClock("a", is_shared=False)
    clock.localised(read_belief(write_belief(make_plain, sent)), 3000.4)
    assert clock.offset == pytest.approx(ahead, abs=0.001)


def test_a_full_default_belief_fits_one_packet():
    team = small_team()
    team.robots.clear()
    team.robots.update({f"turtlebot{k}": RobotSettings(start=(k, 0, 0)) for k in range(10, 20)})
    first, *others = (Robot(team, name).drive(1) for name in team.robots)
    full = first.give(*(other.belief for other in others)).drive(1).belief
    assert len(full.robots) == RobotSettings.max_tracked
    assert serialized_size(replace(full, tips=(Tip(1, 100.0, 0, 0, 1),))) <= 1400


@pytest.mark.parametrize(
    "field, value, reason",
    [
        ("version", 9, "version 9"),
        ("teammates", " ".join(["b"] * 1000), "1001 blocks"),
        ("teammates", "", "wrong size"),
        ("teammates", "b\n", "no robot can have"),
        ("sender", "", "no robot can have"),
        ("covariance_factor", [1.0], "wrong size"),
        ("covariance_factor", [math.nan] * 21, "not finite"),
        ("covariance_factor", [0.0] * 21, "positive definite"),
        ("states", [0.0], "wrong size"),
        ("states", [0.0, math.inf] * 3, "not finite"),
        ("ages", [0.0, math.nan], "not finite"),
        ("odometry_noise", [math.nan] * 12, "not finite"),
        ("votes", [], "wrong size"),
    ],
)
def test_a_malformed_belief_is_refused(field, value, reason):
    message = write_belief(make_plain, belief())
    setattr(message, field, value)
    with pytest.raises(BadMessage, match=reason):
        read_belief(message)
