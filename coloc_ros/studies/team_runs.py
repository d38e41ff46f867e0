"""Trials of gs-ci as users run it: whole agents on a simulated team, over the modelled radio."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.config.fields import updated
from coloc_ros.config.options import RunOptions
from coloc_ros.config.scenario import Scenario
from coloc_ros.offline.runner import run_offline
from coloc_ros.results.metrics import metrics_of
from coloc_ros.sources.simulator import simulate
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Table

Settings = dict[str, Any]  # as in a team file's `defaults`

# The papers' world: every tag is always in view, and noise is white and no more than filters expect.
WORLD = Scenario(
    blind_share=0.0,
    field_of_view=6.3,
    reach=100.0,
    missed=0.0,
    odometry_noise=1.0,
    range_noise=0.025,
    bearing_noise=0.03,
    compass_noise=0.05,
    odometry_bias=0.0,
    drift_bias=0.0,
    range_bias=0.0,
    bearing_bias=0.0,
    compass_bias=0.0,
)
GS_CI: Settings = {"estimator": "gs-ci", "compass": {"enabled": True}}
WHITE: Settings = {"camera": {"persistence": 0.0}}
SETTING = "Five simulated robots run gs-ci. Each always has every tag in view, and all noise is white."


class Score(NamedTuple):
    rmse: float
    nees: float


def scores_of(
    lab: Lab, label: str, variants: Mapping[str, Settings], world: Scenario = WORLD
) -> dict[str, Score]:
    """Each variant on the same teams, pooled over them."""
    teams, duration = (1, 10.0) if lab.quick else (4, 40.0)
    seeds = lab.rng(label).integers(10**6, size=teams).tolist()
    shared = GS_CI | WHITE if world is WORLD else GS_CI
    jobs = [(world, seed, duration, shared | settings) for settings in variants.values() for seed in seeds]
    scores = np.reshape(lab.map(label, _score, jobs), (len(variants), teams, 2))
    return {
        name: Score(float(np.sqrt(np.mean(rmse**2))), float(nees.mean()))
        for name, (rmse, nees) in zip(variants, scores.swapaxes(1, 2))
    }


def table_of(heading: str, scores: Mapping[str, Score]) -> Table:
    return Table(
        "Each robot's error about itself. An honest NEES is 1 or less.",
        [heading, "RMSE (m)", "NEES"],
        [[name, *score] for name, score in scores.items()],
    )


def _score(job: tuple[Scenario, int, float, Settings], _: np.random.Generator) -> Score:
    world, seed, duration, settings = job
    recording = simulate(5, duration, seed, world)
    robots = {name: updated(robot, settings) for name, robot in recording.team.robots.items()}
    recording = replace(recording, team=replace(recording.team, robots=robots))
    metrics = metrics_of(run_offline(recording, RunOptions(seed=seed)))
    return Score(metrics["rmse"], metrics["nees"])
