import pytest

from coloc_ros.config.options import RunOptions, apply_options, option_texts, parse_options
from coloc_ros.errors import ColocError
from coloc_ros.sources.simulator import simulate

TEAM = simulate(robots=11, duration=1).team


def test_options_survive_being_passed_as_text():
    options = RunOptions(source="a b", blind="3", budget=0, compass=True, speed=2.5, duration=30.0)
    assert parse_options(option_texts(options)) == options
    assert parse_options({"budget": "", "team": None, "compass": "false", "speed": 2}) == RunOptions(
        speed=2.0
    )


@pytest.mark.parametrize(
    "name, text",
    [("loss", "1.5"), ("loss", "nan"), ("budget", "1.5"), ("estimator", "x"), ("compass", "maybe")],
)
def test_a_bad_value_is_quoted(name, text):
    with pytest.raises(ColocError, match=f"^{name}: expected .*, got '{text}'$"):
        parse_options({name: text})


@pytest.mark.parametrize(
    "text, blind", [("1,3", [1, 3]), ("robot2, 11", [2, 11]), ("none", []), (None, [4, 5, 9, 10])]
)
def test_blind_names_exactly_the_blind_robots(text, blind):
    team = apply_options(TEAM, RunOptions(blind=text))
    assert [name for name, robot in team.robots.items() if robot.blind] == [f"robot{k}" for k in blind]


def test_a_tilde_means_home(monkeypatch):
    monkeypatch.setenv("HOME", "/home/robot")
    options = parse_options({"source": "~/data", "team": "~/team.yaml", "out": "~/out"})
    assert options == RunOptions(
        source="/home/robot/data", team="/home/robot/team.yaml", out="/home/robot/out"
    )


def test_an_unknown_blind_robot_is_refused():
    with pytest.raises(ColocError, match="blind: '12' does not name one of the robots"):
        apply_options(TEAM, RunOptions(blind="12"))


def test_options_reach_every_robot():
    team = apply_options(
        TEAM, RunOptions(estimator="gs-ci", selector="all", budget=0, rate=2.0, compass=True)
    )
    settings = {
        (r.estimator, r.selector, r.budget, r.belief_rate, r.compass.enabled) for r in team.robots.values()
    }
    assert settings == {("gs-ci", "all", 0, 2.0, True)}
