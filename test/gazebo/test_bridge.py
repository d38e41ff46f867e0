"""Short runs of the real Gazebo."""

import math
import os
import shlex
import signal

import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.core import se2
from coloc_ros.gazebo.installation import find_gazebo
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.sources.loading import open_source
from support.gazebo import Run, replayed, write_team

pytestmark = pytest.mark.gazebo


def frames_in(messages):
    return {(t.header.frame_id, t.child_frame_id) for message in messages for t in message.transforms}


def test_rendered_cameras_localize_the_team_and_its_bag_replays(bench, tmp_path):
    run = Run(bench, tmp_path / "out", "--duration", 12, "--record", tmp_path / "bag")
    assert run.finish() == 0, run.output
    live = run.metrics
    assert live["source"] == "gazebo" and live["coverage"] > 0.95
    assert live["rmse"] < 0.05 and live["inside_99"] > 0.95
    assert all(robot["verdicts"]["tags"]["used"] > 5 for robot in live["robots"].values())
    assert replayed(tmp_path / "bag")["rmse"] < 0.05
    assert replayed(tmp_path / "bag", "--estimator", "dead-reckoning")["rmse"] > 2 * live["rmse"]
    assert replayed(tmp_path / "bag", "--no-start", "--duration", "3")["robots"]["robot2"]["rmse"] < 0.1
    for log in open_source(RunOptions(str(tmp_path / "bag"))).logs.values():
        rolls = [seen.pose.angles[0] for frame in log.frames for seen in frame.sightings]
        assert np.median(np.abs(rolls)) < 0.05  # the tags are the right way up
        assert np.hypot(*np.diff(log.truth[:, 1:3], axis=0).T).sum() > 1


def test_the_compass_is_true_and_either_kind_of_command_drives(bench, tmp_path):
    from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
    from sensor_msgs.msg import Imu, MagneticField
    from tf2_msgs.msg import TFMessage

    yaws = {"east": 0.0, "north": math.pi / 2}
    robots = {name: {"start": [2.0 * n, 0.0, yaw]} for n, (name, yaw) in enumerate(yaws.items())}
    robots["north"]["node"] = {"namespaced_tf": True}
    robots["askew"] = {"start": [4.0, 0.0, -2.0], "compass": {"mount": [math.pi, 0, 0.5], "offset": 0.3}}
    # Gazebo's errors are independent. Taken to persist, the first alone would decide the heading.
    defaults = {"start_sigma": [0.1, 1.0], "compass": {"persistence": 0}}
    team = write_team(tmp_path, robots=robots, defaults=defaults)
    run = Run(
        bench,
        tmp_path / "out",
        "--team",
        team,
        "--tags",
        "logical",
        "--wander",
        "false",
        "--compass",
        "--obstacles",
        0,
    )
    kinds = {"imu": Imu, "mag": MagneticField, "ground_truth": PoseStamped}
    heard = {
        name: {topic: bench.listen(kinds[topic], f"/{name}/{topic}") for topic in kinds} for name in yaws
    }
    shared_tf, own_tf = bench.listen(TFMessage, "/tf"), bench.listen(TFMessage, "/north/tf")
    bench.until(lambda: all(len(some) >= 30 for robot in heard.values() for some in robot.values()), 180)
    for name, yaw in yaws.items():
        assert yaw_of(heard[name]["ground_truth"][-1].pose.orientation) == pytest.approx(yaw, abs=0.002)
        from_imu = [yaw_of(message.orientation) for message in heard[name]["imu"]]
        from_field = [math.atan2(m.magnetic_field.x, m.magnetic_field.y) for m in heard[name]["mag"]]
        for headings in (from_imu, from_field):
            errors = [se2.wrap(heading - yaw) for heading in headings]
            assert abs(np.mean(errors)) < 0.02 and 0.005 < np.std(errors) < 0.04

    plain, stamped = bench.publisher(Twist, "/east/cmd_vel"), bench.publisher(TwistStamped, "/north/cmd_vel")
    forward, nonsense = Twist(), Twist()
    forward.linear.x, nonsense.angular.z = 0.3, math.nan
    plain.publish(nonsense)

    def have_moved():
        plain.publish(forward)
        stamped.publish(TwistStamped(twist=forward))
        east, north = (heard[name]["ground_truth"][-1].pose.position for name in yaws)
        return east.x > 0.3 and north.y > 0.3

    bench.until(have_moved)
    assert {("map", "east/odom"), ("east/odom", "east/base_link")} <= frames_in(shared_tf)
    assert frames_in(own_tf) == {("map", "odom"), ("odom", "base_link")}
    assert run.interrupt() == 0, run.output
    for robot in run.metrics["robots"].values():
        assert robot["yaw_rmse"] < 0.03 and robot["verdicts"]["compass"]["used"] > 10


def test_a_run_ends_even_if_no_robot_finds_itself(bench, tmp_path):
    team = write_team(tmp_path, robots={"stray": None})
    run = Run(bench, tmp_path / "out", "--team", team, "--tags", "logical", "--duration", 1, "--speed", 10)
    run.finish()
    assert "no robot published a pose" in run.output


def test_physics_that_fails_to_load_is_named(bench, tmp_path):
    real, prefix = find_gazebo(), tmp_path / "broken"
    (prefix / "bin").mkdir(parents=True)
    (prefix / "lib").mkdir()
    (prefix / "lib/python").symlink_to(real.bindings)
    (prefix / "bin/gz").write_text(
        f'#!/bin/sh\nexec {shlex.join(real.command())} "$@" --physics-engine absent\n'
    )
    (prefix / "bin/gz").chmod(0o755)
    run = Run(bench, tmp_path / "out", "--tags", "logical", "--robots", 1, COLOC_GAZEBO=str(prefix))
    assert run.finish() == 1
    (line,) = [line for line in run.output.splitlines() if "Gazebo" in line]
    assert "physics did not load" in line and "absent" in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("victim", "cause"), [("gazebo_bridge", "gazebo_bridge failed"), ("world.sdf", "Gazebo ended")]
)
def test_a_killed_process_ends_the_run_and_leaves_no_other(bench, tmp_path, victim, cause):
    run = Run(bench, tmp_path / "out", "--tags", "logical", "--robots", 1, TMPDIR=str(tmp_path))
    bench.until(lambda: "is running" in run.output, 180)
    (pid,) = [pid for pid, line in run.processes().items() if victim in line]
    os.kill(pid, signal.SIGKILL)
    assert run.finish() == 1 and cause in run.output
