"""Everything in stored/ comes from the first release, and must never be made anew.

beliefs.json has what robot a of `small_team` sent.
comparison/ is `coloc compare demo --robots 3 --duration 2 --estimator pose-ci --no-report`.
"""

import csv
import json
import shutil

import pytest

from coloc_ros import api
from coloc_ros.errors import BadMessage
from coloc_ros.messages.beliefs import check_serialized
from support.files import ROOT, metrics, succeed

STORED = ROOT / "test/release/stored"
BELIEFS = json.loads((STORED / "beliefs.json").read_text())


@pytest.mark.parametrize("estimator", BELIEFS)
def test_a_protocol_1_belief_is_refused_by_name(estimator):
    with pytest.raises(BadMessage, match="'a' speaks version 1"):
        check_serialized("a", bytes.fromhex(BELIEFS[estimator]["cdr"]))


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
