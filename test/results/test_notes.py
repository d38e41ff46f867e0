from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.offline.runner import run_offline
from coloc_ros.reports.console import print_summary
from coloc_ros.results.metrics import metrics_of
from coloc_ros.sources.loading import open_source
from coloc_ros.sources.overlay import without_starts

OPTIONS = RunOptions(robots=2, duration=30)
SOURCE = open_source(OPTIONS)


def run(capsys, team=SOURCE.team, **changes):
    """With those parts of robot1's log changed. Returns the metrics, and what was printed."""
    logs = SOURCE.logs | {"robot1": replace(SOURCE.logs["robot1"], **changes)}
    result = run_offline(replace(SOURCE, team=team, logs=logs), OPTIONS)
    print_summary(result.team, metrics := metrics_of(result))
    return metrics, capsys.readouterr()


def with_strays(count):
    frames = SOURCE.logs["robot1"].frames
    return [
        frame._replace(sightings=(*frame.sightings, frame.sightings[0]._replace(tag=70 + k % 2)))
        if k < count
        else frame
        for k, frame in enumerate(frames)
    ]


def test_a_robot_that_stops_early_is_named_and_does_not_inflate_the_others_traffic(capsys):
    metrics, _ = run(capsys, odometry=SOURCE.logs["robot1"].odometry[:121])
    assert "robot1's odometry ends at 6 s of 30, and every robot is scored only" in str(metrics["notes"])
    assert metrics["messages_per_robot_per_s"] < SOURCE.team.defaults.belief_rate


def test_a_handful_of_stray_ids_is_counted_and_comes_last(capsys):
    metrics, printed = run(capsys, frames=with_strays(3))
    (note,) = metrics["minor_notes"]
    assert not metrics["notes"] and printed.out.endswith(f"minor note: {note}\n")
    assert "(3 times in " in note and "the ids are 70, 71" in note


def test_many_of_them_head_the_report(capsys):
    metrics, printed = run(capsys, frames=with_strays(60))
    assert "(60 times in " in printed.out.splitlines()[0] and not metrics["minor_notes"]


def test_a_run_with_no_pose_warns_first(capsys):
    team = without_starts(replace(SOURCE.team, map=replace(SOURCE.team.map, landmarks={})))
    metrics, printed = run(capsys, team)
    assert metrics["notes"][0].startswith("WARNING: no robot ever had a pose") and "WARNING" in printed.out


@pytest.mark.parametrize(
    "changes, words",
    [
        (
            {"odometry": SOURCE.logs["robot1"].odometry[::10]},
            "robot1: odometry comes at 2.0 Hz; raise the driver's",
        ),
        ({"frames": []}, "robot1: was dead-reckoning for most of the run; add landmarks"),
    ],
)
def test_a_run_finds_what_the_doctor_would(capsys, changes, words):
    deaf = {name: replace(robot, tags={}) for name, robot in SOURCE.team.robots.items()}
    assert words in run(capsys, replace(SOURCE.team, robots=deaf), **changes)[1].out


def test_truth_in_another_frame_than_the_map_is_suspected():
    result = run_offline(SOURCE, OPTIONS)
    assert not metrics_of(result)["notes"]
    for robot in result.robots.values():
        t, x, y, yaw = robot.truth.T
        robot.truth = np.column_stack([t, 3 - y, x, yaw + np.pi / 2])
    (note,) = metrics_of(result)["notes"]
    assert "another frame" in note and "an RMSE of 0.0" in note
