import itertools

import numpy as np
import pytest
from scipy.ndimage import label

from coloc_ros.analysis.swarm.motion import encounters, in_rounds, walk
from coloc_ros.analysis.swarm.prediction import Swarm
from coloc_ros.analysis.swarm.worlds import WORLDS, floor_plan, side_of
from coloc_ros.cli import swarm as command


def test_the_command_offers_every_world():
    assert tuple(WORLDS) == command.WORLDS


@pytest.mark.parametrize("world", WORLDS)
def test_robots_stay_on_one_connected_floor_and_keep_moving(world):
    path = np.array(list(itertools.islice(walk(Swarm(40), world, 1, np.random.default_rng(0)), 300)))
    assert label(floor_plan(world, 150))[1] == 1 and WORLDS[world](path.reshape(-1, 2)).all()
    strides = np.linalg.norm(np.diff(path, axis=0), axis=2) * side_of(world, 1e4)
    assert np.isclose(strides, 1.0).mean() > 0.85


def test_nine_rooms_are_nine_once_their_doors_are_shut():
    floor = floor_plan("nine-rooms", 150)
    assert floor[[50, 100]].mean() == pytest.approx(0.24, abs=0.02)
    floor[[50, 100]] = floor[:, [50, 100]] = False
    assert label(floor)[1] == 9


@pytest.mark.parametrize("world", ["torus", "ring"])
def test_meetings_are_the_pairs_of_one_run_that_have_just_come_into_reach(world, monkeypatch):
    swarm = Swarm(15, area=400)
    path = list(itertools.islice(walk(swarm, world, 2, np.random.default_rng(0)), 60))
    monkeypatch.setattr("coloc_ros.analysis.swarm.motion.walk", lambda *_: iter(path))
    apart = np.abs(np.array(path)[:, :, None] - np.array(path)[:, None])
    apart = np.minimum(apart, 1 - apart) if world == "torus" else apart
    near = (np.linalg.norm(apart, axis=3) * side_of(world, 400) <= 3) & np.kron(
        np.eye(2), np.tri(15, k=-1).T
    ).astype(bool)
    found = [
        sorted(pair for pairs in step.rounds for pair in pairs.tolist())
        for step in encounters(swarm, world, 2, np.random.default_rng(0))
    ]
    assert found == [np.argwhere(new).tolist() for new in near[1:] & ~near[:-1]] and any(found)


def test_rounds_keep_each_robots_meetings_apart_and_in_order():
    rounds = in_rounds(np.array([[0, 1], [1, 2], [3, 4], [0, 2], [4, 5]]))
    assert [pairs.tolist() for pairs in rounds] == [[[0, 1], [3, 4]], [[1, 2], [4, 5]], [[0, 2]]]
