"""Today's robots in the simulator, and their clocks and late sensors in a run."""

import math
from itertools import pairwise

import numpy as np
import pytest

from coloc_ros import api
from coloc_ros.agent.agent import Agent
from coloc_ros.config.options import RunOptions
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import Frame, Odometry
from coloc_ros.errors import ColocError
from coloc_ros.offline import runner
from coloc_ros.sources.loading import open_source
from support.bags import one_bag
from support.files import ROOT

EXACT = "odometry_noise: 0\nodometry_bias: 0\ndrift_bias: 0\n"
EXACT += "range_noise: 0\nrange_bias: 0\nbearing_noise: 0\nbearing_bias: 0\n"
LATE = """
clock_offsets: {robot2: 0.37}
late_sensors:
  - {sensor: camera, latency: 0.2}
  - {sensor: camera, robot: robot2, latency: 0.3, jitter: 0.1, stamp_error: -0.5}
"""


def scenario(folder, keys):
    (folder / "scenario.yaml").write_text(f"version: 1\nrobots: 2\nduration: 10\nblind_share: 0\n{keys}")
    return folder / "scenario.yaml"


def opened(path, **options):
    return open_source(RunOptions(source=str(path), **options))


def places(log):
    return log.truth[:, 1] + 1j * log.truth[:, 2]


def test_a_fast_robot_keeps_to_its_limits_and_its_sensors_to_their_rates():
    recording = opened(ROOT / "config/fast.yaml")
    log = recording.logs["robot1"]
    speeds = abs(np.diff(places(log))) / 0.02
    assert np.diff(log.odometry[:, 0]) == pytest.approx(0.02)
    assert np.diff(log.stamps("frames")).min() == pytest.approx(1 / 30)
    assert speeds.max() == pytest.approx(2, abs=0.01) and abs(np.diff(speeds, prepend=0)).max() < 1.01 * 0.02
    assert recording.team.defaults == RobotSettings()


def test_an_image_between_two_odometry_messages_shows_that_moment(tmp_path):
    recording = opened(
        scenario(tmp_path, EXACT + "speed: 2\nturn_rate: 3\ncamera_rate: 30\nodometry_rate: 50")
    )
    log, landmarks, errors = recording.logs["robot1"], recording.team.map.landmarks, []
    for t, sightings, *_ in log.frames:
        at, yaw = (np.interp(t, log.truth[:, 0], axis) for axis in (places(log), np.unwrap(log.truth[:, 3])))
        errors += [
            abs(at + distance * np.exp(1j * (yaw + bearing)) - complex(*landmarks[tag]))
            for tag, distance, bearing in sightings
            if tag in landmarks
        ]
    assert len(errors) > 100 and max(errors) < 1e-6


def test_robots_drive_the_length_of_a_corridor_between_its_walls():
    recording = opened(ROOT / "config/corridor.yaml")
    assert list(recording.team.map.landmarks.values()) == [(10 * k, 3 * (k % 2)) for k in range(7)]
    for log in recording.logs.values():
        x, y = log.truth[:, 1:3].T
        assert 0.3 < x.min() < 3 and 57 < x.max() < 59.7 and 0.3 < y.min() < y.max() < 2.7


def test_wheels_on_skids_overstate_turns_and_the_team_is_not_told(tmp_path):
    plain, skids = (opened(scenario(tmp_path, f"{EXACT}skid: {skid}")) for skid in (0, 0.3))
    log = skids.logs["robot1"]
    assert log.odometry[:, 3] == pytest.approx(1.3 * (np.unwrap(log.truth[:, 3]) - log.truth[0, 3]))
    assert skids.team == plain.team


def test_each_robot_of_a_convoy_follows_the_one_ahead():
    logs = list(opened(ROOT / "config/convoy.yaml").logs.values())
    for tag, (ahead, behind) in enumerate(pairwise(logs), start=1):
        assert np.median(abs(places(ahead) - places(behind))) == pytest.approx(2, abs=0.02)
        assert sum(seen.tag == tag for frame in behind.frames for seen in frame.sightings) > 30 * 60 / 2


