import json

import pytest
from click.testing import CliRunner

from coloc_ros.cli.swarm import swarm
from coloc_ros.errors import ColocError


def run(words):
    output = CliRunner().invoke(swarm, words.split(), catch_exceptions=False).output
    return json.loads(output[output.index("{") :]) if "--json" in words else output


def test_it_says_what_a_target_needs():
    found = run("--landmarks 1 --target 0.5 --json")
    assert run(f"--landmarks 1 --robots {found['robots_needed']} --json")["error"] <= 0.5 < found["error"]
    assert f"with 100 robots, it takes {found['landmarks_needed']} landmarks" in run(
        "--landmarks 1 --target 0.5"
    )
    assert "without bound" in run("") and "no number of robots is enough" in run("--target 0.5")


def test_a_thousand_robots_are_simulated_as_predicted():
    found = run("--robots 1000 --area 1e5 --steps 200 --simulate torus --json")
    assert found["simulated"]["error"]["error-averaging"] == pytest.approx(found["error"], rel=0.05)


def test_one_robot_in_a_maze_has_only_its_odometry():
    assert "error-averaging 0.396 m" in run("--robots 1 --steps 10 --simulate nine-rooms")


@pytest.mark.parametrize(
    "words, line",
    [
        ("--range nan", "--range: expected a number"),
        ("--robots 2.5", "--robots: expected a whole number"),
        ("--area 100", "within a quarter of the side"),
        ("--area 1e12 --range 0.001", "would never meet"),
        ("--simulate box", "needs --steps"),
        ("--simulate box --steps 5 --robots 5000", "up to 3000 robots"),
    ],
)
def test_bad_input_is_named(words, line):
    with pytest.raises(ColocError, match=line):
        run(words)
