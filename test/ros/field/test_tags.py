"""Tags, their frames and their mounts, through the real node."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from coloc_ros.core import se2
from coloc_ros.ros.runtime import cdr
from support.puppet import messages, misplace, optical
from support.sensors import OPTICAL_TURN


def test_a_tag_with_no_stamp_is_explained_and_an_option_uses_its_arrival(puppet):
    misplace(puppet)
    puppet.until(lambda: puppet.says("/a/tags", "camera.stamps"), lambda: puppet.see(t=0))
    assert puppet.count("tags", "invalid") and puppet.error > 0.29
    misplace(puppet, camera={"stamps": "arrival"})
    puppet.until(lambda: puppet.error < 0.05, lambda: puppet.see(t=0))


def test_a_late_tag_counts_at_its_capture_time_until_it_is_too_late(puppet):
    puppet.renew().start()
    under_way = []

    def see_late():
        under_way.append(messages.native(puppet.t, "camera_link", puppet.in_view()))
        if len(under_way) > 3:
            puppet.publish("/a/tags", under_way[-4])

    puppet.until(lambda: puppet.count("tags", "used") > 60, see_late, turn_rate=1.0)
    assert abs(se2.wrap(puppet.estimate.pose[2] - puppet.pose[2])) < 0.01  # 0.3, if taken on arrival
    assert not puppet.count("tags", "down_weighted")
    puppet.see(t=puppet.t - 30)
    puppet.until(lambda: puppet.count("tags", "too_old") == 3)


@pytest.mark.parametrize(
    "topic, build, frame",
    [
        ("/a/ar_pose_marker", messages.alvar, "/camera_link"),
        ("/a/aruco_detections", messages.aruco, "camera_optical_frame"),
        ("/tf", messages.apriltag, "a/camera_optical_frame"),
    ],
)
def test_each_detector_and_frame_gives_the_same_sighting(puppet, topic, build, frame):
    misplace(puppet)
    points = optical(puppet.in_view()) if "optical" in frame else puppet.in_view()
    puppet.until(lambda: puppet.error < 0.03, lambda: puppet.publish(topic, build(puppet.t, frame, points)))


def test_false_ids_are_counted_and_left_out_before_selection(puppet):
    selections = (
        puppet.renew(budget=1)
        .start()
        .bench.listen(cdr.message_class("coloc_ros/TagSelection"), "/a/selected_tags")
    )

    def send():
        frame = messages.native(puppet.t, "camera_link", {255: (1, 0, 0), 1: (1, 1, 0), **puppet.in_view()})
        frame.detections += messages.native(0, "", {10: (2, 2, 0)}).detections
        puppet.publish("/a/tags", frame)

    puppet.until(lambda: selections and puppet.count("tags", "used"), send)
    assert sorted(selections[-1].candidates) == [11, 12] and len(selections[-1].picks) == 1
    frames = puppet.count("tags", "unknown_tag")
    assert frames and puppet.count("tags", "invalid") == 3 * frames


def test_on_a_shared_tf_a_robot_takes_only_its_own_cameras_tags(puppet):
    misplace(puppet)
    puppet.prefix = "a/"

    def send():
        puppet.publish("/tf", messages.apriltag(puppet.t, "b/camera_optical_frame", {10: (0, 0, 1)}))
        puppet.publish(
            "/tf", messages.apriltag(puppet.t, "a/camera_optical_frame", optical(puppet.in_view()))
        )

    puppet.until(lambda: puppet.error < 0.03 and puppet.count("tags", "used"), send)
    assert set(puppet.report.verdicts["tags"]) == {"used"}


def from_camera(puppet, place, turn, height=0.0):
    """The landmarks, at that height, in a frame that has this pose on the base."""
    back = Rotation.from_euler("xyz", turn).inv()
    return {
        tag: back.apply(np.subtract((x, y, height), place)) for tag, (x, y, _) in puppet.in_view().items()
    }


def test_a_mount_that_had_to_be_assumed_is_said_until_tf_gives_it(puppet):
    def send():
        points = from_camera(puppet, (0.3, 0, 0), OPTICAL_TURN)
        puppet.publish("/a/aruco_detections", messages.aruco(puppet.t, "eye_optical", points))

    puppet.renew().start().until(lambda: puppet.says("'eye_optical'", "assumed", "camera.mount"), send)
    assert "assumed" in puppet.log
    puppet.fix(("base_link", "eye_optical", (0.3, 0, 0), OPTICAL_TURN))
    puppet.until(lambda: not puppet.says("assumed"), send)
    puppet.until(lambda: any("'camera_link'" in text for text in puppet.report.assumptions), puppet.see)


def test_a_pan_joint_is_followed_at_the_images_stamp(puppet):
    def pan(t):
        return math.sin(2 * t)

    def send():
        puppet.publish(
            "/tf", messages.tf(puppet.t, ("base_link", "head", (0.2, 0, 0), (0, 0, pan(puppet.t))))
        )
        if puppet.t > began + 1:
            taken = puppet.t - 0.23
            points = optical(from_camera(puppet, (0.2, 0, 0), (0, 0, pan(taken))))
            puppet.publish("/a/tags", messages.native(taken, "eye_optical", points))

    misplace(puppet)
    puppet.fix(("head", "eye_optical", (0, 0, 0), OPTICAL_TURN))
    puppet.until(lambda: puppet.says("no tags"), lambda: puppet.advertise("/tf", "tf2_msgs/TFMessage"))
    began = puppet.t
    puppet.until(lambda: puppet.count("tags", "used") > 90, send)
    assert puppet.error < 0.03 and abs(puppet.estimate.pose[2]) < 0.01
    assert not puppet.count("tags", "down_weighted")


def test_tags_on_tf_under_other_names_are_read_or_named(puppet):
    def send(camera, name):
        entries = [(camera, name.format(tag), point) for tag, point in optical(puppet.in_view()).items()]
        puppet.publish("/tf", messages.tf(puppet.t, *entries))

    misplace(puppet)
    puppet.until(lambda: puppet.says("'shelf10'", "camera.tag_frames"), lambda: send("optical", "shelf{}"))
    puppet.until(lambda: puppet.says("camera.frame: tb_0/optical"), lambda: send("tb_0/optical", "tag_{}"))
    assert puppet.count("tags", "invalid") and not puppet.says("start a detector")
    misplace(puppet, camera={"frame": "tb_0/optical"})
    puppet.until(lambda: puppet.error < 0.03, lambda: send("tb_0/optical", "tag36h11_{}"))
