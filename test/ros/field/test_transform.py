"""map -> odom beside the tf trees that robots have, through the real node."""

import math

import numpy as np
import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from std_srvs.srv import Empty

from coloc_ros.core import se2
from coloc_ros.messages.common import seconds
from coloc_ros.messages.poses import read_estimate
from coloc_ros.messages.rotations import yaw_of
from coloc_ros.ros.estimator.diagnostics import ERROR
from coloc_ros.ros.runtime import cdr
from support.puppet import STEP, messages, misplace, stamps


def test_the_map_pose_is_continuous_whatever_the_odometrys_origin(puppet):
    puppet.renew().odometry = (1e6, 0.0, 1.0)
    puppet.start().drive(1, speed=0.5)
    puppet.odometry = (0.0, 0.0, 0.0)
    puppet.step()
    puppet.drive(1, speed=0.5)
    assert puppet.estimate.pose == pytest.approx((1, 0, 0), abs=0.01)
    puppet.bench.until(lambda: stamps(puppet.transforms[-1].transforms)[0] > puppet.t + 0.95)
    assert puppet.transforms[-1].transforms[0].transform.translation.x == pytest.approx(0.5, abs=0.01)


def test_the_transform_stays_fresh_without_tags_and_stops_with_the_odometry(puppet):
    puppet.renew().start().drive(10, speed=0.1)
    end = puppet.t
    puppet.drive(2.5, puppet.settle, odometry=False)  # so that the node sees every tick
    puppet.drive(2, odometry=False)
    puppet.bench.until(lambda: puppet.report.level == ERROR and puppet.says("no messages on /a/odom"))
    times = np.array(stamps(message.transforms[0] for message in puppet.transforms)) - 1.0
    assert np.diff(times[times > end - 10]).max() < 0.35
    assert end - 0.01 < times[-1] <= end + puppet.team.defaults.odometry.timeout + 0.01


def planar(entry):
    offset = entry.transform.translation
    return offset.x, offset.y, yaw_of(entry.transform.rotation)


def ours(puppet):
    entries = (entry for message in puppet.transforms for entry in message.transforms)
    return [entry for entry in entries if entry.header.frame_id == "map"]


def test_a_correction_reaches_the_transform_in_small_steps_and_a_new_pose_at_once(puppet):
    misplace(puppet)
    puppet.drive(1)
    puppet.drive(3, puppet.see)
    shown, poses = (np.array(each)[:, 0] for each in ([*map(planar, ours(puppet))], poses_of(puppet)))
    assert np.diff(poses).max() > 0.15 and abs(np.diff(shown)).max() < 0.05
    assert shown[-1] == pytest.approx(0.3, abs=0.02)

    puppet.bench.call(Empty, "/a/estimator/reset")
    puppet.pose = (0.6, 0.0, 0.0)
    puppet.until(lambda: planar(ours(puppet)[-1])[0] > 0.55, puppet.see)
    assert np.diff([planar(each)[0] for each in ours(puppet)]).max() > 0.25


def poses_of(puppet):
    return [read_estimate(message).pose for message in puppet.poses]


def link(parent, child, pose):
    return parent, child, (*pose[:2], 0), (0, 0, pose[2])


def test_with_wheels_that_turn_too_far_and_a_true_tf_the_base_stays_in_place(puppet):
    errors, truths = [], {}

    def act_as_a_filter():
        puppet.odometry = se2.compose(puppet.odometry, (0, 0, 0.04 * 0.4 * STEP))
        puppet.publish("/tf", messages.tf(puppet.t, link("odom", "base_link", puppet.pose)))
        puppet.see()
        truths[round(puppet.t, 1)] = puppet.pose

    puppet.renew().start()
    for _ in range(9):  # each drive ends by emptying our queue of transforms
        puppet.drive(5, act_as_a_filter, speed=0.4, turn_rate=0.4)
    for entry in ours(puppet):
        if truth := truths.get(round(seconds(entry.header.stamp) - 1.0, 1)):
            errors.append(math.dist(se2.compose(planar(entry), truth)[:2], truth[:2]))
    print(f"map -> base_link is at most {max(errors):.3f} m off")
    assert len(errors) > 400 and max(errors) < 0.1 and math.dist(puppet.odometry[:2], puppet.pose[:2]) > 0.5
    assert not puppet.fresh_report().problems


@pytest.mark.parametrize("odom, base", [("a/odom", "a/base_link"), ("odom_fused", "base_link")])
def test_tf_names_the_odometry_frame_where_the_topic_has_another_name(puppet, odom, base):
    def send():
        entries = link(odom, base.replace("link", "footprint"), (5, -2, 1))
        puppet.publish("/tf", messages.tf(puppet.t, entries))

    puppet.renew().fix((base.replace("link", "footprint"), base, (0.1, 0, 0.2)))
    puppet.start().until(lambda: ours(puppet) and ours(puppet)[-1].child_frame_id == odom, send)
    to_base = se2.compose(planar(ours(puppet)[-1]), se2.compose((5, -2, 1), (0.1, 0, 0)))
    assert to_base == pytest.approx(puppet.pose, abs=1e-3)
    puppet.until(lambda: puppet.says(f"{odom} -> {base}", "stopped"))


@pytest.mark.parametrize("parent, child", [("map", "odom"), ("map", "base_link")])
def test_a_rival_for_the_transform_is_named_while_it_lasts(puppet, parent, child):
    def send():
        puppet.publish("/tf", messages.tf(puppet.t + 1, (parent, child, (0, 0, 0.5))))

    puppet.renew().start().until(lambda: puppet.says(f"publishes {parent} -> {child} on /tf", "/bench"), send)
    puppet.until(lambda: not puppet.says("another node"))


def test_a_static_rival_is_named(puppet):
    puppet.renew().fix(("map", "odom", (0, 0, 0)))
    puppet.start().until(lambda: puppet.says("publishes map -> odom on /tf_static"))


def test_two_publishers_of_odom_to_base_are_named(puppet):
    def send():
        for x in (0.0, 0.3):
            puppet.publish("/tf", messages.tf(puppet.t, ("odom", "base_link", (x, 0, 0))))

    puppet.renew().start().until(lambda: puppet.says("odom -> base_link jumps", "two nodes"), send)


def test_a_rival_for_a_topic_is_named(puppet):
    kinds = {
        "/a/odom": "nav_msgs/Odometry",
        "/a/pose": "geometry_msgs/PoseWithCovarianceStamped",
        "/clock": "rosgraph_msgs/Clock",
    }
    node = puppet.renew().start().bench.node
    rivals = [node.create_publisher(cdr.message_class(kind), topic, 1) for topic, kind in kinds.items()]
    try:
        puppet.until(lambda: all(puppet.says(f"{topic} has 2 publishers", "/bench") for topic in kinds))
    finally:
        for rival in rivals:
            node.destroy_publisher(rival)
