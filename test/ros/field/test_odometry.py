"""Odometry as drivers really send it, through the real node."""

import math

import numpy as np
import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from support.puppet import STEP, messages, stamps


def test_two_clocks_are_named_and_a_step_to_match_makes_no_motion(puppet):
    puppet.renew().start()
    began, skew = puppet.t, 8_311_000 - round(puppet.t)
    puppet.until(lambda: puppet.says("/a/tags", str(skew)[:4]), lambda: puppet.see(t=puppet.t + skew))
    assert not puppet.count("tags", "used")
    puppet.t += skew
    puppet.poses.clear()
    puppet.start()
    assert puppet.error < 1e-3
    puppet.until(lambda: puppet.count("tags", "used"), puppet.see)
    puppet.t = began


def test_repeated_odometry_makes_no_double_motion(puppet):
    puppet.renew().start()
    puppet.drive(2, lambda: puppet.publish("/a/odom", puppet.odometry_message()), speed=0.5)
    puppet.until(lambda: puppet.count("odometry", "too_old") == 20)
    assert puppet.error < 1e-3 and (np.diff(stamps(puppet.poses)) > 0).all()


def test_a_bag_that_loops_resumes_and_its_straggler_is_dropped(puppet):
    puppet.renew().start().drive(1, speed=0.5)
    straggler, end = puppet.odometry_message(), puppet.t
    puppet.t -= 40
    puppet.poses.clear()
    puppet.start()
    before = puppet.fresh_report().verdicts["odometry"].get("invalid", 0)
    puppet.publish("/a/odom", straggler)
    puppet.drive(1, speed=0.5)
    assert puppet.fresh_report().verdicts["odometry"]["invalid"] == before + 1
    assert puppet.error < 0.01 and max(stamps(puppet.poses)) < end - 10
    puppet.until(lambda: puppet.count("tags", "used"), puppet.see)


def test_reported_covariances_give_way_to_the_configured_noise(puppet):
    grown = []
    for value in (0.0, 1.797e308):
        puppet.renew().start()
        before = puppet.estimate.covariance
        for _ in range(20):
            puppet.t += STEP
            puppet.odometry = (puppet.odometry[0] + 0.05, 0.0, 0.0)
            message = puppet.odometry_message()
            message.pose.covariance[[14, 21, 28]] = value
            puppet.publish("/a/odom", message)
        puppet.bench.until(lambda: puppet.estimate.pose[0] > 0.99)
        grown.append(puppet.estimate.covariance[0, 0] - before[0, 0])
    assert 1e-6 < grown[0] < 1 and grown[1] == pytest.approx(grown[0], rel=0.01)


def test_odometry_on_another_topic_is_named_and_a_setting_reads_it(puppet):
    puppet.renew().advertise("/a/odometry/filtered", "nav_msgs/Odometry", connect=False)
    puppet.until(lambda: puppet.says("no messages", "set odometry.topic: odometry/filtered"), odometry=False)
    puppet.renew(odometry={"topic": "odometry/filtered"}).start().drive(2, speed=0.5)
    assert puppet.error < 1e-3 and puppet.fresh_report().inputs["odometry"].topic == "/a/odometry/filtered"


def test_an_odometry_topic_of_another_type_is_named(puppet):
    puppet.renew().change_state("deactivate")
    puppet.team_file.write_text("version: 1\nrobots: {a: {odometry: {topic: velocity}}}")
    assert all(map(puppet.change_state, ["cleanup", "configure", "activate"]))
    puppet.advertise("/a/velocity", "geometry_msgs/TwistStamped", connect=False)
    puppet.until(lambda: puppet.says("/a/velocity holds geometry_msgs/TwistStamped"), odometry=False)


def test_a_twist_with_no_pose_is_integrated_and_that_is_said(puppet):
    def send():
        message = messages.odometry(puppet.t)
        message.twist.twist.linear.x, message.twist.twist.angular.z = 0.5, 0.3
        puppet.publish("/a/odom", message)

    puppet.renew().start().drive(4, send, speed=0.5, turn_rate=0.3, odometry=False)
    puppet.bench.until(lambda: puppet.says("/a/odom", "twist is integrated"))
    puppet.bench.until(lambda: puppet.estimate.t > puppet.t - STEP / 2)
    assert puppet.error < 0.06 and math.hypot(*puppet.pose[:2]) > 1.5  # the first step ramps up
