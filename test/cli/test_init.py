import math
import re

import pytest
from click.testing import CliRunner

from coloc_ros import api
from coloc_ros.cli.init import init
from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError
from coloc_ros.sources.bags.typestore import make_for_bag
from coloc_ros.sources.simulator import simulate
from support.bags import record
from support.sensors import OPTICAL_TURN, Messages

M, SOURCE = Messages(make_for_bag), simulate(robots=3, duration=40)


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


def write_as_robots_do(folder, namespace, is_on_tf):
    """A bag from each of three simulated robots, by its own clock, with topics and frames of its own."""
    for k, log in enumerate(SOURCE.logs.values(), start=1):
        space, late = namespace.format(k), 2.0 * k
        mount = M.tf(0, ("base_link", "eye", (0, 0, 0.2), OPTICAL_TURN))
        rows = [(SOURCE.start + late, f"{space}/tf_static", mount)] * is_on_tf
        for t, x, y, yaw, *_ in log.odometry[::2]:
            rows.append((t + late, f"{space}/odometry/filtered", M.odometry(t + late, x=x, y=y, yaw=yaw)))
        for t, sightings, *_ in log.frames:
            tags = {tag: (-r * math.sin(b), 0, r * math.cos(b)) for tag, r, b in sightings}
            topic, write = ("tf", M.apriltag) if is_on_tf else ("vision/markers", M.alvar)
            rows.append((t + late, f"{space}/{topic}", write(t + late, "eye", tags)))
        record(folder, rows, name=f"may4_tb{k}")
    return folder


@pytest.mark.parametrize("namespace, is_on_tf", [("", False), ("/tb{}", True), ("/fleet/tb{}", False)])
def test_a_first_bag_runs_after_init_with_no_editing_but_the_map(tmp_path, namespace, is_on_tf):
    bags, file = write_as_robots_do(tmp_path / "bags", namespace, is_on_tf), tmp_path / "team.yaml"
    run(file, "--from", *(sorted(bags.iterdir()) if namespace else [bags]))
    text, robots = file.read_text(), load_team(file).robots
    assert {name: list(robot.tags) for name, robot in robots.items()} == {"tb1": [1], "tb2": [2], "tb3": [3]}
    assert all(
        " # " in line for line in text.partition("robots:")[2].splitlines() if re.search(r": \S", line)
    )
    for tag, (x, y) in SOURCE.team.map.landmarks.items():
        text = text.replace(f"# {tag}: [x, y]", f"{tag}: [{x}, {y}]")
    file.write_text(text)
    result = api.run(bags, team=file)
    for (name, track), log in zip(result.tracks.items(), SOURCE.logs.values()):
        assert math.dist(track[-1, 1:3], log.truth[-1, 1:3]) < 0.3, (name, result.metrics["notes"])


def test_names_and_a_map_can_be_given_and_odd_frames_stay_data(tmp_path):
    frame = "cam: {x}\n#"
    rows = [(t, "/odom", M.odometry(t)) for t in (100, 101)]
    bag = record(tmp_path, [*rows, (100, "/tags", M.native(100, frame, {7: (2, 0, 0)}))])
    (tmp_path / "map.csv").write_text("7,2,0\n")
    run(tmp_path, "--from", bag, "--robots", "no", "--map", tmp_path / "map.csv")
    team = load_team(tmp_path / "team.yaml")
    assert (team.map.landmarks, team.robots["no"].camera.frame) == ({7: (2, 0)}, frame)
    with pytest.raises(ColocError, match="2 are named, but there are 1"):
        run("-", "--from", bag, "--robots", "a,b")
    with pytest.raises(ColocError, match="cannot tell whose bag bag is, of a, b"):
        run("-", "--from", bag, record(tmp_path, rows, name="other"), "--robots", "a,b")
