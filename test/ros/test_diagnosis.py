from dataclasses import replace

import pytest

from coloc_ros.agent.status import Health, PeerStatus, RecentInnovations
from coloc_ros.messages.common import make_plain
from coloc_ros.ros.estimator.diagnostics import ERROR, OK, WARN, Report, read_reports, write_report
from coloc_ros.ros.estimator.flows import Flow
from coloc_ros.ros.tools.diagnosis import Visit, diagnose, scope


def well(name, other):
    return Report(
        name,
        1000.5,
        "active",
        Health.TRACKING,
        inputs={"odometry": Flow(f"/{name}/odom", 20.0, 0.0), "tags": Flow(f"/{name}/tags", 5.0, 0.1)},
        verdicts={"tags": {"used": 100, "unknown_tag": 1}},
        refusals=["tags: 255 is not in the team file"],
        saw={10: 60, 2: 40},
        peers={other: PeerStatus(0.5, 0.0, 12)},
        innovations={"range": RecentInnovations(100, 0.01, 0.05, 0.9)},
        listens_to=[other],
        listeners=1,
        tf_topic="/tf",
        odom_frame=f"{name}/odom",
    )


def findings(expected=(), published=None, of_b=None, **changes):
    last = {"a": replace(well("a", "b"), **changes), "b": replace(well("b", "a"), **of_b or {})}
    first = {name: replace(report, verdicts={}) for name, report in last.items()}
    topics = {f"/{name}/tags": "coloc_ros/TagDetections" for name in last} if published is None else published
    return [f"{who}: {text}" for who, text in diagnose(Visit(first, last, set(expected), topics))]


def test_a_sound_team_has_no_findings_despite_the_odd_false_tag():
    assert findings(expected="ab") == []


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"expected": "abc"}, "c: does not report"),
        ({"state": "inactive"}, "a: is halted, because its estimator is not active; activate it"),
        ({"health": Health.LOST}, "a: is halted, because readings contradict its pose; show it landmarks"),
        (
            {"health": Health.DEAD_RECKONING, "halt": "uncertain"},
            "a: is halted, because its position's sigma",
        ),
        ({"health": Health.DEAD_RECKONING}, "a: no tag has confirmed"),
        ({"problems": ["no messages on /a/odom"]}, "a: no messages on /a/odom"),
        ({"inputs": {"odometry": Flow("/a/odom", 1.0, 0.5)}}, "a: /a/odom comes at 1.0 Hz"),
        ({"verdicts": {"tags": {"used": 5, "unknown_tag": 5}}}, "a: tags: 255 is not in the team file"),
        (
            {"verdicts": {"beliefs": {"used": 50, "invalid": 1}}, "refusals": ["beliefs: other map"]},
            "other map",
        ),
        ({"peers": {"b": PeerStatus(30.0, 0.0, 12)}}, "a: does not hear b"),
        ({"peers": {}}, "a: does not hear b"),
        ({"innovations": {"bearing": RecentInnovations(99, 0.1, 0.1, 9.0)}}, "raise camera.sigma_bearing"),
        ({"odom_frame": "odom", "of_b": {"odom_frame": "odom"}}, "team: a and b each call their odometry"),
        ({"published": {"/a/tf": "tf2_msgs/TFMessage"}}, "team: a's transforms are on /a/tf"),
    ],
)
def test_each_fault_gives_one_finding(changes, words):
    (finding,) = findings(**changes)
    assert words in finding


def test_finding_nothing_says_what_could_not_be_checked():
    reports = {"a": replace(well("a", "b"), innovations={}), "b": replace(well("b", "a"), tf_topic="")}
    checked, unchecked = "\n".join(scope(Visit(reports, reports, set(), {}))).split("Not checked:")
    assert "teammates hear each other" in checked and "noise settings of a," in unchecked
    assert "the tf of b," in unchecked


@pytest.mark.parametrize(
    "changes, level",
    [
        ({}, OK),
        ({"problems": ["one", "two. Or so"], "learned": '{"budget": 1}'}, WARN),
        ({"is_stalled": True, "inputs": {"odometry": Flow("/a/odom", 0.0, float("inf"))}}, ERROR),
        ({"halt": "uncertain", "version": "9.9"}, WARN),
        ({"health": Health.LOST}, ERROR),
    ],
)
def test_a_report_survives_its_message(changes, level):
    report = replace(well("a", "b"), **changes)
    message = write_report(make_plain, report)
    message.status.append(make_plain("", name="battery"))
    assert message.status[0].level == level and read_reports(message) == [report]
