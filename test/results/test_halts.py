"""Made-up drives along the x axis at 1 m/s, whose halts and gaps can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.agent.faults import Fault
from coloc_ros.config.options import RunOptions
from coloc_ros.core.events import PoseEstimate
from coloc_ros.reports.result_folder import write_result
from coloc_ros.results.metrics import metrics_of, team_errors
from coloc_ros.results.result import Result, RobotResult
from support.teams import small_team

TIMES = np.arange(1001) / 10


def drive(sigma, health=(), times=TIMES, speed=1.0):
    robot = RobotResult(health=[(0.0, "tracking"), *health])
    for t in times:
        robot.add(PoseEstimate(t, (speed * t, 0.0, 0.0), np.diag([1e-4, sigma(t) ** 2, 1e-4])))
    return robot


def corridor(growth, **options):
    """No tag is seen from 40 s to 60 s."""
    health = [(50.0, "dead-reckoning"), (60.0, "tracking")]
    return drive(lambda t: growth * (t - 40) + 0.02 if 40 <= t < 60 else 0.05 - t / 1e4, health, **options)


def result(team=None, **robots):
    team = team or small_team()
    return Result("drive", replace(team, robots={name: team.robots[name] for name in robots}), robots, 0, 100)


def test_each_reason_has_its_share_and_an_uncertain_robot_waits_for_a_margin():
    def sigma(t):
        return 1.1 if 20 <= t < 25 else 0.9 if 10 <= t < 30 else 0.1

    times = TIMES[(TIMES >= 4) & ((TIMES <= 70) | (TIMES >= 78))]
    found = metrics_of(
        result(a=drive(sigma, [(50.0, "lost"), (53.0, "tracking")], times), b=drive(lambda t: 0.1))
    )
    a, b = found["robots"].values()
    assert a["halts"] == pytest.approx({"waiting": 0.04, "uncertain": 0.1, "lost": 0.03, "stalled": 0.074})
    assert a["halted"] == pytest.approx(0.244) and (b["halted"], b["halts"]) == (0, {})
    assert "a: was halted for 10.0% of the run, because its position's sigma" in found["notes"][0]
    assert "a: was halted for 7.4% of the run, because its poses have stopped" in found["notes"][1]


def test_a_corridor_that_halts_robots_is_one_gap_with_a_tag_wanted_before_the_halt(tmp_path):
    run = result(a=corridor(0.1), b=corridor(0.01))
    found = write_result(run, team_errors(run), RunOptions(), tmp_path / "out")
    (gap,) = found["tag_gaps"]
    assert (gap["length"], gap["sigma"]) == pytest.approx((19.8, 2.01))
    assert (gap["robots"], gap["passes"], gap["halted"]) == (["a", "b"], 2, True)
    assert [gap[key][0] for key in ("from", "at", "to")] == pytest.approx([40, 45, 60], abs=0.35)
    assert any("halted for want of a tag" in note and "(45.1, 0.0)" in note for note in found["notes"])
    page = (tmp_path / "out/report.html").read_text()
    assert "<td>(45.1, 0.0)</td>" in page and "<b>uncertain</b>: its position" in page


def test_a_gap_that_halts_nobody_is_a_minor_note_with_a_tag_wanted_half_way():
    found = metrics_of(result(a=corridor(0.01)))
    assert found["tag_gaps"][0]["at"] == pytest.approx([50, 0], abs=0.35)
    assert found["notes"] == [] and "A tag is lacking on 19.8 m" in found["minor_notes"][0]


def test_no_tag_is_wanted_where_none_would_help():
    faulty = drive(lambda t: 0.7 if 40 < t < 60 else 0.1)
    faulty.faults.append(Fault("any_kind", "", 39.0, 61.0, "a text"))
    for run in (
        result(a=corridor(0.01, speed=0.0)),
        result(small_team(blind=True), a=corridor(0.1)),
        result(a=faulty),
    ):
        assert metrics_of(run)["tag_gaps"] == []
