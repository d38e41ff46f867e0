"""Whole teams over DDS: one process a node."""

import os
import signal
import sqlite3
import time
from contextlib import closing

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from coloc_ros.msg import TagSelection
from coloc_ros.ros.estimator.diagnostics import read_reports
from coloc_ros.ros.runtime.base import message_class
from coloc_ros.ros.startup.plan import NodeSpec
from support.files import contents, metrics, rmse_from_files, succeed
from support.teams import offline

TWO = ("demo", "--robots", 2, "--no-report")


def test_real_data_over_dds_scores_as_it_does_offline(bench, dataset7, tmp_path):
    options = (dataset7, "--blind", "3,4,5", "--duration", 60, "--no-report")
    assert "RMSE" in bench.replay(*options, speed=2, out=tmp_path / "live").output
    succeed("run", *options, "--out", tmp_path / "offline")

    live, expected = metrics(tmp_path / "live"), metrics(tmp_path / "offline")
    assert rmse_from_files(dataset7, tmp_path / "live") == pytest.approx(live["rmse"], rel=0.05)
    assert live["rmse"] <= min(0.15, 1.15 * expected["rmse"]) and live["coverage"] > 0.9
    for name, robot in expected["robots"].items():
        assert live["robots"][name]["heard"] == pytest.approx(robot["heard"], rel=0.1)
        assert live["robots"][name]["saw"]["robots"] == pytest.approx(robot["saw"]["robots"], rel=0.1, abs=3)
    assert live["bytes_per_robot_per_s"] == pytest.approx(expected["bytes_per_robot_per_s"], rel=0.05)
    assert live["verdicts"]["tags"]["used"] == pytest.approx(expected["verdicts"]["tags"]["used"], rel=0.05)


def test_the_papers_system_runs_live_and_shows_its_picks(bench, dataset7, tmp_path):
    selections = bench.listen(TagSelection, "/robot3/selected_tags")
    paper = ("--estimator", "gs-ci", "--compass", "--budget", 1)
    bench.replay(dataset7, *paper, "--duration", 30, "--no-report", speed=2, out=tmp_path / "out")
    assert metrics(tmp_path / "out")["rmse"] < 0.3
    contested = [selection for selection in selections if len(selection.candidates) > 1]
    assert len(contested) > 10
    for selection in contested:
        assert (
            list(selection.picks) == [selection.candidates[0]]
            and selection.scores[0] == max(selection.scores) > 0
        )


def test_a_bag_replays_with_loss_and_delay(bench, tmp_path):
    succeed("convert", "demo", tmp_path / "my bag", "--robots", 3, "--duration", 30)
    link = ("--loss", 0.5, "--delay", 0.3)
    bench.replay(tmp_path / "my bag", *link, "--no-report", speed=5, out=tmp_path / "out")
    live, expected = metrics(tmp_path / "out"), offline(robots=3, duration=30, loss=0.5, delay=0.3)
    assert live["rmse"] == pytest.approx(expected["rmse"], rel=0.25)
    assert live["verdicts"]["beliefs"]["used"] == pytest.approx(3 * 2 * 30 / 2, rel=0.25)


def test_a_stock_ros_without_alvar_or_rosbags_replays_through_our_own_tags(bench, utias, tmp_path):
    # Python refuses to import a module that is None in sys.modules, just as if it were not installed.
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\nsys.modules.update(ar_track_alvar_msgs=None, rosbags=None)"
    )
    path = f"{tmp_path}:{os.environ['PYTHONPATH']}"
    team = bench.replay(utias, "--uncalibrated", speed=1, out=tmp_path / "out", PYTHONPATH=path)
    assert (
        tmp_path / "out" / "report.html"
    ).exists() and "not listened for: ar_track_alvar_msgs" in team.output
    expected = offline(source=str(utias), uncalibrated=True)["verdicts"]["tags"]["used"]
    assert metrics(tmp_path / "out")["verdicts"]["tags"]["used"] == pytest.approx(expected, rel=0.05)


