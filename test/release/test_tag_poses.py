"""The samples in tag_poses/ describe one room, and must never be made anew."""

import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from coloc_ros.config.tag_poses import pose_numbers
from coloc_ros.config.team_file import load_map, load_team, save_team
from coloc_ros.errors import ColocError
from support.files import ROOT

SAMPLES = ROOT / "test/release/tag_poses"
# Each tag's centre, the way out of its face, and the way up its picture.
ROOM = {1: [4, 1, 0.5, 0, 1, 0, 0, 0, 1], 2: [2, 3, 2.5, 0, 0, -1, 1, 0, 0], 3: [0, 1]}
TAGS = {
    "team.yaml": (1, 2, 3),
    "radians.csv": (1, 2, 3),
    "facing.csv": (1, 3),
    "fiducial_slam.txt": (1, 2),
    "wpilib.json": (1, 2),
    "tagslam.yaml": (1, 3),
}


def described(place):
    if not pose_numbers(place):
        return list(place)
    return np.r_[
        place, place.z, Rotation.from_euler("xyz", place.angles).apply([[1, 0, 0], [0, 0, 1]]).ravel()
    ]


@pytest.mark.parametrize("name", TAGS)
def test_each_format_gives_the_same_poses(name):
    found = {tag: described(place) for tag, place in load_map(SAMPLES / name).landmarks.items()}
    assert found == {tag: pytest.approx(ROOM[tag], abs=1e-5) for tag in TAGS[name]}


def test_a_team_keeps_its_poses_when_it_is_saved_or_sent_to_another_process(tmp_path):
    save_team(pickle.loads(pickle.dumps(load_team(SAMPLES / "team.yaml"))), tmp_path / "team.yaml")
    team = load_team(tmp_path / "team.yaml")
    assert [pose_numbers(place) for place in team.map.landmarks.values()] == [
        (0.5, 1.570796),
        (2.5, 0, 1.570796, 0),
        (),
    ]
    assert (pose_numbers(team.robots["scout"].tags[9]), team.map.tag_size) == ((0.3, 3.14), 0.2)


@pytest.mark.parametrize("columns, cells", [("z,yaw", "1,90"), ("z,facing", "1,north")])
def test_a_table_whose_further_columns_are_not_clear_still_gives_positions(tmp_path, columns, cells):
    (tmp_path / "map.csv").write_text(f"id,x,y,{columns}\n3,0,1,{cells}\n")
    assert described(load_map(tmp_path / "map.csv").landmarks[3]) == ROOM[3]


@pytest.mark.parametrize(
    "place, cause", [("[1, 2, 3]", "2, 4 or 6 numbers"), ("[1, 2, 3, 90]", "in degrees")]
)
@pytest.mark.parametrize("text", ["robots: {a: {}}\nlandmarks: {1: X}", "\nrobots: {a: {tags: {1: X}}}"])
def test_a_doubtful_pose_is_refused(tmp_path, text, place, cause):
    (tmp_path / "team.yaml").write_text("version: 1\n" + text.replace("X", place))
    with pytest.raises(ColocError, match=f"team.yaml:3: .*{cause}"):
        load_team(tmp_path / "team.yaml")
