import json
import math
from dataclasses import asdict

import jsonschema
import pytest
import yaml

from coloc_ros import api
from coloc_ros.config.team_file import SCHEMA_FILE, team_schema
from support.files import ROOT
from support.public import schema_keys

FILE = ROOT / "test/release/team_v1.yaml"
WRITTEN = yaml.safe_load(FILE.read_text())


def flat(mapping, path=""):
    values = {}
    for key, value in mapping.items():
        if isinstance(value, dict):
            values |= flat(value, f"{path}{key}.")
        else:
            values[f"{path}{key}"] = list(value) if isinstance(value, tuple) else value
    return values


def test_it_uses_every_key():
    used = flat(WRITTEN) | flat(WRITTEN["robots"]["scout"], "defaults.")
    keys = [key for key in schema_keys(team_schema()) if " = " not in key]
    unused = [key for key in keys if not any(f"{name}.".startswith(f"{key}.") for name in used)]
    assert not unused, f"add these to {FILE}"


@pytest.mark.parametrize("name", WRITTEN["robots"])
def test_a_robot_gets_the_defaults_with_its_own_keys_over_them(name):
    meant = flat(WRITTEN["defaults"]) | flat(WRITTEN["robots"][name])
    read = flat(asdict(api.load_team(FILE).robots[name]))
    assert {key: read.get(key) for key in meant} == meant


def test_its_map_keeps_the_hash_that_names_a_node_s_stored_state():
    team = api.load_team(FILE)
    assert (team.map.map_frame, team.map.landmarks) == ("hall", {20: (0, 2.5), 21: (5, -1.5)})
    assert team.map_hash == 2258599141


def test_a_reported_metre_takes_porter_1_1_m_north_at_20_poses_a_second():
    agent = api.Agent(api.load_team(FILE), "porter")
    outputs = [out for k in range(81) for out in agent.handle(api.Odometry(k / 20, min(k / 40, 1), 0, 0))]
    poses = [out for out in outputs if isinstance(out, api.PoseEstimate)]
    assert poses[-1].pose == pytest.approx((3, 2.1, math.pi / 2), abs=1e-6)
    assert poses[-1].t - poses[-2].t == pytest.approx(0.05)


def test_editors_accept_it():
    jsonschema.validate(json.loads(json.dumps(WRITTEN)), json.loads(SCHEMA_FILE.read_text()))


def test_only_version_and_robots_are_needed(tmp_path):
    (tmp_path / "team.yaml").write_text("version: 1\nrobots: {a: {}}\n")
    robot = api.load_team(tmp_path / "team.yaml").robots["a"]
    assert (robot.estimator, robot.selector, robot.budget) == ("pose-ci", "algorithm1", 3)
    assert (robot.belief_rate, robot.pose_rate, robot.start, robot.start_sigma) == (1, 10, None, (0.1, 0.05))
