import pytest

from coloc_ros.config.team_file import load_team
from coloc_ros.errors import ColocError

CLEAN = """\
version: 1
robots:
  a:
    budget: 2
    blind: true
    estimator: solo
    start: [1, -2.5, 0]
"""


def load(folder, text):
    (folder / "team.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_team(folder / "team.yaml")


def laughs(first, repeat):
    lines = [f"a{k}: &a{k} " + repeat.format(", ".join([f"*a{k - 1}"] * 9)) for k in range(1, 30)]
    return "\n".join([f"a0: &a0 {first}", *lines])


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        CLEAN.encode("utf-16"),
        ("# Süd\n" + CLEAN).encode("cp1252"),
        CLEAN.replace(" ", "\xa0").replace("-", "\u2212"),
        f"---\n{CLEAN}---\n",
        CLEAN.replace("1", "'1'").replace(" 2", ' "2"').replace("true", "'True'").replace("solo", "Solo"),
    ],
)
def test_a_file_as_people_type_it_gives_the_clean_files_team(tmp_path, text):
    assert load(tmp_path, text) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("    blind", "\tblind", ":5: YAML allows no tab here"),
        ("budget: 2", "pose_rate: 2,5", "write decimals with a point"),
        ("budget: 2", "pose_rate: 5 Hz", "leave out the unit"),
        ("budget: 2", "camera: {range_scale:2}", "put a space after each colon"),
        ("budget: 2", "budget:", ":4: robots.a.budget: expected a whole number from 0 to 1000, got nothing"),
        ("[1, -2.5, 0]", "(1, -2.5, 0)", "write a list as [1.5, 2]"),
        ("[1, -2.5, 0]", "\n    - 1\n    - x\n    - 0", ":9: robots.a.start.1: expected a number"),
        ("robots:", "---\nrobots:", ":3: a second document"),
        ("robots:", 'landmarks: "maps\\01.csv"\nrobots:', ":2: \\0 is a null character"),
        ("robots:", 'landmarks: "\\ud800.csv"\nrobots:', "cannot be the name of a file"),
        ("solo", '"\\U99999999"', "not readable as YAML"),
        ("solo", '"\\U00110000"', "not readable as YAML"),
    ],
)
def test_a_slip_with_no_sure_meaning_is_explained(tmp_path, old, new, message):
    with pytest.raises(ColocError) as caught:
        load(tmp_path, CLEAN.replace(old, new))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "text, limit",
    [
        (laughs("[x, x]", "[{}]"), "100,000 values"),
        (laughs("{x: 1}", "{{<<: [{}]}}"), "100,000 values"),
        ("[" * 100_000, "20 levels"),
        ("version: 0x" + "9" * 5000, "1000 characters"),
        ("#" * 3_000_000, "2 MB"),
        ("version: 1\nrobots:\n" + "".join(f"  r{k}:\n" for k in range(1001)), "1000"),
    ],
    ids=["aliases", "merges", "nesting", "length", "size", "robots"],
)
def test_a_file_past_a_limit_is_refused(tmp_path, text, limit):
    with pytest.raises(ColocError, match=f"limit of {limit}"):
        load(tmp_path, text)
