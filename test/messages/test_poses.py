import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from coloc_ros.core.events import PoseEstimate
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.poses import read_initial_pose, write_estimate

COVARIANCE = np.array([[4.0, 0.1, 0.2], [0.1, 5.0, 0.3], [0.2, 0.3, 6.0]])


def message(covariance=COVARIANCE, frame="map", x=1.0):
    return write_estimate(make_plain, PoseEstimate(1.0, (x, 2.0, 0.5), covariance), frame)


def test_covariance_goes_where_ros_expects_it():
    assert message().pose.covariance[[0, 1, 5, 7, 11, 35]].tolist() == [4.0, 0.1, 0.2, 5.0, 0.3, 6.0]
    assert_array_equal(read_initial_pose(message(), "map").covariance, COVARIANCE)


@pytest.mark.parametrize("variance", [0.0, -1.0, math.nan, 1.797e308])
def test_an_unusable_covariance_counts_as_unknown(variance):
    initial = read_initial_pose(message(np.diag([variance] * 3)), "map")
    assert initial.pose == pytest.approx((1, 2, 0.5)) and initial.covariance is None


@pytest.mark.parametrize(
    "bad, reason", [({"frame": "odom"}, "in frame 'odom'"), ({"x": math.nan}, "not a position")]
)
def test_a_bad_initial_pose_is_refused(bad, reason):
    with pytest.raises(BadMessage, match=reason):
        read_initial_pose(message(**bad), "map")
