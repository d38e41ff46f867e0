import math

import numpy as np
import pytest
from scipy.stats import chi2

from coloc_ros.config.team import MapSettings
from coloc_ros.core.events import PoseEstimate
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.markers import CUBE, CYLINDER, MOST_LANDMARKS, Scene, write_markers
from coloc_ros.messages.rotations import yaw_of

COVARIANCE = np.array([[0.09, 0.03, 0.0], [0.03, 0.02, 0.0], [0.0, 0.0, 0.01]])


def drawn(shape, landmarks=None):
    scene = Scene("a", "tracking", PoseEstimate(5.0, (1.0, 2.0, 0.3), COVARIANCE), {}, [])
    markers = write_markers(make_plain, scene, MapSettings(landmarks or {})).markers[1:]
    assert len({marker.id for marker in markers}) == len(markers)
    return [marker for marker in markers if marker.type == shape]


def test_the_ellipses_edge_is_where_99_percent_of_errors_lie_inside():
    (ellipse,) = drawn(CYLINDER)
    tilt = np.exp(1j * yaw_of(ellipse.pose.orientation))
    for angle in np.linspace(0, math.tau, 9):
        edge = tilt * complex(ellipse.scale.x * math.cos(angle), ellipse.scale.y * math.sin(angle)) / 2
        error = np.array([edge.real, edge.imag])
        assert error @ np.linalg.solve(COVARIANCE[:2, :2], error) == pytest.approx(chi2.ppf(0.99, 2))


def test_of_a_large_map_only_the_nearest_landmarks_are_drawn():
    cubes = drawn(CUBE, {tag: (1000.0 - tag, 0.0) for tag in range(1000)})
    assert len(cubes) == MOST_LANDMARKS == max(cube.pose.position.x for cube in cubes)
