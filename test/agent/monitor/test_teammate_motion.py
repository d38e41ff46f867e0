"""A robot that sees no landmarks can check its wheels only against teammates."""

import pytest

from support.teams import STARTS, Robot, seen, small_team, together


@pytest.mark.parametrize("is_frozen", [True, False])
def test_still_wheels_are_doubted_if_teammates_move_in_the_view_and_report_no_motion(is_frozen):
    a, b, c = (Robot(small_team(), name) for name in STARTS)
    together(2, (a,), (b,), (c,))
    for step in range(45):
        pose = (0.0, 0.0, 0.04 * step * is_frozen)
        together(0.2, (a, seen(2, pose, STARTS["b"][:2]), seen(3, pose, STARTS["c"][:2])), (b,), (c,))
    together(15, (a,), (b,), (c,))
    assert (a.estimate.covariance[2, 2] > 0.5**2) == is_frozen
    assert ("odometry_frozen" in [fault.kind for fault in a.agent.faults()]) == is_frozen
