import numpy as np
import pytest
from numpy.testing import assert_allclose

from coloc_ros.config.models import OdometrySettings
from coloc_ros.core.odometry import Sample
from coloc_ros.models.wheels import true_arc
from coloc_ros.sensors.wheels import step


def spin(model, rate, steps):
    """Two seconds of turning on the spot."""
    sample = Sample(0.0, (0.0, 0.0, 0.0), (0.0,) * 6)
    for k in range(1, steps + 1):
        sample = step(sample, (0.0, 0.0, 2 * rate / steps), 2 * k / steps, model)
    return sample


@pytest.mark.parametrize("steps", [10, 200])
@pytest.mark.parametrize("rate, turned", [(0.5, 0.9), (1.0, 1.2), (-3.0, -1.2)])
def test_the_turn_rate_saturates_at_any_message_rate(steps, rate, turned):
    assert spin(OdometrySettings(turn_gain=0.9, turn_limit=0.6), rate, steps).pose[2] == pytest.approx(turned)


@pytest.mark.parametrize("rate", [1.1, 1.4, -1.8])
def test_a_false_limit_leaves_the_true_heading_within_two_sigmas(rate):
    limited, plain = OdometrySettings(turn_limit=1.0, sigma_turn=0.02), OdometrySettings(sigma_turn=0.02)
    assert spin(limited, 0.9, 20).noise == pytest.approx(spin(plain, 0.9, 20).noise)
    end = spin(limited, rate, 20)
    assert abs(end.pose[2] - 2 * rate) < 2 * end.noise[5] ** 0.5
    assert end.noise[5] == pytest.approx(spin(limited, rate, 200).noise[5])


def test_only_turns_faster_than_were_tested_are_doubted():
    tested, plain = OdometrySettings(tested_turn_rate=0.6), OdometrySettings()
    assert spin(tested, 0.5, 20) == spin(plain, 0.5, 20)
    assert spin(tested, 1.0, 20).pose == spin(plain, 1.0, 20).pose
    # Wide enough for motors that saturate just there, and turn 0.8 rad less than they say.
    assert spin(tested, 1.0, 20).noise[5] == pytest.approx(spin(tested, 1.0, 200).noise[5])
    assert 0.8 / 2 < spin(tested, 1.0, 20).noise[5] ** 0.5 < 0.8


def test_slip_shortens_a_step_in_either_direction_but_never_reverses_it():
    along = np.array([1.0, -1.0, 0.05, 0.0])
    arc = true_arc(along, 0 * along, np.full(4, -1.0), 1.0, OdometrySettings(turn_slip=0.1))
    assert_allclose(arc[0], [0.9, -0.9, 0.0, 0.0], atol=1e-15)
