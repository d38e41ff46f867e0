"""Mapping in simulation, against a central filter and against the truth."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh

from coloc_ros import api
from coloc_ros.config.options import RunOptions
from coloc_ros.config.team import MapSettings
from coloc_ros.offline.runner import run_offline
from coloc_ros.results.metrics import metrics_of
from coloc_ros.sources.loading import open_source
from support.files import ROOT, metrics, succeed
from support.mapping import covariance, map_error, played, unmapped

TEAM = {"robots": 3, "duration": 70, "selector": "all"}


def test_no_map_is_surer_than_a_central_filters_despite_loss_delay_a_partition_and_a_restart():
    central = played(*unmapped(estimator="central", **TEAM)[:2]).agents["robot1"].landmarks().landmarks
    recording, options, true = unmapped(loss=0.3, delay=0.5, jitter=0.5, partition="1@15-35", **TEAM)
    team = played(recording, options, {45: lambda team: team.start("robot2", seed=1)})
    for agent in team.agents.values():
        mapped = agent.landmarks().landmarks
        assert len(mapped) >= len(central) - 1 >= 6 and map_error(mapped, true) < 0.1
        for tag in mapped.keys() & central.keys():
            assert eigh(covariance(mapped[tag]), covariance(central[tag]))[0][0] >= 1
            error = np.subtract(mapped[tag].point, true[tag])
            assert error @ np.linalg.solve(covariance(mapped[tag]), error) < 9.21


def test_a_result_holds_the_map_which_serves_the_next_run(tmp_path):
    scenario, first = ROOT / "config/mapping.yaml", tmp_path / "first"
    succeed("run", scenario, "--duration", 15, "--no-start", "--out", first)
    rows = list(csv.DictReader((first / "map.csv").read_text().splitlines()))
    assert list(rows[0]) == ["id", "x", "y", "var_x", "cov_xy", "var_y"]
    assert {int(row["id"]) for row in rows} == api.load_team(first / "team.yaml").map.landmark_sigmas.keys()
    assert metrics(first)["mapping"]["own_frame"] and metrics(first)["rmse"] < 0.15
    assert "<h2>Map</h2>" in (first / "report.html").read_text()

    succeed(
        "run",
        scenario,
        "--duration",
        5,
        "--no-start",
        "--map",
        first / "map.csv",
        "--no-report",
        "--out",
        first,
    )
    assert not metrics(first)["mapping"]["own_frame"]
    assert any(robot["saw"]["landmarks"] for robot in metrics(first)["robots"].values())


@pytest.mark.parametrize("shift, scatter", [(0.0, 0.25), (0.15, 0.0)])
def test_a_rough_map_is_trusted_only_as_far_as_its_sigmas_say(shift, scatter):
    options, random = RunOptions(robots=4, duration=30), np.random.default_rng(0)
    recording = open_source(options)
    rough = {
        tag: tuple(random.normal(at, scatter) + shift) for tag, at in recording.team.map.landmarks.items()
    }

    def figures(sigma):
        team = replace(recording.team, map=MapSettings(rough, landmark_sigmas=dict.fromkeys(rough, sigma)))
        return metrics_of(run_offline(replace(recording, team=team), options))

    as_exact, as_rough = figures(0.0), figures(shift + scatter)
    assert as_exact["nees"] > 1 > as_rough["nees"] and as_rough["inside_99"] >= 0.97
    assert as_exact["rmse"] > 1.5 * as_rough["rmse"]
