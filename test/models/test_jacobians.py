"""Each model's Jacobian against finite differences, and its arrays against its floats."""

import numpy as np
import pytest

from coloc_ros.core import se2
from coloc_ros.models import fix, radio, tag
from coloc_ros.models.elementwise import placed

MOUNT, TARGET = (0.3, -0.1, 0.4), (4.0, 2.5, -2.0)


def sighting(base, pivot):
    return tag.predict((*placed(base, MOUNT), base[2] + MOUNT[2]), TARGET, pivot)


def ranging(base, pivot):
    value, row, _ = radio.predict(placed(base, MOUNT), TARGET, 1.5, 0.07, 0.2, pivot)
    return [value], [row]


def position_fix(base, pivot):
    residuals, rows = fix.linearize_position(TARGET, placed(base, MOUNT), 0.7, pivot)
    return [-each for each in residuals], rows


MODELS = [sighting, ranging, position_fix]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(5))
def test_the_jacobian_is_that_of_a_motion_about_the_pivot(model, seed):
    x, y, yaw, *pivot = np.random.default_rng(seed).uniform(-1, 1, 5).tolist()

    def moved(step):
        dx, dy, turned = se2.corrected((x - pivot[0], y - pivot[1], yaw), step)
        return np.array(model((pivot[0] + dx, pivot[1] + dy, turned), pivot)[0])

    numeric = np.transpose([(moved(step) - moved(-step)) / 2e-6 for step in 1e-6 * np.eye(3)])
    np.testing.assert_allclose(model((x, y, yaw), pivot)[1], numeric, atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_arrays_give_what_floats_give(model):
    bases = np.random.default_rng(0).uniform(-1, 1, (3, 4))
    values, rows = model(bases, (0.5, 0.5))
    for k, base in enumerate(bases.T.tolist()):
        one_value, one_row = model(base, (0.5, 0.5))
        np.testing.assert_allclose([each[k] for each in values], one_value)
        np.testing.assert_allclose([[np.broadcast_to(v, 4)[k] for v in row] for row in rows], one_row)


def test_a_target_that_is_only_a_position_has_two_rows():
    values, rows = tag.predict((0.0, 0.0, 0.0), (3.0, 4.0))
    assert values == pytest.approx([5.0, np.arctan2(4, 3)])
    assert len(rows) == 2
