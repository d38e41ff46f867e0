import pytest

from coloc_ros.errors import ColocError
from coloc_ros.gazebo.options import GazeboOptions
from coloc_ros.gazebo.plan import gazebo_plan


@pytest.fixture
def plan(tmp_path, monkeypatch):
    """Needs neither Gazebo nor OpenCV."""
    monkeypatch.chdir(tmp_path)
    return lambda **options: gazebo_plan(GazeboOptions(**{"tags": "logical", "external": True, **options}))


def executables(nodes):
    return sorted(node.executable for node in nodes)


def test_the_estimators_are_told_nothing_of_the_simulation(plan):
    nodes = plan(robots=2, loss=0.5)
    assert executables(nodes) == ["estimator", "estimator", "logical_tags", "recorder", "wander"]
    estimator = next(node for node in nodes if node.namespace == "robot2")
    assert estimator.parameters.keys() == {"team", "robot", "use_sim_time", "loss"}


def test_no_node_can_reach_real_robots(plan):
    confined = {("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"), ("ROS_LOCALHOST_ONLY", "1")}
    assert all(confined & node.environment.items() for node in plan(record="true"))


def test_wandering_can_be_switched_off_for_some_or_all(plan):
    assert "wander" not in executables(plan(wander="false"))
    assert "wander" in executables(plan(wander="2"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"wander": "7"}, "wander: '7' does not name"),
        ({"ranking": True}, "ranking: only a camera"),
        ({"gui": True}, "no display"),
        ({"record": "out/gazebo/bag"}, "apart from the results"),
        ({"record": "old"}, "already exists"),
        ({"team": "absent.yaml"}, "absent.yaml"),
    ],
)
def test_bad_input_starts_nothing(plan, tmp_path, monkeypatch, options, cause):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    (tmp_path / "old/metadata.yaml").mkdir(parents=True)
    with pytest.raises(ColocError, match=cause):
        plan(**options)