@pytest.fixture
def heard(monkeypatch):
    """Each agent's events, and whether it was told of a shared clock."""
    found = {}

    class Listener(Agent):
        def __init__(self, team, name, seed, sim_time, join):
            super().__init__(team, name, seed, sim_time, join)
            found[name] = self
            self.events, self.is_shared = [], sim_time

        def handle(self, event):
            self.events.append(event)
            return super().handle(event)

    monkeypatch.setattr(runner, "Agent", Listener)
    return found


def lags(events, kind):
    """From the stamp of each event of that kind to that of the odometry before it."""
    found, now = [], math.nan
    for event in events:
        now = event.t if isinstance(event, Odometry) else now
        found += [now - event.t] if isinstance(event, kind) else []
    return np.array(found)


@pytest.mark.parametrize("is_bag", [False, True])
def test_agents_get_readings_when_they_arrive_and_by_their_own_clocks(tmp_path, heard, is_bag):
    source = scenario(tmp_path, LATE)
    if is_bag:
        api.run(one_bag(opened(source), tmp_path / "bag"), clock_offsets="none")
    else:
        api.run(source)
    first, second = heard["robot1"], heard["robot2"]
    starts = [next(e.t for e in agent.events if isinstance(e, Odometry)) for agent in (first, second)]
    assert starts == pytest.approx([1000, 1000.37]) and not second.is_shared
    for agent, least, most in [(first, 0.2, 0.2), (second, 0.8, 0.9)]:
        late = lags(agent.events, Frame)[:-5]  # the last come after all odometry
        assert least - 0.051 < late.min() and late.max() < most + 0.001
    assert np.ptp(lags(second.events, Frame)[:-5]) > 0.04
    if not is_bag:  # in a bag, the stamps of two robots are all that orders their messages
        assert np.nanmedian(lags(second.events, Belief)) == pytest.approx(0.37, abs=0.11)


def test_a_result_is_on_true_time_whatever_a_robots_clock_says(tmp_path):
    fault = "duration: 40\nfaults: [{kind: camera_turned, robot: robot2, start: 10, size: 0.6}]\n"
    runs = []
    for ahead in (0, 3600):
        path = tmp_path / "scenario.yaml"
        path.write_text(f"version: 1\nrobots: 2\nblind_share: 0\n{fault}clock_offsets: {{robot2: {ahead}}}")
        runs.append(api.run(path, estimator="solo"))
    right, off = (run.metrics["robots"]["robot2"] for run in runs)
    assert runs[1].tracks["robot2"][[0, -1], 0] == pytest.approx([1000, 1040], abs=0.11)
    assert off["rmse"] == pytest.approx(right["rmse"], rel=0.2)
    assert off["faults"][0]["start"] == pytest.approx(right["faults"][0]["start"], abs=1.1)


def test_a_clock_is_shared_only_where_the_source_or_the_estimator_has_one(tmp_path, utias, heard):
    api.run(utias, duration=1)
    assert heard["robot2"].is_shared
    notes = api.run(scenario(tmp_path, LATE), estimator="central", duration=2).metrics["notes"]
    assert heard["robot2"].is_shared and "offsets do not apply" in str(notes)


@pytest.mark.parametrize(
    "keys, cause",
    [
        ("clock_offsets: {robot3: 1}", "5: clock_offsets.robot3: the robots are robot1 to robot2"),
        ("late_sensors: [{sensor: fix, robot: scout}]", "late_sensors.0.robot: the robots are"),
        ("late_sensors: [{latency: 1}]", "the key 'sensor' is missing"),
        ("corridor: [3, 60]", "corridor: its length comes first"),
    ],
)
def test_a_faulty_key_is_named(tmp_path, keys, cause):
    with pytest.raises(ColocError, match=cause):
        opened(scenario(tmp_path, keys))
