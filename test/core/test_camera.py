import math

import pytest

from coloc_ros.config.inputs import CameraSettings
from coloc_ros.core.camera import Camera, Target
from coloc_ros.core.events import Sighting

TARGET = Target(None, (0.0, 0.0))


def measure(sighting, target, model):
    return Camera(model).measure(sighting, target)


def test_depth_becomes_distance():
    measured = measure(Sighting(1, 4.0, math.atan2(3, 4)), TARGET, CameraSettings(range="depth"))
    assert measured.range == pytest.approx(5.0)


def test_scales_offsets_and_noise():
    model = CameraSettings(range_scale=0.9, range_offset=0.2, bearing_scale=2, bearing_offset=0.1)
    assert measure(Sighting(1, 2.0, 0.3), TARGET, model)[1:5] == pytest.approx((2.0, 0.7, 0.05 + 0.08, 0.04))


@pytest.mark.parametrize("distance, bearing", [(0, 0), (math.nan, 0), (1, math.inf), (1e9, 0), (1, 2.0)])
def test_impossible_sightings_are_refused(distance, bearing):
    assert measure(Sighting(1, distance, bearing), TARGET, CameraSettings(range="depth")) is None
