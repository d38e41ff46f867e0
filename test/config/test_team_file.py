import json
import subprocess
import sys

import jsonschema
import pytest
import yaml

from coloc_ros.config.team_file import SCHEMA_FILE, load_map, load_team, published_schema, save_team
from coloc_ros.errors import ColocError
from coloc_ros.sources.simulator import simulate
from support.files import ROOT


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "team.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_team(tmp_path / "team.yaml")

    return load


def test_only_version_and_robots_are_required(load):
    robot = load("version: 1\nrobots:\n  solo:\n").robots["solo"]
    assert (robot.estimator, robot.selector, robot.budget) == ("pose-ci", "algorithm1", 3)
    assert (robot.start, robot.start_sigma, robot.compass.enabled) == (None, (0.1, 0.05), False)


def test_a_robot_overrides_defaults_key_by_key(load):
    team = load(
        "version: 1\ndefaults: {budget: 1, camera: {range: depth, range_scale: 2}}\n"
        "robots: {a: {camera: {range_scale: 3}}, b: {budget: 5}}"
    )
    assert [(r.budget, r.camera.range, r.camera.range_scale) for r in team.robots.values()] == [
        (1, "depth", 3.0),
        (5, "depth", 2.0),
    ]


def test_numbers_and_anchors_as_people_type_them(load):
    team = load(
        "version: 1\nrobots:\n  a: &a {pose_rate: 10, start: [0, -.5, 1e-3]}\n  b: {<<: *a, budget: 2.0}"
    )
    robot = team.robots["b"]
    assert (repr(robot.pose_rate), robot.start, repr(robot.budget)) == ("10.0", (0.0, -0.5, 0.001), "2")


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "team.yaml: the file is empty"),
        ("- 1", "team.yaml:1: expected a mapping"),
        (b"\xff\x00\x01", "team.yaml: not readable as YAML"),
        ("version: 1", "team.yaml:1: the key 'robots' is missing"),
        ("version: 2\nrobots: {a: {}}", "team.yaml:1: version: expected 1, the only version"),
        ("version: 1\nrobots: {}", "team.yaml:2: robots: expected a mapping"),
        ("version: 1\nrobots:\n  a: {start: [1, 2}", "team.yaml:3: expected ',' or ']'"),
        (
            "version: 1\nrobots:\n  a:\n    budjet: 1",
            "team.yaml:4: robots.a.budjet: unknown key; did you mean 'budget'?",
        ),
        ("version: 1\nrobots:\n  a: {}\n  a: {}", "team.yaml:4: the key 'a' appears twice"),
        ("version: 1\nrobots:\n  ../a: {}", "team.yaml:3: robots.../a: expected a name of letters"),
        (
            "version: 1\nrobots:\n  a: {budget: -1}",
            "robots.a.budget: expected a whole number from 0 to 1000, got -1",
        ),
        ("version: 1\nrobots:\n  a: {budget: yes}", "got True"),
        ("version: 1\nrobots:\n  a: {estimator: ekf}", "expected one of pose-ci, "),
        ("version: 1\nrobots:\n  a: {start: [1, 2]}", "robots.a.start: expected a list of 3 numbers"),
        (
            "version: 1\nrobots:\n  a: {start: [1, 2, x]}",
            "team.yaml:3: robots.a.start.2: expected a number, got 'x'",
        ),
        ("version: 1\nrobots:\n  a: {start: [1, 2, .nan]}", "team.yaml:3: .nan is not a finite number"),
        ("version: 1\nrobots:\n  a: {budget: 2020-13-45}", "team.yaml:3: this is not a valid timestamp"),
        ("version: 1\nrobots:\n  a: {blind: !!bool x}", "team.yaml:3: this is not a valid bool"),
        ("version: 1\nrobots:\n  a: {budget: 010}", "team.yaml:3: YAML would read 010 as 8"),
        ("version: 1\nrobots:\n  a: {camera: {mount: [0, 0, 0, 0, 0, 90]}}", "from -7 to 7, got 90"),
        ("version: 1\nrobots:\n  a:\n    budget: 1\n   blind: true", "team.yaml:5: expected <block end>"),
        ("version: 1\nrobots: &r\n  a: *r", "recursive"),
        (
            "version: 1\nlandmarks: {door: [0, 0]}\nrobots: {a: {}}",
            "team.yaml:2: landmarks.door: expected a tag id",
        ),
        (
            "version: 1\nlandmarks: {7: [0, 0]}\nrobots:\n  a: {tags: {7: [0, 0]}}",
            ":4: robots.a.tags.7: tag 7 is already",
        ),
        ("version: 1\ndefaults: {tags: {7: [0, 0]}}\nrobots: {a: {}}", "cannot be a default"),
        ("version: 1\nrobots: {a: {camera: {topic: seen}}}", "camera.topic needs camera.detector"),
        ("version: 1\nrobots: {a: {compass: {topic: field}}}", "compass.topic needs compass.source"),
        ("version: 1\nrobots: {a: {compass: {topic: my mag, source: mag}}}", "is not a ROS topic name"),
        ("version: 1\nrobots: {a: {cameras: {rear: }}}", "camera and cameras.rear cannot be told apart"),
    ],
)
def test_a_bad_file_gets_one_line_with_place_and_cause(load, text, message):
    with pytest.raises(ColocError) as caught:
        load(text)
    assert message in str(caught.value) and "\n" not in str(caught.value)


