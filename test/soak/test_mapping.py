"""The runs behind the figures on mapping while running, in docs/reference/evaluation.md."""

import pytest

from coloc_ros.results.metrics import metrics_of
from support.mapping import map_error, played, unmapped

pytestmark = pytest.mark.soak


@pytest.mark.parametrize("loss, most", [(0.0, 0.04), (0.5, 0.05)])
def test_sub_dataset_7_with_start_poses_and_no_map(dataset7, loss, most):
    recording, options, true = unmapped(source=str(dataset7), loss=loss)
    result = played(recording, options).finish()
    figures, error = metrics_of(result), map_error(result.mapped, true)
    print({key: figures[key] for key in ("rmse", "inside_99", "bytes_per_robot_per_s")}, f"map {error:.4f} m")
    assert figures["rmse"] <= most and figures["inside_99"] >= 0.97
    assert result.mapped.keys() == true.keys() and error <= 0.015
    assert all(robot["bytes_per_s"] <= 2800 for robot in figures["robots"].values())


def test_sub_dataset_7_with_nothing_known(dataset7):
    recording, options, _ = unmapped(source=str(dataset7), no_start=True, duration=180)
    assert metrics_of(played(recording, options).finish())["mapping"]["one_frame"] is not None
