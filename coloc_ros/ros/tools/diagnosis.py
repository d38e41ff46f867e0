"""From a running team's reports and topics to what is wrong, and what to change."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from coloc_ros.diagnosis.halt import MAY_DRIVE, REASONS
from coloc_ros.diagnosis.robot import ENOUGH_SAMPLES
from coloc_ros.ros.estimator.diagnostics import Report
from coloc_ros.ros.estimator.status import RobotStatus, status_of
from coloc_ros.wording import grouped, listed

TEAM = "team"


class Finding(NamedTuple):
    who: str  # a robot, or TEAM
    text: str


class Visit(NamedTuple):
    """What was heard while listening."""

    first: dict[str, Report]
    last: dict[str, Report]
    expected: set[str]  # robots that are in the team file, or that have a topic of beliefs
    published: dict[str, str]  # the topics that have a publisher, with their types

    @property
    def statuses(self) -> dict[str, RobotStatus]:
        return {name: status_of(self.first[name], report) for name, report in sorted(self.last.items())}


def diagnose(visit: Visit) -> list[Finding]:
    return findings_of(visit.statuses, visit.expected, visit.published)


def findings_of(
    statuses: Mapping[str, RobotStatus], expected: set[str], published: Collection[str]
) -> list[Finding]:
    """For the doctor and the watch page alike."""
    findings = [
        Finding(name, "does not report; check its power and Wi-Fi, its node, and its ROS_DOMAIN_ID")
        for name in sorted(expected - statuses.keys())
    ]
    for name, status in sorted(statuses.items()):
        texts = [*_halt(status.health), *status.details.findings, *_deaf_to(status, statuses)]
        findings += [Finding(name, text) for text in texts]
    return findings + [Finding(TEAM, text) for text in _transforms(statuses, published)]


def past_faults(visit: Visit) -> list[Finding]:
    """They are over, so nothing is wrong now."""
    return [
        Finding(name, f"until {max(report.t - fault.end, 0):.0f} s ago, {fault.kind}: {fault.text}")
        for name, report in sorted(visit.last.items())
        for fault in report.faults
        if fault.end is not None
    ]


def assumptions(visit: Visit) -> list[str]:
    return grouped((name, text) for name, report in sorted(visit.last.items()) for text in report.assumptions)


def scope(visit: Visit) -> list[str]:
    """What finding nothing does and does not vouch for."""
    reports = [report for _, report in sorted(visit.last.items())]
    few = [r.robot for r in reports if all(each.samples < ENOUGH_SAMPLES for each in r.innovations.values())]
    without_tf = [report.robot for report in reports if not report.tf_topic]
    checked = [
        f"that {listed(visit.last)} {'are' if len(reports) > 1 else 'is'} active and tracking, with no fault",
        "that each input comes, fast enough, from one publisher, and with usable stamps, frames and ids",
        "that units agree, as far as the robots have moved and seen",
        *(["that errors fit the noise settings"] if len(few) < len(reports) else []),
        *(["that teammates hear each other, and agree on the map and the time"] if len(reports) > 1 else []),
        *(
            ["that map -> odom has one owner, and is on the robot's tf"]
            if len(without_tf) < len(reports)
            else []
        ),
    ]
    unchecked = [
        *([f"the noise settings of {listed(few)}, for want of readings"] if few else []),
        *([f"the tf of {listed(without_tf)}, which does not publish map -> odom"] if without_tf else []),
        "whether the map as a whole is true to the world",
    ]
    return [
        "Checked:",
        *(f"  {text}" for text in checked),
        "Not checked:",
        *(f"  {text}" for text in unchecked),
    ]


def _halt(health: str) -> Iterator[str]:
    if health not in MAY_DRIVE:
        yield f"is halted, because {REASONS.get(health, f'it is {health}')}"


def _deaf_to(status: RobotStatus, statuses: Mapping[str, RobotStatus]) -> Iterator[str]:
    """A link that works one way only shows here, at its deaf end."""
    for name in status.details.misses:
        if name in statuses and statuses[name].details.sends_beliefs:
            yield f"does not hear {name}, though that is running; check the Wi-Fi and firewalls of both"


def _transforms(statuses: Mapping[str, RobotStatus], published: Collection[str]) -> Iterator[str]:
    claims = defaultdict(list)
    for name, status in sorted(statuses.items()):
        topic, frame = status.details.tf_topic, status.details.odom_frame
        if topic and frame:
            claims[topic, frame].append(name)
        if topic == "/tf" and f"/{name}/tf" in published:
            yield f"{name}'s transforms are on /{name}/tf, but map -> odom is on /tf; set node.namespaced_tf"
    for (topic, frame), names in claims.items():
        if len(names) > 1:
            yield (
                f"{' and '.join(names)} each call their odometry frame {frame!r} on {topic}; "
                "prefix each robot's frames, or set node.namespaced_tf"
            )
