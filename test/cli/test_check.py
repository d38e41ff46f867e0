import pytest
from click.testing import CliRunner

from coloc_ros.cli.check import check
from support.files import ROOT


def run(*words):
    return CliRunner().invoke(check, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize(
    "name, kind, fact",
    [
        ("robots", "a team file", "porter: tag 2 at (-0.2, 0), tag 3 at (0.2, 0); starts at (0, -1, 0)"),
        ("scenario", "a scenario file", "blind_share 0.5"),
        ("graph", "a graph file", "sensing edges"),
    ],
)
def test_each_kind_of_yaml_is_told_by_its_content(name, kind, fact, tmp_path):
    (tmp_path / "file.yml").write_bytes((ROOT / "config" / f"{name}.yaml").read_bytes())
    done = run(tmp_path / "file.yml")
    assert done.exit_code == 0 and f"file.yml: {kind}\n" in done.output and fact in done.output


def test_a_team_file_is_one_whatever_its_name(tmp_path):
    (file := tmp_path / "team.yaml.bak").write_bytes((ROOT / "config" / "robots.yaml").read_bytes())
    done = run(file, "demo", "--map", file)
    assert done.exit_code == 0 and "bak: a team file" in done.output and "demo: the built-in" in done.output


def test_it_goes_on_past_a_bad_file_and_then_fails(utias, tmp_path):
    (tmp_path / "bad.yaml").write_text("version: 1\nrobts: {a: {}}")
    (tmp_path / "map.csv").write_text("id;x;y\n1001;0,5;2\n1002;0,5;2")
    done = run(tmp_path / "bad.yaml", tmp_path / "map.csv", utias, "--map", tmp_path / "map.csv")
    assert done.exit_code == 1
    for words in [
        "bad.yaml:2: robts: unknown key; did you mean 'robots'?",
        "landmarks 1001 and 1002 are at the same place",
        "5 robots, 2 landmarks, 10.0 s",
        "robot1: 201 odometry readings",
        "sightings of unlisted tags",
    ]:
        assert words in done.output


@pytest.mark.parametrize(
    "file, named, advice", [("data.tar.gz", "data.tar.gz", "unpack"), ("metrics.json", ".", "coloc analyze")]
)
def test_what_is_no_input_is_named_for_what_it_is(file, named, advice, tmp_path):
    (tmp_path / file).write_text("{}")
    done = run(tmp_path / named)
    assert done.exit_code == 1 and advice in done.output
