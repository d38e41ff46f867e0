"""From a running team's reports and topics to what is wrong, and what to change."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from coloc_ros.agent.status import Health
from coloc_ros.messages.topics import ALVAR_TAGS, ARUCO_TAGS, NATIVE_TAGS, ODOMETRY
from coloc_ros.ros.diagnostics import ACTIVE, Report

TEAM = "team"
SLOW_ODOMETRY = 4.0  # Hz
SILENT_PEER = 10.0  # seconds
HIGH_NIS, ENOUGH_SAMPLES = 4.0, 50
REFUSED = ("unknown_tag", "too_old", "invalid")
LARGE_SHARE = 0.2  # of an input's recent verdicts
NOISE_SETTINGS = {
    "range": "camera.sigma_range",
    "bearing": "camera.sigma_bearing",
    "compass": "compass.sigma",
}
SENSOR_TYPES = {ODOMETRY.type: "odometry"} | {t.type: "tags" for t in (ALVAR_TAGS, ARUCO_TAGS, NATIVE_TAGS)}
HEALTH_ADVICE = {
    Health.WAITING: "has no pose yet; show it two landmarks, set its `start`, or send initialpose",
    Health.DEAD_RECKONING: "no tag has confirmed its pose lately; add landmarks along its route",
    Health.LOST: "is lost; show it two landmarks or send initialpose, and if it recurs, check the map",
}


class Finding(NamedTuple):
    who: str  # a robot, or TEAM
    text: str


class Visit(NamedTuple):
    """What was heard while listening."""

    first: dict[str, Report]
    last: dict[str, Report]
    expected: set[str]  # robots that are in the team file, or that have a topic of beliefs
    published: dict[str, str]  # the topics that have a publisher, with their types


def diagnose(visit: Visit) -> list[Finding]:
    findings = [
        Finding(name, "does not report; check its power and Wi-Fi, its node, and its ROS_DOMAIN_ID")
        for name in sorted(visit.expected - visit.last.keys())
    ]
    for name, report in sorted(visit.last.items()):
        if report.state == ACTIVE:
            texts = [*_inputs(visit.first[name], report, visit), *_peers(report, visit), *_noise(report)]
        else:
            texts = [f"is {report.state}; activate it, or start it without autostart:=false"]
        findings += [Finding(name, text) for text in dict.fromkeys(texts)]
    return findings + [Finding(TEAM, text) for text in _transforms(visit)]


def _inputs(first: Report, report: Report, visit: Visit) -> Iterator[str]:
    yield from report.problems
    if report.health in HEALTH_ADVICE and not report.problems:  # or else they are the cause
        yield HEALTH_ADVICE[report.health]

    read = {flow.topic for other in visit.last.values() for flow in other.inputs.values() if flow.rate}
    for kind, flow in report.inputs.items():
        unread = [t for t, type_name in visit.published.items() if SENSOR_TYPES.get(type_name) == kind]
        awaited = flow.topic.split(" or ")
        # A topic in a teammate's namespace is that teammate's to read.
        others = visit.expected.union(visit.last) - {report.robot}
        unread = [t for t in unread if t not in read and t not in awaited and t.split("/")[1] not in others]
        if unread and not flow.rate and report.problems:
            yield f"nothing reads the {kind} on {' or '.join(sorted(unread))}; remap {awaited[0]} to that"

    odometry = report.inputs.get("odometry")
    if odometry and 0 < odometry.rate < SLOW_ODOMETRY and not report.is_stalled:
        yield f"{odometry.topic} comes at {odometry.rate:.1f} Hz; raise the driver's rate to 10 Hz or more"

    for kind, counts in report.verdicts.items():
        before = first.verdicts.get(kind, {})
        recent = {verdict: count - before.get(verdict, 0) for verdict, count in counts.items()}
        refused = sum(recent.get(verdict, 0) for verdict in REFUSED)
        # One bad sender among several is a small share of the beliefs, and still a fault.
        if refused > LARGE_SHARE * sum(recent.values()) or (kind == "beliefs" and recent.get("invalid")):
            yield from (text for text in report.refusals if text.startswith(kind))


def _peers(report: Report, visit: Visit) -> Iterator[str]:
    for name in report.listens_to:
        other, known = visit.last.get(name), report.peers.get(name)
        sends = other and other.state == ACTIVE and other.health != Health.WAITING and not other.is_stalled
        if sends and known and known.age > SILENT_PEER:
            yield f"has not heard {name} for {known.age:.0f} s, though that is running; check their Wi-Fi"


def _noise(report: Report) -> Iterator[str]:
    for name, innovation in report.innovations.items():
        if innovation.samples >= ENOUGH_SAMPLES and innovation.nis > HIGH_NIS:
            yield (
                f"its {name} errors are {innovation.nis**0.5:.1f} times what it expects, with a mean of "
                f"{innovation.mean:+.2f}; run `coloc calibrate`, or raise {NOISE_SETTINGS[name]}"
            )


def _transforms(visit: Visit) -> Iterator[str]:
    claims = defaultdict(list)
    for name, report in sorted(visit.last.items()):
        if report.tf_topic and report.odom_frame:
            claims[report.tf_topic, report.odom_frame].append(name)
        if report.tf_topic == "/tf" and f"/{name}/tf" in visit.published:
            yield f"{name}'s transforms are on /{name}/tf, but map -> odom is on /tf; set node.namespaced_tf"
    for (topic, frame), names in claims.items():
        if len(names) > 1:
            yield (
                f"{' and '.join(names)} each call their odometry frame {frame!r} on {topic}; "
                "prefix each robot's frames, or set node.namespaced_tf"
            )
