"""Teammates with other clocks, bad links and bad beliefs, through the real node."""

import signal
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from coloc_ros.agent.status import Health
from coloc_ros.config.team import MapSettings
from coloc_ros.core.belief import Belief
from coloc_ros.core.events import InitialPose
from coloc_ros.messages.beliefs import read_belief, write_belief
from coloc_ros.ros.runtime import cdr
from support.puppet import Teammate, Typed, misplace, stamps
from support.teams import LANDMARKS, Robot


def fused(puppet, name="b"):
    peer = puppet.report.peers.get(name)
    return peer.fused if peer else 0


def test_a_teammates_clock_is_reported_and_cooperation_goes_on(puppet):
    misplace(puppet, use_sim_time=False)  # a simulated clock is taken to be shared
    puppet.team.robots["b"] = replace(puppet.team.robots["b"], start_sigma=(0.01, 0.01))
    b = Teammate(puppet, ahead=30)
    puppet.until(
        lambda: puppet.error < 0.1 and fused(puppet), lambda: (b.keep_pace(), puppet.see({2: (2, 0)}))
    )
    assert puppet.fresh_report().peers["b"].clock_offset == pytest.approx(30, abs=0.5)
    puppet.until(lambda: puppet.says("b's clock") and puppet.says("/a/odom", "use_sim_time"), b.keep_pace)


def test_a_one_way_link_needs_no_handshake_and_survives_a_restart(puppet):
    b = Teammate(puppet.renew().start())  # which never hears a
    puppet.until(lambda: fused(puppet) > 3, b.keep_pace)
    b = Teammate(puppet, seed=1)
    belief, before = b.drive(1.1).belief, puppet.fresh_report().peers["b"].fused
    assert belief.stamps[0].sequence <= 2
    puppet.until(lambda: puppet.count("beliefs", "too_old") > 3, lambda: puppet.tell(belief))
    assert fused(puppet) - before in (1, 2)  # one more may have been waiting


def test_of_a_backlog_only_the_newest_belief_is_fused(puppet):
    b = Teammate(puppet.renew().start())
    puppet.until(lambda: fused(puppet), b.keep_pace)
    puppet.drive(0.5)
    before, count = puppet.fresh_report().peers["b"].fused, len(puppet.poses)

    def send_backlog():
        b.outputs.clear()
        backlog = b.drive(50).all(Belief)
        assert len(backlog) == 50
        puppet.process.popen.send_signal(signal.SIGSTOP)
        for belief in backlog:
            puppet.tell(belief)
        puppet.process.popen.send_signal(signal.SIGCONT)
        puppet.fresh_report()
        puppet.drive(1)
        return puppet.fresh_report().peers["b"].fused > before

    puppet.bench.until(send_backlog)  # DDS may drop all that is sent to a stopped process
    assert puppet.report.peers["b"].fused == before + 1 and len(puppet.poses) >= count + 9


def test_a_bad_peer_is_refused_with_the_reason_and_does_no_harm(puppet):
    puppet.renew().start()
    belief = Robot(puppet.team, "b", t=puppet.t).drive(1.1).belief
    factor = np.array(write_belief(Typed, belief).covariance_factor)
    elsewhere = replace(puppet.team, map=MapSettings(LANDMARKS | {13: (9.0, 9.0)}))
    whole = cdr.pack("coloc_ros/Belief", write_belief(Typed, belief))
    namesake = Robot(puppet.team, "a", seed=5, t=puppet.t).drive(1.1).belief
    for words, send in [
        ("size", lambda: puppet.tell(belief, covariance_factor=factor[1:])),
        ("finite", lambda: puppet.tell(belief, covariance_factor=factor * np.nan)),
        ("version 99", lambda: puppet.tell(belief, version=99)),
        ("positive definite", lambda: puppet.tell(belief, covariance_factor=factor * 0)),
        ("landmarks", lambda: puppet.tell(belief, map_hash=elsewhere.map_hash)),
        ("not a coloc_ros/Belief", lambda: puppet.publish_bytes("/b/belief", "coloc_ros/Belief", whole[:40])),
        ("also calls itself a", lambda: puppet.tell(namesake)),
    ]:
        puppet.until(lambda words=words: puppet.says(words), send)
        assert words in puppet.log
    assert not puppet.count("beliefs", "used") and puppet.error < 1e-6


def test_a_robot_that_is_carried_away_says_so_recovers_and_spares_its_teammates(puppet):
    beliefs = puppet.bench.listen(cdr.message_class("coloc_ros/Belief"), "/a/belief")
    puppet.renew(start_sigma=[0.02, 0.02]).start().drive(2, puppet.see)
    puppet.pose, carried_at, count = (0.0, -2.0, 0.0), puppet.t, len(puppet.poses)
    puppet.until(lambda: puppet.error < 0.1 and puppet.report.health == Health.TRACKING, puppet.see)
    puppet.settle()
    assert Health.LOST in [report.health for report in puppet.reports] and "a is lost" in puppet.log
    assert puppet.log.count("lost, because") == 1 and not puppet.says("lost, because")
    assert np.diff(stamps(puppet.poses[count:])).max() < 0.35 and puppet.t - carried_at < 60

    b = Robot(puppet.team, "b", t=carried_at)
    for belief in map(read_belief, beliefs):
        b.give(belief).drive(1)
    assert b.estimate.pose == pytest.approx((2, 0, 0), abs=0.01)


def test_a_teammate_that_is_placed_each_second_keeps_its_clock_offset_and_its_use(puppet):
    def go_on():
        if round(puppet.t * 10) % 10 == 3:
            b.give(InitialPose((2.0, 0.0, 0.0), 1e-4 * np.eye(3)))
        while beliefs:  # an offset is found by round trips
            b.give(read_belief(beliefs.pop(0)))
        b.keep_pace()
        puppet.see({2: (2, 0)})

    beliefs = puppet.bench.listen(cdr.message_class("coloc_ros/Belief"), "/a/belief")
    misplace(puppet, use_sim_time=False)
    b = Teammate(puppet, ahead=-3)
    puppet.drive(5, go_on)
    puppet.until(lambda: puppet.error < 0.05 and puppet.report.saw.get(2), go_on)
    assert puppet.fresh_report().peers["b"].clock_offset == pytest.approx(-3, abs=0.5)
