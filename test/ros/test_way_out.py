"""The guard's allowances. These need no ROS."""

import math
from collections import Counter

import pytest

from coloc_ros.ros.tools.way_out import GuardOptions, Mode, WayOut

OPTIONS = GuardOptions(creep_speed=0.25, creep_distance=2.0, search=True, search_time=10.0)


class Shift:
    def __init__(self, options):
        self.way_out, self.t = WayOut(options), 100.0

    def seconds_in(self, health, seconds=60, speed=0.25):
        modes = Counter()
        for _ in range(seconds * 8):
            self.t, self.way_out.speed = self.t + 0.125, speed
            modes[self.way_out.choose(self.t, health == "tracking", health)] += 0.125
        return modes


@pytest.mark.parametrize("health", ["uncertain", "waiting", "lost", "stalled", "inactive", ""])
def test_by_default_nothing_moves(health):
    assert Shift(GuardOptions()).seconds_in(health) == {Mode.HALT: 60}


def test_only_a_usable_pose_renews_the_allowances():
    shift = Shift(OPTIONS)
    for _ in range(2):
        assert shift.seconds_in("uncertain", speed=0.0) == {Mode.CREEP: 60}
        assert shift.seconds_in("uncertain")[Mode.CREEP] == pytest.approx(8, abs=0.2)
        assert shift.seconds_in("lost", 2) == {Mode.HALT: 2}
        assert shift.seconds_in("waiting")[Mode.SEARCH] == 10
        for health in ("", "uncertain", "inactive", "lost", "stalled"):
            assert shift.seconds_in(health) == {Mode.HALT: 60}
        assert "creep_distance" in shift.way_out.limit_reached("uncertain")
        assert shift.seconds_in("tracking", 1) == {Mode.DRIVE: 1}


def test_a_command_is_slowed_along_its_arc():
    slowed = WayOut(OPTIONS).slowed
    assert slowed([-0.8, 0.6, 0], [0, 0, 1]) == (pytest.approx([-0.2, 0.15, 0]), [0, 0, 0.25])
    assert slowed([0.1, 0, 0], [0, 0, 1]) == ([0.1, 0, 0], [0, 0, 1])
    assert slowed([math.nan, 0, 0], [0, 0, 1]) == ([0, 0, 0], [0, 0, 0])
