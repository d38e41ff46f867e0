import pytest

from coloc_ros.config.options import RunOptions, parse_options
from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError
from coloc_ros.ros.startup.plan import nav2_plan, robot_plan, team_plan
from support.files import ROOT

ROBOTS = str(ROOT / "config" / "robots.yaml")


def test_a_replay_has_an_estimator_for_each_robot_a_replayer_and_a_recorder(tmp_path):
    options = RunOptions(duration=2, budget=1, loss=0.5, out=str(tmp_path))
    *estimators, replayer, recorder = nodes = team_plan(options)
    assert [node.label for node in nodes] == [
        *(f"robot{k}.estimator" for k in range(1, 6)),
        "replayer",
        "recorder",
    ]
    assert [node for node in nodes if node.ends_run] == [recorder]
    assert parse_options(recorder.parameters) == options and replayer.parameters["wait_for_recorder"]
    for node in estimators:
        assert node.parameters["use_sim_time"] is True and node.parameters["loss"] == "0.5"
        assert load_team(node.parameters["team"]).robots[node.parameters["robot"]].budget == 1


@pytest.mark.parametrize(
    "distro, variable, value",
    [("humble", "ROS_LOCALHOST_ONLY", "1"), ("jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")],
)
def test_a_replay_stays_on_this_machine(tmp_path, monkeypatch, distro, variable, value):
    monkeypatch.setenv("ROS_DISTRO", distro)
    assert {node.environment[variable] for node in team_plan(RunOptions(duration=2, out=str(tmp_path)))} == {
        value
    }


def test_running_robots_use_the_network_and_are_recorded_only_on_request(tmp_path):
    nodes = team_plan(RunOptions(source="live", team=ROBOTS))
    assert [node.label for node in nodes] == ["scout.estimator", "porter.estimator"]
    assert not any(node.environment or node.essential or node.parameters["use_sim_time"] for node in nodes)
    assert team_plan(RunOptions(source="live", team=ROBOTS, out=str(tmp_path)))[-1].label == "recorder"
    with pytest.raises(ColocError, match="need a team file"):
        team_plan(RunOptions(source="live"))


def test_link_options_reach_every_estimator_and_are_checked_first(tmp_path):
    link = {"jitter": "0.2", "radio_range": "4.0", "topology": "1-2", "partition": "1@1-2"}
    options = {"duration": 2, "out": tmp_path, **link}
    assert link.items() <= team_plan(parse_options(options))[0].parameters.items()
    with pytest.raises(ColocError, match="topology: '9'"):
        team_plan(parse_options(options | {"topology": "1-9"}))


@pytest.mark.parametrize("source", [{"duration": 2}, {"source": "live", "team": ROBOTS}])
def test_an_estimator_that_needs_the_whole_team_is_refused(tmp_path, source):
    with pytest.raises(
        ColocError, match=r"^central runs only offline, in `coloc run`; nodes can run pose-ci"
    ):
        team_plan(RunOptions(estimator="central", out=str(tmp_path), **source))


def test_one_robot():
    (node,) = robot_plan(ROBOTS, "porter", "true")
    assert (node.namespace, node.parameters) == (
        "porter",
        {"team": ROBOTS, "robot": "porter", "use_sim_time": True},
    )
    (node,) = robot_plan(ROBOTS, "porter", autostart="false", namespace="/")
    assert (node.namespace, node.parameters["autostart"]) == ("", "false")
    with pytest.raises(ColocError, match="no robot 'port'"):
        robot_plan(ROBOTS, "port")


@pytest.mark.parametrize(
    "settings, cause",
    [
        ("fix: {topic: amcl_pose}", "topic: amcl_pose"),
        ("node: {publish_tf: false}", "publish_tf: false"),
        ("fix: {topic: amcl_pose, sends_tf: true}", None),
        ("fix: {topic: gps}", None),
    ],
)
def test_nav2_is_refused_if_nothing_would_send_map_to_odom(tmp_path, settings, cause):
    (team := tmp_path / "team.yaml").write_text(f"version: 1\nrobots:\n  a:\n    {settings}\n")
    if cause:
        with pytest.raises(ColocError, match=f"{cause}.* leaves map -> odom to another localizer"):
            nav2_plan(team=str(team), robot="a")
    else:
        node = nav2_plan(team=str(team), robot="a", state_dir="none")
        assert node.respawns and not node.essential and "autostart" not in node.parameters
        assert node.parameters["state_dir"] == "none"


def test_the_guides_team_file_starts_a_robot(tmp_path):
    guide = (ROOT / "docs/team.md").read_text()
    (tmp_path / "team.yaml").write_text(guide.partition("```yaml")[2].partition("```")[0])
    (node,) = robot_plan(str(tmp_path / "team.yaml"), "scout")
    assert load_team(node.parameters["team"]).robots["scout"].node.namespaced_tf
