import json
import shutil

import pytest
from click.testing import CliRunner

from coloc_ros.cli.analyze import analyze
from coloc_ros.errors import ColocError
from support.files import ROOT, metrics, succeed
from support.graphs import CHAIN, write_graph


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words):
    output = CliRunner().invoke(analyze, list(map(str, words)), catch_exceptions=False).output
    return json.loads(output) if "--json" in words else output


def test_the_json_of_the_chain(tmp_path):
    found = json.loads(succeed("analyze", write_graph(tmp_path), "--json").stdout)
    assert found["steady_state"]["prior_trace"] == pytest.approx(0.0227264, abs=1e-7)
    assert found["steady_state"]["posterior_trace"] == pytest.approx(0.0223264, abs=1e-7)
    assert found["bounded"] == {"a": ["a"], "b": ["a", "b"]}
    assert [option["edge"] for option in found["best_sightings"]] == [["b", "landmark"]]
    assert found["sightings_tried"]["harmful"] == 1 and found["best_links"][0]["bounds"] == [["a", "b"]]
    assert not (tmp_path / "out").exists()


def test_a_loose_robot_has_no_steady_state_and_is_helped_first(tmp_path):
    graph = write_graph(tmp_path, "[a, b]\nsees", "[c, b, a]\nsees")
    found = run(graph, "--json")
    assert found["steady_state"]["prior_trace"] is found["steady_state"]["error"]["c"] is None
    assert found["bounded"] == {"a": ["a"], "b": ["a", "b"], "c": []}
    assert found["best_sightings"][0]["edge"] == ["c", "landmark"]
    assert "No design was found" in run(graph, "--target", 0.01, "--out", "loose.png")
    assert (tmp_path / "loose.png").read_bytes().startswith(b"\x89PNG")


def test_the_example_gives_tables_a_drawing_and_a_design_that_meets_its_target(tmp_path):
    example = ROOT / "config" / "graph.yaml"
    lines = run(example, "--add", 2, "--target", 0.085).splitlines()
    assert next(line for line in lines if line.startswith("r2")).split()[2:] == ["unbounded", "none"]
    assert "<svg" in (tmp_path / "out" / "graph.svg").read_text()

    text = example.read_text()
    design = next(line for line in lines if line.startswith("sees:"))
    (tmp_path / "new.yaml").write_text(
        f"{text[: text.index('sees:')]}{design}\n{text[text.index('sends:') :]}"
    )
    before, after = (
        max(run(one, "--json")["steady_state"]["error"].values()) for one in (example, "new.yaml")
    )
    assert after <= 0.085 < before


def test_a_large_team_with_no_edges_is_answered_in_part(tmp_path):
    text = CHAIN.replace("robots: [a, b]", f"robots: {list(range(31))}").replace("\nse", "\n#se")
    (tmp_path / "large.yaml").write_text(text)
    output = run("large.yaml")
    assert "worked out for up to 30 robots" in output and "0 sees landmark" in output


@pytest.fixture(scope="module")
def blind_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    succeed("run", "demo", "--duration", 20, "--blind", "3,4,5", "--no-report", "--out", folder)
    return folder


def test_a_result_folder_shows_that_blind_robots_are_bounded_by_what_they_hear(blind_run, tmp_path):
    found, run_metrics = run(blind_run, "--json"), metrics(blind_run)
    assert "robot3" in found["bounded"]["robot3"] and found["best_sightings"][0]["edge"][1] == "landmark"
    assert found["measured_rmse"]["robot3"] == run_metrics["robots"]["robot3"]["rmse"]
    assert (
        run(blind_run, "--json", "--max-range", 2)["gs_ci"]["error"]["robot3"]
        < found["gs_ci"]["error"]["robot3"]
    )

    run_metrics["robots"]["robot3"]["heard"] = {"stranger": 4}
    shutil.copytree(blind_run, "deaf")
    (tmp_path / "deaf" / "metrics.json").write_text(json.dumps(run_metrics))
    found = run("deaf/metrics.json", "--json")
    assert found["bounded"]["robot3"] == [] and found["best_links"][0]["edge"][1] == "robot3"
    assert "stranger" in run("deaf") and (tmp_path / "out" / "deaf-graph.svg").exists()


@pytest.mark.parametrize(
    "words, content, line",
    [
        (["."], None, "not a result folder"),
        (["."], "{", "not readable as JSON"),
        (["."], '{"duration": 3, "robots": {"a": {}}}', "not the metrics of one run: robots: a: 'saw'"),
        (["."], '{"duration": NaN, "robots": {}}', "not the metrics of one run: duration"),
        (["graph.yaml", "--out", "graph.yaml"], None, "a drawing must be one of"),
        ([ROOT / "config" / "robots.yaml"], None, "not a team file"),
        (["graph.yaml", "--target", "nan"], None, "--target: expected a number"),
        (["graph.yaml", "--max-range", "3"], None, "is for a result folder"),
    ],
)
def test_bad_input_is_named(tmp_path, words, content, line):
    write_graph(tmp_path)
    if content:
        (tmp_path / "metrics.json").write_text(content)
    with pytest.raises(ColocError, match=line):
        run(*words)
