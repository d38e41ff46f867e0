import re

import pytest
from click.testing import CliRunner

from coloc_ros.cli.init import init
from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError


def run(*words):
    return CliRunner().invoke(init, list(map(str, words)), catch_exceptions=False)


def test_the_file_loads_as_it_is_and_with_every_suggestion_taken(tmp_path):
    path = tmp_path / "team.yaml"
    run(path, "--robots", 25)
    assert len(load_team(path).robots) == 25
    path.write_text(re.sub(r"(?m)^( +)# (\w+: )", r"\1\2", path.read_text()))
    robot = load_team(path).robots["robot2"]
    assert (robot.start, robot.camera.stamps, list(robot.cameras)) == ((0, 0, 0), "arrival", ["rear"])


def test_it_takes_names_and_a_map_and_keeps_their_tags_apart(tmp_path):
    (tmp_path / "map.csv").write_text("id;x;y\n1;0,5;1e-7\n")
    run(tmp_path, "--robots", "scout,no", "--map", tmp_path / "map.csv")
    team = load_team(tmp_path / "team.yaml")
    assert team.map.landmarks == {1: (0.5, 1e-7)}
    assert {name: list(robot.tags) for name, robot in team.robots.items()} == {"scout": [2], "no": [3]}


@pytest.mark.parametrize(
    "robots, cause",
    [("2", "already exists"), ("0", "from 1 to 1000"), ("a-b", "a name of"), ("a,a", "twice")],
)
def test_it_never_writes_over_a_file(tmp_path, robots, cause):
    (tmp_path / "team.yaml").write_text("mine")
    with pytest.raises(ColocError, match=cause):
        run(tmp_path / "team.yaml", "--robots", robots)
    assert (tmp_path / "team.yaml").read_text() == "mine"
