import math
from dataclasses import replace

import pytest

from coloc_ros.config.scenario import Scenario
from coloc_ros.results.metrics import metrics_of
from coloc_ros.sources.simulator import simulate
from support.faults import run, with_log
from support.teams import with_robot

CLOSE = simulate(2, 46, scenario=Scenario(area_per_robot=4.0, field_of_view=6.3, reach=3.0))


def notes_without_odometry(begin, end, **options):
    rows = CLOSE.logs["robot2"].odometry
    t = rows[:, 0] - CLOSE.start
    recording = with_log(CLOSE, "robot2", odometry=rows[(t < begin) | (t >= end)])
    result = run(replace(recording, team=with_robot(CLOSE.team, "robot2", start=None)), **options)
    found = metrics_of(result)
    return [
        note
        for note in found["notes"] + found["minor_notes"]
        if "saw robot2" in note or "not started" in note
    ]


@pytest.mark.parametrize(
    "begin, end, cause",
    [
        (0, 38, "which had not started: its odometry begins at 38 s"),
        (10, 30, "which has no odometry from 10 to 30 s"),
        (30, math.inf, "whose odometry ends at 30 s"),
    ],
)
def test_a_teammate_with_no_odometry_is_not_blamed_on_a_perfect_link(begin, end, cause):
    notes = " ".join(notes_without_odometry(begin, end))
    assert cause in notes and "link" not in notes
    assert ("had not started: robot2 until 38 s" in notes) == (begin == 0)


def test_a_link_that_fails_later_is_still_told_of():
    notes = " ".join(notes_without_odometry(0, 15, partition="robot2@28-46"))
    assert "had not started" in notes and "the link is down" in notes