@pytest.mark.parametrize("name", ["demo", "paper", "robots"])
def test_each_example_loads_and_survives_saving(name, tmp_path):
    team = load_team(ROOT / "config" / f"{name}.yaml")
    save_team(team, tmp_path / "copy.yaml")
    assert load_team(tmp_path / "copy.yaml") == team


def test_a_saved_file_holds_only_what_differs_from_the_defaults(load, tmp_path):
    rear = {"cameras": {"rear": {"frame": "tail"}}}
    brief = {"version": 1, "defaults": {"budget": 2}, "robots": {"a": {}, "b": {"budget": 3} | rear}}
    team = load(yaml.safe_dump(brief | {"map_frame": "map"}))
    save_team(team, path := tmp_path / "copy.yaml")
    assert yaml.safe_load(path.read_text()) == brief
    save_team(team, path, in_full=True)
    assert load_team(path) == team and yaml.safe_load(path.read_text())["defaults"]["estimator"] == "pose-ci"


def test_the_demo_example_is_the_simulated_team():
    assert load_team(ROOT / "config" / "demo.yaml") == simulate(duration=1).team


def test_the_map_hash_follows_the_landmarks_but_not_their_order_or_the_roster(load):
    hashes = [
        load(f"version: 1\nlandmarks: {landmarks}\nrobots: {robots}").map_hash
        for landmarks, robots in [
            ("{1: [0, 0], 2: [1, 1]}", "{a: {}}"),
            ("{2: [1, 1], 1: [0, 0]}", "{a: {}, b: {}}"),
            ("{1: [0, 0], 2: [1, 1.01]}", "{a: {}}"),
        ]
    ]
    assert hashes[0] == hashes[1] != hashes[2]


def test_without_landmarks_the_origin_is_near_the_starts(load):
    assert load("version: 1\nrobots: {a: {}, b: {start: [630012, 4830034, 0]}}").origin == (630000, 4830000)


def test_the_settings_page_is_current():
    page = subprocess.check_output([sys.executable, ROOT / "scripts" / "settings_page.py"], timeout=60)
    assert page == (ROOT / "docs/reference/settings.md").read_bytes(), "run `make docs`"


def test_the_published_schema_is_current():
    assert SCHEMA_FILE.read_text() == published_schema(), "run `make docs`"


def test_the_published_schema_judges_as_an_editor_would():
    schema = json.loads(published_schema())
    jsonschema.Draft7Validator.check_schema(schema)
    team = json.loads(json.dumps(yaml.safe_load((ROOT / "config" / "robots.yaml").read_text())))
    jsonschema.validate(team, schema)
    team["robots"]["scout"]["cameras"] = {"rear": {"fraem": "eye"}}
    with pytest.raises(jsonschema.ValidationError, match="fraem"):
        jsonschema.validate(team, schema)


def test_sigmas_go_with_their_landmarks(tmp_path):
    path = tmp_path / "team.yaml"
    text = "version: 1\nlandmarks: {7: [0, 0], 8: [1, 0]}\nlandmark_sigmas: {8: 0.02}\nrobots: {a: {}}\n"
    path.write_text(text)
    save_team(load_team(path), path)
    assert load_map(path).landmark_sigmas == {8: 0.02}
    path.write_text(text.replace("{8: 0.02}", "{9: 0.02}"))
    with pytest.raises(ColocError, match=r"3: landmark_sigmas\.9: tag 9 is not among the landmarks"):
        load_team(path)
