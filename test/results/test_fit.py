from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.agent.fit import NO_FIT
from coloc_ros.agent.innovations import Innovations
from coloc_ros.config.options import RunOptions, apply_options
from coloc_ros.config.scenario_faults import SimulatedFault
from coloc_ros.core.factors import Innovation, Target
from coloc_ros.reports import fit_tables
from coloc_ros.results.fit import fit_figures
from coloc_ros.results.metrics import metrics_of
from coloc_ros.sensors.camera import TagFactor
from coloc_ros.sensors.compass import HeadingFactor
from coloc_ros.sources.faults import with_faults
from coloc_ros.sources.simulator import simulate
from support.faults import run
from support.files import ROOT, metrics, succeed


def fit_of(factor, residuals, variance):
    innovations = Innovations()
    for row in residuals:
        innovations.add(factor, Innovation(row, (variance * np.eye(len(row))).tolist()))
    return NO_FIT._replace(innovations=innovations.totals, by_source=innovations.by_source)


def without_truth(*faults, **options):
    recording = with_faults(simulate(3, 60), faults, 0, "")
    team = apply_options(recording.team, RunOptions(**options))
    logs = {name: replace(log, truth=log.truth[:0]) for name, log in recording.logs.items()}
    return metrics_of(run(replace(recording, team=team, logs=logs)))


def test_robots_pool_to_the_statistics_of_all_their_samples():
    residuals = np.random.default_rng(0).normal(0.05, 0.1, (500, 1))
    factor = HeadingFactor(0.0, (0.1,))
    figures = fit_figures([fit_of(factor, part, 0.01) for part in (residuals[:100], residuals[100:])])
    assert figures["innovations"]["compass"] == pytest.approx(
        {
            "samples": 500,
            "mean": residuals.mean(),
            "rms": np.sqrt(np.mean(residuals**2)),
            "nis": np.mean(residuals**2) / 0.01,
            "outliers": np.mean(np.abs(residuals) > 0.3),
        }
    )


def test_a_teammate_goes_by_its_name_a_second_camera_by_its_own_and_a_misread_counts_as_five_sigma():
    factor = TagFactor(2, Target("b", (0.0, 0.0)), 1.0, 0.0, 0.1, 0.1, (0.0, 0.0, 0.0), "rear")
    figures = fit_figures([fit_of(factor, [(100.0, 0.0), (np.nan, 0.0)], 0.01)])
    assert list(figures["innovations"]) == ["rear.range", "rear.bearing"]
    assert figures["innovations_by_source"]["b"]["range"]["nis"] == 25


def test_with_no_ground_truth_a_range_error_of_a_quarter_shows():
    clean = without_truth()
    faults = [SimulatedFault("range_scale", name) for name in clean["robots"]]
    corrected = without_truth(*faults)
    uncorrected = without_truth(*faults, estimator="ls-cen", compass=True)  # it corrects no model
    assert clean["rmse"] is None and not fit_tables.fault_lines(clean)
    assert clean["nis"] < 1 and uncorrected["nis"] > 2
    assert all("range_scale" in str(robot["faults"]) for robot in corrected["robots"].values())
    assert uncorrected["corrections"]["position_rms"] > 2 * clean["corrections"]["position_rms"]


def test_a_moved_landmark_fits_worst():
    figures = without_truth(SimulatedFault("landmark_moved", tag=1005, size=1.0))
    assert fit_tables.by_source(figures)[1][0] == "1005: range"


def test_the_shipped_faults_are_named_in_the_terminal_and_the_metrics(tmp_path):
    printed = succeed(
        "run", ROOT / "config/faults.yaml", "--duration", 125, "--no-report", "--out", tmp_path
    ).stdout
    robots = metrics(tmp_path)["robots"]
    for name, kind, start in [("robot1", "camera_turned", 40), ("robot2", "detector_frozen", 100)]:
        fault = next(fault for fault in robots[name]["faults"] if fault["kind"] == kind)
        assert start < fault["start"] < start + 30 and f"fault: {name}, {kind}, from" in printed
