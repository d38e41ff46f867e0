from dataclasses import replace

import numpy as np
import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.config.team_file import save_team
from coloc_ros.errors import ColocError
from coloc_ros.offline.runner import run_offline
from coloc_ros.reports.map_figure import extent
from coloc_ros.results.metrics import metrics_of
from coloc_ros.sources.loading import check_runnable
from coloc_ros.sources.simulator import simulate
from support.files import succeed
from support.teams import offline, with_robot

UTM = np.array([630_000.0, 4_830_000.0, 0.0])


def in_utm(**strays):
    """The demo, with these tags of its map, as `tag_7`, put elsewhere."""
    near = simulate(3, 10)
    landmarks = {tag: tuple((point + UTM[:2]).tolist()) for tag, point in near.team.map.landmarks.items()}
    landmarks |= {int(key.removeprefix("tag_")): place for key, place in strays.items()}
    robots = {
        name: replace(robot, start=tuple((robot.start + UTM).tolist()))
        for name, robot in near.team.robots.items()
    }
    team = replace(near.team, robots=robots, map=replace(near.team.map, landmarks=landmarks))
    logs = {name: replace(log, truth=log.truth + np.r_[0, UTM]) for name, log in near.logs.items()}
    return replace(near, team=team, logs=logs)


def run(recording):
    return metrics_of(run_offline(recording, RunOptions()))


@pytest.mark.parametrize(
    "strays",
    [{"tag_77": (0.0, 0.0)}, {"tag_77": (4_830_000.0, 630_000.0), "tag_78": (6_300_000.0, 4_830_000.0)}],
    ids=["left at zero", "axes swapped, and a digit too many"],
)
def test_unseen_strays_change_nothing(strays):
    assert run(in_utm(**strays))["rmse"] == pytest.approx(run(in_utm())["rmse"], rel=0.01)


def test_a_run_names_it(tmp_path):
    (tmp_path / "map.csv").write_text("id,x,y\n1001,0,0\n1002,0,4\n77,630000,4830000\n")
    (note,) = offline(map=str(tmp_path / "map.csv"), robots=1, duration=1)["notes"][:1]
    assert "landmarks.77 is at (630000, 4830000), 4,871 km from the others" in note


def test_a_stray_that_is_seen_does_no_harm_and_fits_worst():
    figures = run(in_utm(tag_1005=(0.0, 0.0)))
    assert figures["rmse"] < 0.15 and figures["innovations_by_source"]["1005"]["range"]["outliers"] == 1


def test_the_reports_maps_leave_it_out():
    assert extent(in_utm(tag_77=(0.0, 0.0)).team.map.landmarks, [])[1].max() < 10


def test_check_names_it(tmp_path):
    save_team(in_utm(tag_77=(0.0, 0.0)).team, tmp_path / "team.yaml")
    (tmp_path / "map.csv").write_text("id,x,y\n77,0,0\n5,630000,4830000\n")
    for name in ("team.yaml", "map.csv"):
        assert succeed("check", tmp_path / name).stdout.count("landmarks.77 is at (0, 0), 4,871 km") == 1


def test_a_start_that_was_left_at_zero_is_named():
    with pytest.raises(ColocError, match="robot2's start is 4,871 km from the map"):
        check_runnable(with_robot(in_utm().team, "robot2", start=(0.0, 0.0, 0.0)), "day")
