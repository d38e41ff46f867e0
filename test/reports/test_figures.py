"""What the figures show, read back from their artists."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

from coloc_ros.agent.faults import Fault
from coloc_ros.reports.error_figures import BUCKETS, draw_errors, draw_nees, thinned
from coloc_ros.reports.map_figure import draw_maps, trails_of
from coloc_ros.reports.team_figures import draw_contacts
from coloc_ros.reports.timeline import draw_timeline
from coloc_ros.results.metrics import metrics_of, team_errors
from support.results import COVARIANCE, START, circling


def test_each_ellipse_is_the_99_percent_contour_of_its_covariance():
    outlines = draw_maps({}, {"": trails_of(circling(robots=1))}).axes[0].collections[0].get_paths()
    assert len(outlines) > 10
    for outline in outlines:
        rim = outline.vertices[:-1] - outline.vertices[:-1].mean(axis=0)
        distances = np.einsum("ij,jk,ik->i", rim, np.linalg.inv(COVARIANCE[:2, :2]), rim)
        assert distances == pytest.approx(chi2.ppf(0.99, 2), rel=1e-3)


def test_errors_keep_their_sign_inside_a_band_of_three_sigmas():
    result = circling(robots=1)
    robot = result.robots["robot1"]
    for k, axes in enumerate(draw_errors(result, team_errors(result), ["robot1"]).axes):
        assert axes.lines[0].get_ydata() == pytest.approx(
            (robot.track[:, k + 1] - robot.truth[:, k + 1])[:-1]
        )
        edges = axes.collections[0].get_paths()[0].vertices[:, 1]
        assert np.abs(edges) == pytest.approx(3 * COVARIANCE[k, k] ** 0.5)


def test_honest_errors_lie_between_the_nees_bounds_95_percent_of_the_time():
    history, shares = draw_nees(list(team_errors(circling(robots=5, duration=120)).values()), START).axes
    low, high = np.unique(history.collections[0].get_paths()[0].vertices[:, 1])
    nees = history.lines[-1].get_ydata()
    assert (low, high) == pytest.approx(np.divide(chi2.interval(0.95, 10), 10))
    assert np.mean((low < nees) & (nees < high)) == pytest.approx(0.95, abs=0.035)
    assert shares.lines[-1].get_ydata() == pytest.approx(shares.lines[-1].get_xdata(), abs=4)


@given(st.integers(0, 5000), st.integers(0, 99))
def test_thinning_keeps_the_extremes_and_breaks_the_line_at_a_gap(count, seed):
    t, values = np.arange(count) / 2, np.random.default_rng(seed).normal(size=count)
    t[100:] += 30
    kept_t, kept = thinned(t, values)
    assert len(kept) <= 2 * BUCKETS + 3 and (np.diff(kept_t) >= 0).all()
    assert kept_t[np.isnan(kept)].tolist() == ([49.5] if count > 100 else [])
    assert not count or (np.nanmin(kept), np.nanmax(kept)) == (values.min(), values.max())


def test_rows_are_those_who_saw_or_heard():
    result = circling(robots=3)
    panels = draw_contacts(result, metrics_of(result)).axes[:3]
    landmarks, seen, heard = (axes.collections[0].get_array().filled(0).reshape(3, 3) for axes in panels)
    assert [cells[0].tolist() for cells in (landmarks, seen, heard)] == [[30, 0, 0], [0, 7, 0], [0, 0, 19]]


def test_each_spell_of_health_lasts_until_the_next():
    bars = draw_timeline(circling(robots=1)).axes[0].collections
    spells = [[tuple(path.vertices[:2, 0]) for path in each.get_paths()] for each in bars]
    assert spells == [[], [(0, 6), (14, 20)], [(6, 10)], [], [], [(10, 14)], []]


def test_a_fault_gets_a_row_under_its_robot_with_a_bar_for_each_time():
    result = circling()
    spells = ((2.0, result.start + 5), (12.0, None))
    result.robots["robot1"].faults = [Fault("wheel_slip", "", result.start + t, end, "") for t, end in spells]
    (axes,) = draw_timeline(result).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == [
        "robot1",
        "robot1: wheel_slip",
        "robot2",
    ]
    bars = [path.get_extents().extents for path in axes.collections[-1].get_paths()]
    assert np.array(bars) == pytest.approx(np.array([[2, 0.6, 5, 1.4], [12, 0.6, 20, 1.4]]))
