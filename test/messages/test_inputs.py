import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coloc_ros.core.events import Frame, Heading, Odometry
from coloc_ros.messages.cameras import TOPICS
from coloc_ros.messages.inputs import InputReader, Refusal
from coloc_ros.messages.topics import IMU, MAG, ODOMETRY, TF_STATIC
from support.sensors import plain
from support.teams import small_team

frames = st.sampled_from(
    ["", "/", "base_link", "a/base_link", "camera_link", "b/optical", "optical", "x/base_"]
)
points = st.tuples(*[st.floats()] * 3)
turns = st.tuples(*[st.floats(-7, 7)] * 3)
times = st.sampled_from([0, 1, 2e9])


def detections(detector):
    tags = st.dictionaries(st.integers(0, 2**32 - 1), points, max_size=2)
    return st.tuples(st.just(TOPICS[detector]), st.builds(getattr(plain, detector), times, frames, tags))


messages = st.one_of(
    *map(detections, TOPICS),
    st.tuples(st.just(ODOMETRY), st.builds(plain.odometry, times, st.just(""), frames)),
    st.tuples(st.just(TF_STATIC), st.builds(plain.tf, times, st.tuples(frames, frames, points, turns))),
    st.tuples(st.just(IMU), st.builds(plain.imu, times, turns, frames)),
    st.tuples(st.just(MAG), st.builds(plain.mag, times, points, frames)),
)


@given(st.lists(messages, min_size=10, max_size=20))
def test_any_messages_in_any_order_give_only_events_and_refusals(sequence):
    reader = InputReader(small_team(compass={"enabled": True}), "a")
    for topic, message in sequence:
        for event in reader.read(topic, message, 5.0):
            assert isinstance(event, Odometry | Heading | Frame | Refusal)
            assert not isinstance(event, Heading) or math.isfinite(event.yaw)
            assert all(map(math.isfinite, getattr(event, "mount", None) or ()))


@pytest.mark.parametrize("variance", [0.0, 1.797e308])
def test_odometry_gives_its_pose_and_frames_whatever_its_covariance(variance):
    reader, message = InputReader(small_team(), "a"), plain.odometry(5, "/tb3/", x=1e6, yaw=1)
    message.pose.covariance[:] = variance
    assert reader.read(ODOMETRY, message, 9.0) == [pytest.approx((5, 1e6, 0, 1, 0, 0))]
    assert reader.frames.odom == "tb3/odom"
    message.pose.pose.orientation.w = math.nan
    assert reader.read(ODOMETRY, message, 9.0)[0].kind == "odometry"
