import shutil
from dataclasses import replace

import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.errors import ColocError
from coloc_ros.sources.loading import open_source
from support.bags import bag_each, one_bag
from support.files import metrics, succeed

SOURCE = open_source(RunOptions(robots=3, duration=8))


def whose(source):
    """For each robot, whose data it was given."""
    recording = open_source(RunOptions(source=str(source), clock_offsets="none"))
    starts = {tuple(log.truth[0, 1:3].round(4)): name for name, log in SOURCE.logs.items()}
    found = {name: starts[tuple(log.truth[0, 1:3].round(4))] for name, log in recording.logs.items()}
    return found, " ".join(recording.notes)


def seeing(*tags):
    """Each robot sees just these teammates' tags."""
    logs = {}
    for (name, log), seen in zip(SOURCE.logs.items(), tags):
        frame = log.frames[0]
        sightings = tuple(frame.sightings[0]._replace(tag=tag) for tag in (1001, *seen))
        logs[name] = replace(log, frames=[frame._replace(sightings=sightings)])
    return replace(SOURCE, logs=logs)


@pytest.mark.parametrize(
    "names, is_plain",
    [
        (["c", "a", "b"], False),
        (["z_robot1", "Robot_2-run12", "a_robot3_2026_05_04"], True),
        (["robot1/rosbag2", "robot2/rosbag2", "robot3/rosbag2"], True),
    ],
)
def test_a_bag_is_known_by_its_namespace_or_its_name(tmp_path, names, is_plain):
    assert whose(bag_each(SOURCE, tmp_path, names, is_plain)) == ({name: name for name in SOURCE.logs}, "")


def test_nameless_bags_are_known_by_whose_tag_they_never_see(tmp_path):
    found, notes = whose(bag_each(seeing([2, 3], [3], []), tmp_path, "cab"))
    assert (
        found == {name: name for name in SOURCE.logs} and "whose tag each never saw, a is robot2's" in notes
    )


@pytest.mark.parametrize("tags", [([], [], []), ([], [1], []), ([2, 3], [], [])])
def test_bags_are_never_given_to_robots_by_their_order(tmp_path, tags):
    with pytest.raises(ColocError, match=r"cannot tell whose bag [ab] is.* name of its bag, such as robot1_"):
        whose(bag_each(seeing(*tags), tmp_path, "abc"))


def test_each_bag_may_bring_its_own_robots_team_file(tmp_path):
    (bag_each(SOURCE, tmp_path, "abc", is_plain=False) / "team.yaml").unlink()
    assert list(whose(tmp_path)[0]) == list(SOURCE.logs)
    (tmp_path / "c" / "team.yaml").write_text("version: 1\nrobots: {robot3: {}}")
    with pytest.raises(ColocError, match="it contradicts"):
        whose(tmp_path)


def test_a_robot_with_no_bag_is_named(tmp_path):
    shutil.rmtree(bag_each(SOURCE, tmp_path) / "robot2")
    found, notes = whose(tmp_path)
    assert list(found) == ["robot1", "robot3"] and "robot2 was left out" in notes


def test_two_recordings_of_a_team_are_checked_apart_and_not_run_together(tmp_path):
    first, second = (one_bag(SOURCE, tmp_path / name) for name in ("may", "june"))
    with pytest.raises(ColocError, match="both hold robot1's odometry"):
        whose(tmp_path)
    assert succeed("check", first, second).stdout.count("3 robots") == 2


def test_the_commands_take_several_bags_even_with_commas_in_their_names(tmp_path):
    names = [f"hall,{name}" for name in SOURCE.logs]
    bag_each(SOURCE, tmp_path, names)
    assert "3 bags\n  3 robots" in succeed("check", *names, cwd=tmp_path).stdout
    succeed("convert", *names, "joined", "--clock-offsets", "2=0.25", cwd=tmp_path)
    succeed("run", *names, "--no-report", "--out", "out", "--clock-offsets", "2=0.25", cwd=tmp_path)
    assert metrics(tmp_path / "out")["clock_offsets"] == {"robot2": 0.25}
    assert open_source(RunOptions(source=str(tmp_path / "joined"))).start == SOURCE.start - 0.25


@pytest.mark.parametrize("first", [0, 1])
def test_bare_files_of_several_robots_are_not_silently_taken_for_the_splits_of_one_bag(tmp_path, first):
    bag_each(SOURCE, tmp_path)
    for k, name in enumerate(SOURCE.logs, start=first):
        (tmp_path / name / f"{name}.db3").rename(tmp_path / f"robot_{k}.db3")
        shutil.rmtree(tmp_path / name)
    if first:
        assert whose(tmp_path) == ({name: name for name in SOURCE.logs}, "")
    else:
        (tmp_path / "team.yaml").write_text("version: 1\nrobots: {robot1: {}}")
        assert "name them one by one" in str(open_source(RunOptions(source=str(tmp_path))).notes)
