"""The formats of mapping, faults, radios and fixes, `coloc smooth` and `coloc survey`."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml

from coloc_ros.core.landmarks import landmark
from coloc_ros.messages.beliefs import write_belief
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.maps import LANDMARKS, MAP_BELIEF, read_landmarks, read_map_belief
from support.files import ROOT, metrics, succeed
from support.teams import Robot, small_team

LIST = ROOT / "test/release/later_formats.json"
SCENARIOS = {
    "mapping": "unmapped_share: 1\nfaults: [{kind: detector_frozen, start: 10}]",
    "mixed": "radios: true\nfixes: 1",
    "plain": "",
}


def paths_in(value, path=""):
    """With * for a robot, an id or a source."""
    found = {path} if path else set()
    for item in value if isinstance(value, list) else ():
        found |= paths_in(item, path)
    for key, part in value.items() if isinstance(value, dict) else ():
        is_open = path.endswith("by_source") or re.fullmatch(r"(robot)?\d+", key)
        found |= paths_in(part, f"{path}.{'*' if is_open else key}".lstrip("."))
    return found


def result(folder):
    found = {f"file {path.name}" for path in folder.iterdir() if "robot2" not in path.name}
    found |= {f"{path.name} {path.read_text().splitlines()[0]}" for path in folder.glob("map.csv")}
    # Which verdicts, innovations, halts and gaps occur is up to the estimator.
    general = (re.sub(r"(verdicts\.\w+)\.\w+", r"\1.*", path) for path in paths_in(metrics(folder)))
    general = (re.sub(r"(halts|tag_gaps)\..*", r"\1", path) for path in general)
    return found | {f"metrics.json {path}" for path in general}


def survey(folder):
    team = yaml.safe_load((folder / "team.yaml").read_text())
    return {f"file {path.name}" for path in folder.iterdir()} | {f"team.yaml {key}" for key in team}


def bag(folder):
    about = yaml.safe_load((folder / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    topics = [entry["topic_metadata"] for entry in about["topics_with_message_count"]]
    return {f"topic {topic['name']} {topic['type']}" for topic in topics if "robot2" not in topic["name"]}


COMMANDS = {
    "run mapping.yaml --no-report --out out": result,
    "run mixed.yaml --no-report --out out": result,
    "smooth plain.yaml --no-report --out out": result,
    "survey plain.yaml --out out/team.yaml": survey,
    "convert mixed.yaml out": bag,
}


@pytest.mark.parametrize("command", COMMANDS)
def test_what_a_command_writes_keeps_its_format(command, tmp_path):
    for name, keys in SCENARIOS.items():
        (tmp_path / f"{name}.yaml").write_text(
            f"version: 1\nrobots: 2\nblind_share: 0\nduration: 30\n{keys}\n"
        )
    succeed(*command.split(), cwd=tmp_path)
    found = sorted(COMMANDS[command](tmp_path / "out"))
    if "mixed" in command:  # it has no fault of its own, but a blocked link may be named
        found = [path for path in found if ".faults." not in path]
    assert found == json.loads(LIST.read_text())[command], f"nothing may go; add what is new to {LIST}"


def test_a_map_belief_holds_the_further_rows_of_the_covariance_s_factor_in_scaled_whole_numbers():
    alone = replace(Robot(small_team()).drive(1).belief, covariance=np.diag([1.0, 4.0, 9.0]))
    fields = {"frame": 7, "tags": [20], "support": [3], "positions": [1.5, -2.0], "row_scales": [0.5, 0.25]}
    rows = [2, 0, 0, 4, 0, 4, 0, 8, 12]
    belief = read_map_belief(
        make_plain(MAP_BELIEF.type, robots=write_belief(make_plain, alone), covariance_factor=rows, **fields)
    )
    assert (belief.frame, belief.support, belief.variables[landmark(20)].tolist()) == (7, {20: 3}, [1.5, -2])
    assert belief.covariance[3:] == pytest.approx(np.array([[1, 0, 0, 5, 4], [0, 2, 0, 4, 14]]))


def test_a_list_of_landmarks_holds_x_and_y_of_each_and_then_xx_xy_and_yy():
    known = {"map_hash": 5, "frame": 7, "known_tags": [1, 2], "known_positions": [1, 2, 3, 4]}
    mapped = {"tags": [20], "positions": [5, 6], "covariances": [4, 1, 9], "sigmas": [0.5]}
    listing = read_landmarks(make_plain(LANDMARKS.type, **known, **mapped))
    assert listing == (5, {1: (1, 2), 2: (3, 4)}, (7, {20: ((5, 6), (4, 1, 9), 0.5)}))
