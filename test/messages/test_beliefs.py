import math

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from coloc_ros.errors import BadMessage
from coloc_ros.messages.beliefs import read_belief, write_belief
from coloc_ros.messages.common import make_plain
from support.teams import GS_CI, Robot, small_team


def belief(**settings):
    team = small_team(**settings)
    return Robot(team).drive(1).give(Robot(team, "b").drive(1, speed=0.3).belief).drive(1, speed=0.2).belief


@pytest.mark.parametrize("settings", [{}, GS_CI])
def test_only_the_covariance_is_rounded(settings):
    sent = belief(**settings)
    received = read_belief(write_belief(make_plain, sent))
    assert received.anchors == sent.anchors and received.map_hash == sent.map_hash
    assert_array_equal(received.mean, sent.mean)
    assert_allclose(received.covariance, sent.covariance, atol=1e-7)


@pytest.mark.parametrize(
    "field, value, reason",
    [
        ("version", 9, "version 9"),
        ("blocks", [], "0 blocks"),
        ("covariance_factor", [1.0], "wrong size"),
        ("covariance_factor", [math.nan] * 21, "not finite"),
        ("covariance_factor", [0.0] * 21, "positive definite"),
        ("state", [0.0], "wrong size"),
        ("state", [0.0, math.inf, 0.0], "not finite"),
        ("odometry_noise", [math.nan] * 6, "not finite"),
    ],
)
def test_a_malformed_belief_is_refused(field, value, reason):
    message = write_belief(make_plain, belief())
    setattr(message if hasattr(message, field) else message.blocks[1], field, value)
    with pytest.raises(BadMessage, match=reason):
        read_belief(message)
