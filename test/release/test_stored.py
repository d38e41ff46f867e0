"""Everything in stored/ comes from the first release, and must never be made anew.

beliefs.json has what robot a of `small_team` sent, and what c then believed: x, y and the variance of x.
comparison/ is `coloc compare demo --robots 3 --duration 2 --estimator pose-ci --no-report`.
"""

import csv
import json
import shutil
from array import array

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from coloc_ros import api
from coloc_ros.errors import BadMessage
from coloc_ros.messages.beliefs import check_serialized, read_belief, serialized_size, write_belief
from coloc_ros.messages.common import make_plain
from support.files import ROOT, metrics, succeed
from support.teams import GS_CI, Robot, small_team

STORED = ROOT / "test/release/stored"
BELIEFS = json.loads((STORED / "beliefs.json").read_text())
BELIEF, FIRST = "coloc_ros/msg/Belief", "coloc_ros/msg/FirstBelief"
FIELDS = (ROOT / "msg/Belief.msg").read_text()
FIRST_FIELDS = FIELDS.replace("string teammates", "string[] teammates").replace("float32[] lags", "")
CODEC = get_typestore(Stores.ROS2_HUMBLE)
CODEC.register(get_types_from_msg(FIELDS, BELIEF) | get_types_from_msg(FIRST_FIELDS, FIRST))


def make(kind, **fields):
    fields = {name: np.array(value) if isinstance(value, array) else value for name, value in fields.items()}
    return CODEC.types[kind.replace("/", "/msg/")](**fields)


def received(estimator):
    """With what version 2 changed: the names are one string, and there are lags."""
    old = CODEC.deserialize_cdr(bytes.fromhex(BELIEFS[estimator]["cdr"]), FIRST)
    fields = {
        name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in vars(old).items()
    }
    fields |= {"version": 2, "teammates": " ".join(old.teammates), "lags": [np.nan] * len(old.teammates)}
    return read_belief(make_plain(BELIEF, **fields))


@pytest.mark.parametrize("estimator", BELIEFS)
def test_a_protocol_1_belief_is_refused_by_name_and_its_successor_has_the_size_that_cdr_gives(estimator):
    pinned, belief = BELIEFS[estimator], received(estimator)
    with pytest.raises(BadMessage, match="'a' speaks version 1"):
        check_serialized("a", bytes.fromhex(pinned["cdr"]))
    assert (belief.votes, list(map(list, belief.tips))) == (pinned["votes"], pinned["tips"])
    data = bytes(CODEC.serialize_cdr(write_belief(make, belief), BELIEF))
    check_serialized("a", data)
    assert serialized_size(belief) == len(data)


@pytest.mark.parametrize("estimator, settings", [("pose-ci", {}), ("gs-ci", GS_CI)])
def test_the_fields_of_a_protocol_1_belief_mean_what_they_did(estimator, settings):
    c = Robot(small_team(**settings), "c").drive(2).give(received(estimator)).drive(0.5)
    believed = {name: [*each.pose[:2], each.covariance[0][0]] for name, each in c.agent.teammates().items()}
    pinned = BELIEFS[estimator]["c_then_believes"]
    assert believed == {name: pytest.approx(values, abs=1e-6) for name, values in pinned.items()}


@pytest.mark.parametrize(
    "name, trace", [("graph.yaml", 0.03617175668266897), ("comparison/pose-ci", 0.04796452150561764)]
)
def test_a_graph_file_and_a_result_folder_are_analyzed_as_they_were(name, trace):
    found = json.loads(succeed("analyze", STORED / name, "--json").stdout)
    assert found["steady_state"]["prior_trace"] == pytest.approx(trace)


def test_a_scenario_file_makes_the_same_world():
    tracks = api.run(STORED / "scenario.yaml", duration=5, estimator="dead-reckoning").tracks
    assert len(tracks) == 8 and tracks["robot8"][-1, :4] == pytest.approx(
        [1005, 1.519897, 7.503622, -0.43078]
    )


def test_a_comparison_is_replaced_by_one_with_all_its_files_and_columns(tmp_path):
    old, new = STORED / "comparison", shutil.copytree(STORED / "comparison", tmp_path / "out")
    (new / "summary.csv").write_text("mine")
    words = ["--robots", 3, "--duration", 2, "--estimator", "pose-ci", "--team", old / "pose-ci/team.yaml"]
    succeed("compare", "demo", *words, "--no-report", "--out", new)
    assert all((new / path.relative_to(old)).exists() for path in old.rglob("*"))
    assert (new / "summary.csv").read_text() == "mine"
    assert metrics(old / "pose-ci").keys() <= metrics(new / "pose-ci").keys()

    (before, row), (after, same) = (
        csv.reader((f / "comparison.csv").read_text().split()) for f in (old, new)
    )
    assert after[: len(before)] == before and same[:7] == row[:7]
    before, after = (json.loads((folder / "comparison.json").read_text()) for folder in (old, new))
    assert (after["version"], after["source"]) == (1, "demo") and before.keys() <= after.keys()
    assert before["runs"][0].keys() <= after["runs"][0].keys()