def test_live_nodes_follow_any_player_of_a_bag_and_clock(bench, tmp_path):
    bag, out = tmp_path / "bag", tmp_path / "out"
    succeed("convert", "demo", bag, "--robots", 2, "--duration", 20)
    reports = bench.listen(DiagnosticArray, "/diagnostics")
    team = bench.start_team(
        "live", "--team", bag / "team.yaml", "--use-sim-time", "--out", out, "--no-report"
    )

    # Like `ros2 bag play --clock`, this sends the stored bytes without looking into them.
    with closing(sqlite3.connect(bag / "bag.db3")) as database:
        topics = database.execute("select id, name, type from topics").fetchall()
        messages = database.execute(
            "select timestamp, topic_id, data from messages order by timestamp"
        ).fetchall()
    publishers = {
        k: bench.publisher(message_class(kind.replace("/msg/", "/")), name) for k, name, kind in topics
    }
    clock = bench.publisher(Clock, "/clock")

    def await_reports(condition):
        """Two of each robot, since the first may have been on its way."""
        bench.catch_up()
        reports.clear()

        def count(robot):
            return sum(each.robot == robot and condition(each) for m in reports for each in read_reports(m))

        bench.until(lambda: min(map(count, ("robot1", "robot2"))) >= 2)

    await_reports(lambda report: report.listeners == 2)
    began = time.monotonic()
    for stamp, topic, data in messages:
        time.sleep(max(began + (stamp - messages[0][0]) / 4e9 - time.monotonic(), 0))
        publishers[topic].publish(data)
        clock.publish(Clock(clock=Time(nanoseconds=stamp).to_msg()))
    await_reports(lambda report: report.t > messages[-1][0] * 1e-9 - 0.1)

    assert team.interrupt() == 0
    assert metrics(out)["duration"] > 19
    assert metrics(out)["rmse"] == pytest.approx(offline(robots=2, duration=20)["rmse"], rel=0.15)


@pytest.mark.parametrize("moment", ["starting", "playing"])
def test_ctrl_c_leaves_no_process_no_traceback_and_the_earlier_result(bench, tmp_path, moment):
    succeed("run", *TWO, "--duration", 2, "--out", tmp_path / "out")
    before, ticks = contents(tmp_path / "out"), bench.listen(Clock, "/clock")
    team = bench.start_team(*TWO, "--out", tmp_path / "out")
    bench.until(lambda: len(team.members()) > 2 if moment == "starting" else len(ticks) > 20)
    assert team.interrupt() == 130
    assert contents(tmp_path / "out") == before


def test_killing_the_command_outright_leaves_no_node(bench, tmp_path):
    ticks, team = (
        bench.listen(Clock, "/clock"),
        bench.start_team(*TWO, "--out", tmp_path / "out", TMPDIR=str(tmp_path)),
    )
    bench.until(lambda: ticks)
    assert sum("/estimator\0" in member for member in team.members().values()) == 2
    team.popen.kill()
    bench.until(lambda: not team.members())
    assert team.finish() == -signal.SIGKILL


@pytest.mark.parametrize("ticks_before", [0, 20])
def test_a_failing_node_ends_the_run_and_says_why(bench, tmp_path, ticks_before):
    ticks, team = bench.listen(Clock, "/clock"), bench.start_team(*TWO, "--out", tmp_path / "out")
    bench.until(lambda: len(ticks) >= ticks_before)
    bench.node.create_publisher(Clock, "/clock", 1)
    assert team.finish() == 1 and not (tmp_path / "out").exists()
    assert "something else publishes /clock" in team.output and "replayer failed" in team.output


@pytest.mark.parametrize(
    "node, cause", [("replayer", "left before the end"), ("estimator", "estimator was stopped")]
)
def test_a_replay_that_loses_a_node_fails_without_a_result(bench, tmp_path, node, cause):
    ticks, team = bench.listen(Clock, "/clock"), bench.start_team(*TWO, "--out", tmp_path / "out")
    bench.until(lambda: len(ticks) > 30)
    os.kill(next(pid for pid, line in team.members().items() if f"/{node}\0" in line), signal.SIGTERM)
    assert team.finish() == 1 and cause in team.output and not (tmp_path / "out").exists()


def test_the_replayer_alone_waits_for_subscribers_sends_everything_and_ends(bench):
    ticks = bench.listen(Clock, "/clock")
    replayer = bench.start_node(
        NodeSpec("replayer", {"robots": 1, "duration": 3, "speed": 3, "tags": "native"})
    )
    bench.until(lambda: bench.node.count_publishers("/robot1/odom"))
    bench.spin(1.5)
    assert ticks == []
    odometry = bench.listen(message_class("nav_msgs/Odometry"), "/robot1/odom")
    bench.listen(message_class("coloc_ros/TagDetections"), "/robot1/tags")
    bench.until(lambda: len(odometry) == 61 and ticks[-1].clock.sec == 1003)
    assert replayer.finish() == 0
